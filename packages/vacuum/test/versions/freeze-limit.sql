-- Whether vacuum_freeze_min_age counts back from the horizon or from the next xid.
create table clock (n int);
create table t (id int primary key, n int);
insert into t select g, 0 from generate_series(1, 100) g;
insert into clock default values;
begin isolation level repeatable read; select 1; -- T1
insert into clock default values; insert into clock default values; insert into clock default values; insert into clock default values; insert into clock default values; insert into clock default values;
set vacuum_freeze_min_age = 4;
vacuum t;
select all_visible, all_frozen from pg_visibility_map_summary('t');
select age(relfrozenxid) from pg_class where relname = 't';
commit; -- T1
