# Events are appended, and a janitor deletes all but the newest 6,000 in batches. Index pages empty and are reused.
name: event-log
duration: 60s
seed: 1
settings:
  heap:
    autovacuum_naptime: 4s
setup: |
  create table event (id bigserial primary key, device int not null, body text not null);
  create index event_device on event (device, id);
  insert into event (device, body) select n % 40, repeat('e', 40 + n % 160) from generate_series(1, 6000) as n;
  vacuum analyze event;
clients:
  - name: devices
    connections: 2
    rate: 500
    script: |
      \set device random(0, 39)
      \set length random(40, 199)
      insert into event (device, body) values (:device, repeat('e', :length));
  - name: janitor
    rate: 5
    script: |
      select id - 6000 as cutoff from event order by id desc limit 1 \gset
      delete from event where id <= :cutoff;
