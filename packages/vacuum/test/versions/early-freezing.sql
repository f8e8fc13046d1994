-- A page whose image is logged anyway is frozen early.
create table clock (n int);
create table t (id int primary key, n int);
insert into t select g, 0 from generate_series(1, 10000) g;
delete from t where id % 100 = 0;
checkpoint; insert into clock default values;
select pg_current_wal_insert_lsn() as lsn;
vacuum t;
select pg_current_wal_insert_lsn() as lsn;
select all_visible, all_frozen from pg_visibility_map_summary('t');
