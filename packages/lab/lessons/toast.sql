-- TOAST: where large values go, and what an update of one costs
create table article (id int primary key, views int, body text);

-- A row of more than about 2 kB is made smaller. The first body compresses
-- well, and stays. The second does not, so the heap cuts it into chunks, keeps
-- those in a TOAST table, and leaves a pointer of 18 bytes in the row.
-- InnoDB compresses nothing, and moves a column to pages of its own.
insert into article values (1, 0, repeat('la ', 4000));
insert into article select 2, 0, string_agg(md5(n::text), '')
  from generate_series(1, 400) as n;
\versions article 1

-- An update of another column copies only the pointer. Both versions share
-- the one value.
update article set views = 1 where id = 2;
\versions article 2

-- Any change to the value, however small, writes all of it again. The old one
-- is kept for old snapshots until vacuum or purge comes by. On the heap it is
-- the TOAST table that bloats, and pg_relation_size does not show that.
update article set body = body || '!' where id = 2;
\versions article 2
