name: append-only
description: Rows are only inserted. Nothing dies, yet the heap still vacuums, to freeze and mark pages.
# The heap's insert trigger starts vacuums that remove nothing. InnoDB has only small undo records to purge.
duration: 5min
variables: { rate: 1000, sensors: 500 }
setup: |
  create table reading (id bigserial primary key, sensor int, taken_at timestamp, value int, note varchar(60));
  create index reading_sensor on reading (sensor, taken_at);
clients:
  - name: sensors
    connections: 4
    rate: :rate
    script: |
      \set sensor random(1, :sensors)
      \set value random_gaussian(0, 1000, 3)
      insert into reading (sensor, taken_at, value, note) values (:sensor, now(), :value, repeat('n', 40));
  - name: charts
    rate: 10
    script: |
      \set sensor random(1, :sensors)
      select value from reading where sensor = :sensor order by taken_at desc limit 20;
