-- Whether an update may be HOT on a page where a larger one found no room, and when the visibility map is made.
create table t (id int primary key, pad text);
insert into t select g, repeat('p', 450) from generate_series(1, 15) g;
begin isolation level repeatable read; select 1; -- T1
update t set pad = repeat('q', 1500) where id = 1;
update t set pad = 'r' where id = 2;
select t_ctid, t_infomask2 & 16384 from heap_page_items(get_raw_page('t', 0)) where lp <= 2;
select pg_relation_size('t', 'vm');
commit; -- T1
