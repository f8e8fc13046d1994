name: tpcb
description: The shape of pgbench's default, a bank transaction that touches four tables.
# One large table with scattered updates, two tiny ones that every transaction updates, and a history
# that only grows. The branch row is where transactions queue.
duration: 3min
variables: { scale: 1, rate: 600 }
setup: |
  create table branch (id int primary key, balance int, filler char(88));
  create table teller (id int primary key, branch int, balance int, filler char(84));
  create table account (id int primary key, branch int, balance int, filler char(84));
  create table history (teller int, branch int, account int, amount int, made_at timestamp, filler char(22));
  insert into branch (id, balance) select n, 0 from generate_series(1, :scale) as n;
  insert into teller (id, branch, balance) select n, (n + 9) / 10, 0 from generate_series(1, 10 * :scale) as n;
  insert into account select n, (n + 99999) / 100000, 0, '' from generate_series(1, 100000 * :scale) as n;
  vacuum analyze;
clients:
  - name: tellers
    connections: 8
    rate: :rate
    script: |
      \set account random(1, 100000 * :scale)
      \set teller random(1, 10 * :scale)
      \set branch random(1, :scale)
      \set amount random(-5000, 5000)
      begin;
      update account set balance = balance + :amount where id = :account;
      select balance from account where id = :account;
      update teller set balance = balance + :amount where id = :teller;
      update branch set balance = balance + :amount where id = :branch;
      insert into history (teller, branch, account, amount, made_at)
        values (:teller, :branch, :account, :amount, now());
      commit;
