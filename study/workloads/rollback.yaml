name: rollback
description: The same large update on two like tables. One client commits it, and the other rolls it back.
duration: 2min
variables: { rows: 50000 }
setup: |
  create table kept (id int primary key, qty int, filler varchar(100));
  create table undone (id int primary key, qty int, filler varchar(100));
  insert into kept select n, 0, repeat('f', 80) from generate_series(1, :rows) as n;
  insert into undone select n, 0, repeat('f', 80) from generate_series(1, :rows) as n;
  vacuum analyze;
clients:
  - name: commits
    start: 10s
    transactions: 1
    script: |
      begin;
      update kept set qty = qty + 1;
      commit;
  - name: rolls back
    start: 20s
    transactions: 1
    script: |
      begin;
      update undone set qty = qty + 1;
      rollback;
