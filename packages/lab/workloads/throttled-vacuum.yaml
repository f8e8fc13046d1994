name: throttled-vacuum
description: Autovacuum is throttled until it falls behind, and each pass finds more to do than the last.
# Compare with the server's defaults:
#   --set autovacuum_vacuum_cost_delay=2ms --set autovacuum_vacuum_cost_limit=200
duration: 10min
variables: { rows: 50000, rate: 500 }
settings:
  heap:
    autovacuum_naptime: 15s
    autovacuum_vacuum_cost_delay: 100ms
    autovacuum_vacuum_cost_limit: 3
setup: |
  create table parcel (id int primary key, depot int, filler varchar(100));
  create index parcel_depot on parcel (depot);
  insert into parcel select n, n % 10000, repeat('f', 80) from generate_series(1, :rows) as n;
  vacuum analyze parcel;
clients:
  - name: couriers
    connections: 4
    rate: :rate
    script: |
      \set id random(1, :rows)
      \set depot random(1, 10000)
      update parcel set depot = :depot where id = :id;
