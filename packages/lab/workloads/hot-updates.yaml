name: hot-updates
description: Updates of an unindexed column. The heap prunes within the page and hardly needs vacuum.
# No index entry changes, so the heap chains the new version inside its page (a HOT update), and InnoDB
# writes in place. Try -D fillfactor=100 to take away the room that HOT updates start with.
duration: 5min
variables: { rows: 100000, rate: 1000, fillfactor: 90 }
setup: |
  create table counter (id int primary key, owner int, hits bigint, filler varchar(100))
    with (fillfactor = :fillfactor);
  create index counter_owner on counter (owner);
  insert into counter select n, n % 5000, 0, repeat('f', 80) from generate_series(1, :rows) as n;
  vacuum analyze counter;
clients:
  - name: visitors
    connections: 4
    rate: :rate
    script: |
      \set id random(1, :rows)
      update counter set hits = hits + 1 where id = :id;
