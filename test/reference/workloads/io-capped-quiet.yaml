# Skewed reads and writes, with a background writer that may write only 50 pages a second.
name: io-capped-quiet
duration: 95s
settings:
  heap: { shared_buffers: 8MB, checkpoint_timeout: 30s, autovacuum: off, bgwriter_lru_maxpages: 10 }
setup: |
  create table account (id int primary key, branch int, balance int, filler varchar(200));
  create index account_branch on account (branch);
  insert into account select n, n * 7919 % 10000, 0, repeat('f', 150) from generate_series(1, 100000) as n;
  vacuum analyze account;
clients:
  - name: payers
    connections: 2
    rate: 200
    script: |
      \set id random_exponential(1, 100000, 8.0)
      update account set balance = balance + 1 where id = :id;
  - name: readers
    rate: 150
    script: |
      \set id random(1, 100000)
      select balance from account where id = :id;
