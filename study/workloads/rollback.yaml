name: rollback
description: Large updates, each of other rows, are rolled back. With -D rolls_back=0 they are committed.
variables: { rows: 20000, batches: 7, rolls_back: 1, done: 0 }
setup: |
  create table stock (id int primary key, qty int, filler varchar(100));
  insert into stock select n, 0, repeat('f', 80) from generate_series(1, :rows * :batches) as n;
  vacuum analyze;
clients:
  - name: batch
    transactions: :batches
    script: |
      \set first :done + 1
      \set done :done + :rows
      begin;
      update stock set qty = qty + 1 where id between :first and :done;
      \if :rolls_back
        rollback;
      \else
        commit;
      \endif
