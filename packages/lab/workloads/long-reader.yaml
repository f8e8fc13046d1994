name: long-reader
description: A report holds one snapshot. The heap bloats and the history list grows until it leaves.
# While the report's snapshot is open, neither engine may drop a version that it could need.
# The heap keeps them in the table, which does not shrink again. InnoDB keeps them in undo pages,
# and the report's second query pays by walking the chains. Then vacuum and purge catch up.
duration: 10min
variables: { rows: 50000, rate: 500 }
setup: |
  create table account (id int primary key, branch int, balance int, filler varchar(100));
  create index account_branch on account (branch);
  insert into account select n, n % 1000, 0, repeat('f', 80) from generate_series(1, :rows) as n;
  vacuum analyze account;
clients:
  - name: payers
    connections: 4
    rate: :rate
    script: |
      \set id random(1, :rows)
      update account set balance = balance + 1 where id = :id;
  - name: report
    start: 90s
    transactions: 1
    script: |
      begin isolation level repeatable read;
      select sum(balance) from account;
      \sleep 140 s
      select sum(balance) from account;
      \sleep 140 s
      select sum(balance) from account;
      commit;
