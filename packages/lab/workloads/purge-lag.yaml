name: purge-lag
description: Writers outrun a single purge thread, and the history list grows with no reader to blame.
# Each update leaves stale entries in three indexes, which purge must find and remove. When the burst
# ends it catches up. Try --set innodb_purge_threads=4, or --set innodb_max_purge_lag=1000 to slow the writers.
duration: 4s
variables: { rows: 50000 }
settings:
  undo: { innodb_purge_threads: 1 }
machine: { cores: 16 }
setup: |
  create table asset (id int primary key, zone int, owner int, price int);
  create index asset_zone on asset (zone);
  create index asset_owner on asset (owner);
  create index asset_price on asset (price);
  insert into asset select n, n % 1000, n % 7001, n % 9973 from generate_series(1, :rows) as n;
  vacuum analyze asset;
clients:
  - name: burst
    connections: 16
    start: 500ms
    stop: 1500ms
    script: |
      \set first random(1, :rows - 5)
      \set step random(1, 1000)
      update asset set zone = zone + :step, owner = owner + :step, price = price + :step
        where id between :first and :first + 4;
