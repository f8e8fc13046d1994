name: rollback-heavy
description: Half of all batches roll back. The heap aborts at once and cleans later; InnoDB undoes each row now.
# A heap rollback sets two bits in the clog, and leaves dead tuples. An InnoDB rollback applies
# the undo of every row, takes about as long as the work did, and leaves nothing.
duration: 5min
variables: { rows: 100000, batch: 500, rollback_percent: 50 }
setup: |
  create table stock (id int primary key, qty int, filler varchar(100));
  insert into stock select n, 0, repeat('f', 80) from generate_series(1, :rows) as n;
  vacuum analyze stock;
clients:
  - name: batches
    connections: 2
    rate: 4
    script: |
      \set first random(1, :rows - :batch)
      \set last :first + :batch - 1
      begin;
      update stock set qty = qty + 1 where id between :first and :last;
      \if random(1, 100) <= :rollback_percent
        rollback;
      \else
        commit;
      \endif
