name: bulk-delete
description: One statement deletes the older 60% of a table. Cleanup frees the space, but no file shrinks.
# The heap marks each row and leaves the rest to vacuum, which can cut off only an empty tail.
# InnoDB logs undo for each row, and purge removes them. New rows then reuse the space on both.
duration: 5min
variables: { rows: 200000 }
setup: |
  create table message (id serial primary key, author int, body varchar(120));
  create index message_author on message (author);
  insert into message (author, body) select n % 5000, repeat('m', 100) from generate_series(1, :rows) as n;
  vacuum analyze message;
clients:
  - name: writers
    connections: 2
    rate: 200
    script: |
      \set author random(0, 4999)
      insert into message (author, body) values (:author, repeat('m', 100));
  - name: readers
    connections: 2
    rate: 20
    script: |
      \set author random(0, 4999)
      select max(body) from message where author = :author;
  - name: retention
    start: 70s
    transactions: 1
    script: |
      \set cutoff :rows * 6 / 10
      delete from message where id <= :cutoff;
