name: long-report
duration: 10min
variables: { rows: 10000, tps: 200 }
settings:
  heap: { autovacuum_vacuum_scale_factor: 0.05, shared_buffers: 128MB }
  undo: { innodb_purge_batch_size: 300 }
setup: |
  create table account (id int primary key, balance int);
  insert into account select n, 0 from generate_series(1, :rows) as n;
clients:
  - name: payers
    connections: 4
    rate: :tps
    script: |
      \set id random(1, :rows)
      update account set balance = balance + 1 where id = :id;
holders:
  - { kind: replication-slot, name: old_replica, start: 2min, stop: 6min }
events:
  - { at: 8min, kind: crash }
