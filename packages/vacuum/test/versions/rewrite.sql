-- How a rewrite extends its file, and whether a BRIN index rules out HOT.
create table t (id int primary key, n int) with (fillfactor = 50);
insert into t select g, 0 from generate_series(1, 3000) g;
alter table t alter n type bigint;
select pg_relation_size('t') / 8192;
create index on t using brin (n);
update t set n = 1 where id = 1;
select count(*) from heap_page_items(get_raw_page('t', 0)) where t_infomask2 & 16384 > 0;
