-- The log of the first vacuum of new rows, and of freezing them later.
create table t (id int primary key, n int);
insert into t select g, 0 from generate_series(1, 15000) g;
checkpoint;
select pg_current_wal_insert_lsn() as lsn;
vacuum t;
select pg_current_wal_insert_lsn() as lsn;
select all_visible, all_frozen from pg_visibility_map_summary('t');
checkpoint;
select pg_current_wal_insert_lsn() as lsn;
vacuum freeze t;
select pg_current_wal_insert_lsn() as lsn;
select all_visible, all_frozen from pg_visibility_map_summary('t');
