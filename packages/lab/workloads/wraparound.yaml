name: wraparound
description: A forgotten prepared transaction stops freezing, until the heap refuses to write.
# The rest of the cluster uses 10,000 xids a second. The prepared transaction keeps every vacuum from
# freezing, so the xid age climbs to the warning and then to the refusal. Once it is resolved, a vacuum
# lifts the refusal. InnoDB's ids have 48 bits, and a prepared transaction holds no read view.
duration: 4d
background_xid_rate: 10000
variables: { rows: 5000 }
settings:
  heap: { autovacuum_naptime: 10min }
holders:
  - { kind: prepared-transaction, name: forgotten, start: 12h, stop: 80h }
setup: |
  create table account (id int primary key, balance int, filler varchar(100));
  insert into account select n, 0, repeat('f', 80) from generate_series(1, :rows) as n;
  vacuum analyze account;
clients:
  - name: payers
    rate: 0.1
    script: |
      \set id random(1, :rows)
      update account set balance = balance + 1 where id = :id;
