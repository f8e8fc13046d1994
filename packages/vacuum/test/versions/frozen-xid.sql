-- How far relfrozenxid moves when nothing is old enough to freeze, and when some rows are.
create table clock (n int);
create table t (id int primary key, n int);
insert into clock default values; insert into clock default values; insert into clock default values;
insert into t select g, 0 from generate_series(1, 100) g;
insert into clock default values; insert into clock default values; insert into clock default values;
vacuum t;
select age(relfrozenxid) from pg_class where relname = 't';
insert into t select g, 0 from generate_series(101, 200) g;
insert into clock default values;
set vacuum_freeze_min_age = 3;
vacuum t;
select age(relfrozenxid) from pg_class where relname = 't';
select all_visible, all_frozen from pg_visibility_map_summary('t');
select t_infomask, count(*) from heap_page_items(get_raw_page('t', 0)) group by 1 order by 1;
vacuum freeze t;
select age(relfrozenxid) from pg_class where relname = 't';
select all_visible, all_frozen from pg_visibility_map_summary('t');
