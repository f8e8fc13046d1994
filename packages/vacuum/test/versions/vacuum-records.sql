-- The log of marking, freezing and pruning pages that need no image.
create table t (id int primary key, n int);
insert into t select g, 0 from generate_series(1, 20000) g;
select pg_current_wal_insert_lsn() as lsn; vacuum t; select pg_current_wal_insert_lsn() as lsn;
select pg_current_wal_insert_lsn() as lsn; vacuum freeze t; select pg_current_wal_insert_lsn() as lsn;
select all_visible, all_frozen from pg_visibility_map_summary('t');
delete from t where id % 50 = 0;
select pg_current_wal_insert_lsn() as lsn; vacuum t; select pg_current_wal_insert_lsn() as lsn;
