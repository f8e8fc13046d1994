name: contention
description: Transfers between a few popular rows at REPEATABLE READ. Writers wait, deadlock and retry.
# After waiting for a row, the heap refuses to write over a version that its snapshot cannot see, and the
# transaction is retried. InnoDB writes over the newest version. Both deadlock on opposite transfers.
duration: 3min
variables: { rows: 200, rate: 300 }
setup: |
  create table wallet (id int primary key, cents bigint not null);
  insert into wallet select n, 100000 from generate_series(1, :rows) as n;
  vacuum analyze wallet;
clients:
  - name: transfers
    connections: 16
    rate: :rate
    script: |
      \set payer random_zipfian(1, :rows, 1.1)
      \set payee random_exponential(1, :rows, 4)
      \set cents random(1, 500)
      begin isolation level repeatable read;
      update wallet set cents = cents - :cents where id = :payer;
      \sleep 1 ms
      update wallet set cents = cents + :cents where id = :payee;
      commit;
