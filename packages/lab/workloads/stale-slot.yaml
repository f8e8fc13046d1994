name: stale-slot
description: A replication slot stops advancing. A small, busy heap table bloats, whatever autovacuum does.
# Autovacuum runs every minute and may remove nothing; each of its events names the slot. Every update
# and read steps over the versions that pile up. InnoDB's replicas hold nothing back on the primary.
duration: 1h
variables: { rows: 2000, rate: 40 }
holders:
  - { kind: replication-slot, name: old_replica, start: 10min, stop: 45min }
setup: |
  create table session (id int primary key, requests int, filler varchar(100));
  insert into session select n, 0, repeat('f', 80) from generate_series(1, :rows) as n;
  vacuum analyze session;
clients:
  - name: requests
    connections: 4
    rate: :rate
    script: |
      \set id random(1, :rows)
      update session set requests = requests + 1 where id = :id;
  - name: monitor
    rate: 0.05
    script: select sum(requests) from session;
