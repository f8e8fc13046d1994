name: indexed-updates
description: One of five indexed columns changes. The heap writes to every index, InnoDB to one.
# A heap index points at a version, so a new version needs a new entry in each index. An InnoDB index
# points at the primary key, so only the changed column's index is touched. Compare the log written.
duration: 4min
variables: { rows: 50000, rate: 600 }
setup: |
  create table trip (
    id int primary key, rider int, driver int, city int, fare int, last_seen int, filler varchar(100)
  );
  create index trip_rider on trip (rider);
  create index trip_driver on trip (driver);
  create index trip_city on trip (city);
  create index trip_fare on trip (fare);
  create index trip_last_seen on trip (last_seen);
  insert into trip
    select n, n * 31 % 20011, n * 17 % 5003, n % 200, n * 13 % 9001, 0, repeat('f', 60)
    from generate_series(1, :rows) as n;
  vacuum analyze trip;
clients:
  - name: trackers
    connections: 4
    rate: :rate
    script: |
      \set id random(1, :rows)
      \set seen random(1, 1000000)
      update trip set last_seen = :seen where id = :id;
