name: oltp-read-write
description: The shape of sysbench's default, with fourteen reads and four writes in a transaction.
# Ten reads by key and four over a range, then an indexed update, an unindexed one, and a row that
# is deleted and inserted again.
duration: 2min
variables: { rows: 100000, rate: 100 }
setup: |
  create table item (id int primary key, k int not null, c char(120) not null, pad char(60) not null);
  insert into item
    select n, n * 7919::bigint % :rows, rpad((n * 104729::bigint % 999983)::text, 119, '-'), repeat('p', 59)
    from generate_series(1, :rows) as n;
  create index item_k on item (k);
  vacuum analyze item;
clients:
  - name: shoppers
    connections: 8
    rate: :rate
    script: |
      begin;
      \set id random(1, :rows)
      select c from item where id = :id;
      \set id random(1, :rows)
      select c from item where id = :id;
      \set id random(1, :rows)
      select c from item where id = :id;
      \set id random(1, :rows)
      select c from item where id = :id;
      \set id random(1, :rows)
      select c from item where id = :id;
      \set id random(1, :rows)
      select c from item where id = :id;
      \set id random(1, :rows)
      select c from item where id = :id;
      \set id random(1, :rows)
      select c from item where id = :id;
      \set id random(1, :rows)
      select c from item where id = :id;
      \set id random(1, :rows)
      select c from item where id = :id;
      \set id random(1, :rows)
      select c from item where id between :id and :id + 99;
      \set id random(1, :rows)
      select sum(k) from item where id between :id and :id + 99;
      \set id random(1, :rows)
      select c from item where id between :id and :id + 99 order by c;
      \set id random(1, :rows)
      select distinct c from item where id between :id and :id + 99 order by c;
      \set id random(1, :rows)
      update item set k = k + 1 where id = :id;
      \set id random(1, :rows)
      \set text random(1, 999983)
      update item set c = rpad(:text::text, 119, '-') where id = :id;
      \set id random(1, :rows)
      \set k random(1, :rows)
      delete from item where id = :id;
      insert into item values (:id, :k, rpad(:text::text, 119, '-'), repeat('p', 59)) on conflict do nothing;
      commit;
