# Updates all over a table of three times the pool. The background writer keeps up.
name: io-uniform-quiet
duration: 95s
settings:
  heap: { shared_buffers: 8MB, checkpoint_timeout: 30s, autovacuum: off }
setup: |
  create table account (id int primary key, branch int, balance int, filler varchar(200));
  create index account_branch on account (branch);
  insert into account select n, n * 7919 % 10000, 0, repeat('f', 150) from generate_series(1, 100000) as n;
  vacuum analyze account;
clients:
  - name: payers
    connections: 2
    rate: 300
    script: |
      \set id random(1, 100000)
      update account set balance = balance + 1 where id = :id;
