name: purge-lag
description: Writers outrun a single purge thread, and the history list grows with no reader to blame.
# The indexes do not fit in the buffer pool. Sixteen writers wait for the disk side by side, but purge visits
# their stale index entries one at a time. When the burst ends it catches up. Try --set innodb_purge_threads=2,
# which gives each table a thread, or --set innodb_max_purge_lag=1000, which slows the writers.
duration: 3min
variables: { rows: 100000, rate: 600 }
settings:
  heap: { shared_buffers: 6MB }
  undo: { innodb_buffer_pool_size: 6MB, innodb_purge_threads: 1, innodb_max_purge_lag_delay: 50ms }
machine: { read_latency: 1ms, write_latency: 200us }
setup: |
  create table asset_1 (id int primary key, zone int, owner int);
  create table asset_2 (id int primary key, zone int, owner int);
  insert into asset_1 select n, n % 9973, n % 7001 from generate_series(1, :rows) as n;
  insert into asset_2 select * from asset_1;
  create index on asset_1 (zone);
  create index on asset_1 (owner);
  create index on asset_2 (zone);
  create index on asset_2 (owner);
  vacuum analyze;
clients:
  - name: burst
    connections: 16
    rate: :rate
    start: 5s
    stop: 45s
    script: |
      \set table random(1, 2)
      \set id random(1, :rows)
      \set zone random(1, 10000)
      \set owner random(1, 7000)
      update asset_:table set zone = :zone, owner = :owner where id = :id;
