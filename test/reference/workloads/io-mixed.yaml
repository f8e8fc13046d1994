# Indexed updates and inserts, with autovacuum and a report that scan the table through their rings.
name: io-mixed
duration: 95s
settings:
  heap: { shared_buffers: 16MB, checkpoint_timeout: 30s, autovacuum_naptime: 5s, autovacuum_vacuum_scale_factor: 0.05 }
setup: |
  create table account (id int primary key, branch int, balance int, filler varchar(200));
  create index account_branch on account (branch);
  insert into account select n, n * 7919 % 10000, 0, repeat('f', 150) from generate_series(1, 100000) as n;
  vacuum analyze account;
clients:
  - name: movers
    connections: 2
    rate: 200
    script: |
      \set id random_exponential(1, 100000, 5.0)
      \set branch random(1, 10000)
      update account set branch = :branch where id = :id;
  - name: openers
    rate: 100
    script: |
      \set id random(100001, 2000000000)
      insert into account values (:id, :id % 10000, 0, repeat('f', 150)) on conflict do nothing;
  - name: first-report
    start: 20s
    transactions: 1
    script: select sum(balance) from account;
  - name: second-report
    start: 70s
    transactions: 1
    script: select sum(balance) from account;
