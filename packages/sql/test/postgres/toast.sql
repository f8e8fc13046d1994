-- noise does not compress, and prose does.
create table noise (s text);
insert into noise select string_agg(md5(n::text), '' order by n) as s from generate_series(1, 1000) as n;
--> count 1
create table prose (s text);
insert into prose select string_agg((array['order', 'paid', 'größe', 'basket', 'return', n::text])[1 + ascii(md5(n::text)) % 6], ' ' order by n) as s from generate_series(1, 9000) as n;
--> count 1
-- Only a table whose rows could pass the threshold has a TOAST table, whose empty index takes a page.
create table narrow (id int, a varchar(400), n numeric(10, 2));
create table wide (id int, a varchar(502));
create table flat (id int, a text storage plain);
select pg_table_size('narrow'), pg_table_size('wide'), pg_table_size('flat'), pg_indexes_size('wide'), pg_total_relation_size('wide');
--> [pg_table_size | pg_table_size | pg_table_size | pg_indexes_size | pg_total_relation_size]
--> 0 | 8192 | 0 | 0 | 8192
alter table narrow add column body text;
alter table flat alter column a set storage main;
select pg_table_size('narrow'), pg_table_size('flat');
--> [pg_table_size | pg_table_size]
--> 8192 | 8192
-- Both sides of each threshold.
create table t (id int primary key, views int, body text);
insert into t select n, 0, left(s, n) from noise, unnest(array[100, 126, 127, 1996, 1997, 3992, 3993, 30000]) as n;
--> count 8
insert into t select 100000 + n, 0, left(s, n) from prose, unnest(array[1900, 2100, 5000, 9000, 40000]) as n;
--> count 5
insert into t values (200000, 0, repeat('x', 1000000)), (200001, 0, repeat('ab', 5000)), (200002, 0, null);
--> count 3
select id, pg_column_size(body), pg_column_compression(body), pg_column_toast_chunk_id(body) is not null as is_out, length(body), md5(body), pg_column_size(id) from t order by id;
--> [id | pg_column_size | pg_column_compression | is_out | length | md5 | pg_column_size]
--> 100 | 101 | null | f | 100 | acfa25f7e50ec9fd23310fdd1ec173d8 | 4
--> 126 | 127 | null | f | 126 | 7b316e5edb92b2a8c41f8b8639386a66 | 4
--> 127 | 131 | null | f | 127 | 7e38254d0d9e0b4e0adcacc132852247 | 4
--> 1996 | 2000 | null | f | 1996 | d2bf0bb545ab731a9b6fec4bdcbef395 | 4
--> 1997 | 1997 | null | t | 1997 | d6c3074a98f2ded7e8968ade9ae8374b | 4
--> 3992 | 3992 | null | t | 3992 | eaf431b9bbdd55343eeec7904d7b73b2 | 4
--> 3993 | 3993 | null | t | 3993 | 7d9cf0d0414f30f1e10c1c62a0c5b826 | 4
--> 30000 | 30000 | null | t | 30000 | 1cf52e744fc2c10550206c150c135da5 | 4
--> 101900 | 1990 | null | f | 1900 | 6ffd79c3cec445dc9326178150025494 | 4
--> 102100 | 490 | pglz | f | 2100 | aabfcea443575175ebc832ec4b753d59 | 4
--> 105000 | 1134 | pglz | f | 5000 | f0d4cbc49891d4f4bb13b610a5f8cd1d | 4
--> 109000 | 1988 | pglz | f | 9000 | 342a483b0b78e2db79c2152e00fc7a57 | 4
--> 140000 | 8650 | pglz | t | 40000 | 2a2e874f9db80f0feaaa2b1faaaac3f4 | 4
--> 200000 | 11452 | pglz | t | 1000000 | ec78dbd963d2fc01e51176ed4dec299e | 4
--> 200001 | 126 | pglz | f | 10000 | 9c2674c4f738d731ccfa3d6ef749f184 | 4
--> 200002 | null | null | f | null | null | 4
select lp, lp_len, t_infomask & 7 as shape from heap_page_items(get_raw_page('t', 0));
--> [lp | lp_len | shape]
--> 1 | 133 | 2
--> 2 | 159 | 2
--> 3 | 163 | 2
--> 4 | 2032 | 2
--> 5 | 50 | 6
--> 6 | 50 | 6
--> 7 | 50 | 6
--> 8 | 50 | 6
--> 9 | 2022 | 2
--> 10 | 522 | 2
--> 11 | 1166 | 2
select pg_relation_size('t'), pg_table_size('t'), pg_indexes_size('t'), pg_total_relation_size('t'), pg_relation_size(reltoastrelid) from pg_class where relname = 't';
--> [pg_relation_size | pg_table_size | pg_indexes_size | pg_total_relation_size | pg_relation_size]
--> 16384 | 155648 | 16384 | 172032 | 73728
select pg_column_size(body || ''), pg_column_size(1::bigint), pg_column_size('{"a": 1}'::jsonb), pg_column_size(array[1, 2]), pg_column_size(1.5), pg_column_compression(body || '') from t where id = 30000;
--> [pg_column_size | pg_column_size | pg_column_size | pg_column_size | pg_column_size | pg_column_compression]
--> 30004 | 8 | 28 | 32 | 10 | null
select pg_column_size(body::varchar::text), pg_column_size(body::bytea) from t where id = 200001;
--> [pg_column_size | pg_column_size]
--> 126 | 10004
select relname::text from pg_class where relname in ('flat', 'wide', 't_pkey') and reltoastrelid <> 0 order by 1;
--> [relname]
--> flat
--> wide
-- An update that leaves a value alone copies its pointer, and can be HOT.
create view chunks as select s.tuple_count as live, s.dead_tuple_count as dead, s.table_len / 8192 as pages from pg_class, pgstattuple(reltoastrelid) as s where relname = 't';
select * from chunks;
--> [live | dead | pages]
--> 34 | 0 | 9
update t set views = 1 where id = 30000;
--> count 1
update t set body = body, views = 2 where id = 30000;
--> count 1
update t set body = coalesce(null, body) where id = 30000;
--> count 1
select * from chunks;
--> [live | dead | pages]
--> 34 | 0 | 9
update t set body = body || '' where id = 30000;
--> count 1
select * from chunks;
--> [live | dead | pages]
--> 34 | 16 | 13
update t set body = null where id = 3992;
--> count 1
delete from t where id = 3993 returning length(body);
--> [length]
--> 3993
insert into t values (140000, 0, 'small') on conflict (id) do update set views = length(t.body) returning views, md5(body);
--> [views | md5]
--> 40000 | 2a2e874f9db80f0feaaa2b1faaaac3f4
select * from chunks;
--> [live | dead | pages]
--> 29 | 21 | 13
begin;
update t set body = body || 'y' where id = 30000;
--> count 1
savepoint s;
delete from t where id = 30000;
--> count 1
rollback to s;
select length(body) from t where id = 30000;
--> [length]
--> 30001
rollback;
select * from chunks;
--> [live | dead | pages]
--> 29 | 37 | 17
vacuum (process_toast false) t;
select * from chunks;
--> [live | dead | pages]
--> 29 | 37 | 17
vacuum (process_main false) t;
select * from chunks;
--> [live | dead | pages]
--> 29 | 0 | 13
-- An old snapshot keeps its chunks.
begin isolation level repeatable read; -- T1
select count(*) from t; -- T1
--> [count]
--> 15
update t set body = 'gone' where id = 30000;
--> count 1
vacuum t;
select md5(body) from t where id = 30000; -- T1
--> [md5]
--> 1cf52e744fc2c10550206c150c135da5
commit; -- T1
vacuum full t;
select * from chunks;
--> [live | dead | pages]
--> 13 | 0 | 4
select id, pg_column_size(body), md5(body) from t order by id;
--> [id | pg_column_size | md5]
--> 100 | 101 | acfa25f7e50ec9fd23310fdd1ec173d8
--> 126 | 127 | 7b316e5edb92b2a8c41f8b8639386a66
--> 127 | 131 | 7e38254d0d9e0b4e0adcacc132852247
--> 1996 | 2000 | d2bf0bb545ab731a9b6fec4bdcbef395
--> 1997 | 1997 | d6c3074a98f2ded7e8968ade9ae8374b
--> 3992 | null | null
--> 30000 | 5 | 50c1f58be7f5e47e0f53d64c094783c2
--> 101900 | 1990 | 6ffd79c3cec445dc9326178150025494
--> 102100 | 490 | aabfcea443575175ebc832ec4b753d59
--> 105000 | 1134 | f0d4cbc49891d4f4bb13b610a5f8cd1d
--> 109000 | 1988 | 342a483b0b78e2db79c2152e00fc7a57
--> 140000 | 8650 | 2a2e874f9db80f0feaaa2b1faaaac3f4
--> 200000 | 11452 | ec78dbd963d2fc01e51176ed4dec299e
--> 200001 | 126 | 9c2674c4f738d731ccfa3d6ef749f184
--> 200002 | null | null
-- VACUUM FULL writes the chunks of a version that it keeps for an old snapshot as live ones, and they stay.
begin isolation level repeatable read; -- T1
select 1 as one; -- T1
--> [one]
--> 1
delete from t where id = 140000;
--> count 1
vacuum full t;
select length(body) from t where id = 140000; -- T1
--> [length]
--> 40000
commit; -- T1
vacuum t;
select * from chunks;
--> [live | dead | pages]
--> 13 | 0 | 4
vacuum full t;
select * from chunks;
--> [live | dead | pages]
--> 8 | 0 | 2
-- A dropped column's chunks go with the next update of their row.
alter table t drop column body;
update t set views = 9 where id = 200000;
--> count 1
select * from chunks;
--> [live | dead | pages]
--> 2 | 6 | 2
begin;
truncate t;
select * from chunks;
--> [live | dead | pages]
--> 0 | 0 | 0
rollback;
select * from chunks;
--> [live | dead | pages]
--> 2 | 6 | 2
-- The four storage modes.
create table modes (id int, p text storage plain, m text storage main, x text storage external, e text);
insert into modes (id, p) select 1, left(s, 5000) from prose;
--> count 1
insert into modes (id, m) select 2, left(s, 9000) from prose;
--> count 1
insert into modes (id, m) select 3, left(s, 9000) from noise;
--> count 1
insert into modes (id, x) select 4, left(s, 3000) from prose;
--> count 1
insert into modes select 5, 'a', left(prose.s, 1500), left(prose.s, 900), left(noise.s, 800) from prose, noise;
--> count 1
insert into modes select 6, 'a', left(noise.s, 3000), left(prose.s, 30), left(prose.s, 24) from prose, noise;
--> count 1
insert into modes (id, p) select 7, left(s, 9000) from prose;
--> error 54000
select id, pg_column_size(p) as p, pg_column_size(m) as m, pg_column_size(x) as x, pg_column_size(e) as e, pg_column_toast_chunk_id(m) is not null as m_out, pg_column_toast_chunk_id(x) is not null as x_out, pg_column_toast_chunk_id(e) is not null as e_out from modes order by id;
--> [id | p | m | x | e | m_out | x_out | e_out]
--> 1 | 5306 | null | null | null | f | f | f
--> 2 | null | 1988 | null | null | f | f | f
--> 3 | null | 9000 | null | null | t | f | f
--> 4 | null | null | 3168 | null | f | t | f
--> 5 | 2 | 1570 | 932 | 800 | f | t | t
--> 6 | 2 | 3004 | 30 | 24 | f | t | t
alter table modes alter column id set storage external;
--> error 0A000
alter table modes alter column id set compression pglz;
--> error 0A000
alter table modes alter column e set storage nowhere;
--> error 22023
alter table modes alter column e set compression zip;
--> error 22023
create table twin (like modes including storage);
insert into twin (x) select left(s, 3000) from prose;
--> count 1
select pg_column_size(x) from twin;
--> [pg_column_size]
--> 3168
-- The target, and options for the TOAST table.
create table low (body text) with (toast_tuple_target = 256, toast.autovacuum_enabled = false);
create table high (body text) with (toast_tuple_target = 8160);
insert into low select left(s, n) from prose, unnest(array[1500, 2500]) as n;
--> count 2
insert into high select left(s, n) from prose, unnest(array[7000, 12000]) as n;
--> count 2
select pg_column_size(body), pg_column_toast_chunk_id(body) is not null as is_out from low;
--> [pg_column_size | is_out]
--> 1570 | f
--> 565 | t
select pg_column_size(body), pg_column_toast_chunk_id(body) is not null as is_out from high;
--> [pg_column_size | is_out]
--> 7438 | f
--> 2636 | f
select t.reloptions::text as own, toast.reloptions::text as toast, toast.relkind::text from pg_class as t join pg_class as toast on toast.oid = t.reltoastrelid where t.relname = 'low';
--> [own | toast | relkind]
--> {toast_tuple_target=256} | {autovacuum_enabled=false} | t
select count(*) from pg_stat_user_tables where relname like 'pg_toast%';
--> [count]
--> 0
-- A default that older tuples lack, and a rewrite.
create table late (id int, a text);
insert into late select 1, s from noise;
--> count 1
alter table late add column b text default repeat('0123456789', 3000);
update late set id = 2;
--> count 1
select pg_column_size(a), pg_column_size(b), length(b) from late;
--> [pg_column_size | pg_column_size | length]
--> 32000 | 363 | 30000
alter table late alter column id type bigint;
select md5(a), pg_column_size(b), pg_table_size('late') from late;
--> [md5 | pg_column_size | pg_table_size]
--> e24622c2d3a400e67ce018e70cffefb5 | 363 | 65536
-- An index entry holds the value itself, compressed if it is long.
create table keyed (k text primary key);
insert into keyed select left(s, n) from prose, unnest(array[400, 600, 3000, 7000]) as n;
--> count 4
insert into keyed select left(s, 7000) from prose;
--> error 23505
insert into keyed select left(s, 3000) from noise;
--> error 54000
insert into keyed select left(s, 2500) from noise;
--> count 1
select itemlen from bt_page_items('keyed_pkey', 1);
--> [itemlen]
--> 424
--> 176
--> 696
--> 1568
--> 2512
select length(k) from keyed where k = (select left(s, 7000) from prose);
--> [length]
--> 7000
reindex table keyed;
select itemlen from bt_page_items('keyed_pkey', 1);
--> [itemlen]
--> 424
--> 176
--> 696
--> 1568
--> 2512
-- Other types.
create table typed (doc jsonb, raw bytea, tags int[], n numeric);
insert into typed select (select jsonb_agg(jsonb_build_object('n', n, 'name', 'item')) from generate_series(1, 900) as n), convert_to(s, 'UTF8'), array(select n % 50 from generate_series(1, 3000) as n), repeat('12', 3000)::numeric from prose;
--> count 1
select pg_column_size(doc), pg_column_size(raw), pg_column_size(tags), pg_column_size(n), doc -> 899 as last, length(raw), tags[2999], length(n::text) from typed;
--> [pg_column_size | pg_column_size | pg_column_size | pg_column_size | last | length | tags | length]
--> 4008 | 11697 | 369 | 50 | {\"n\": 900, \"name\": \"item\"} | 57236 | 49 | 6000
