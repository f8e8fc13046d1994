-- Whether a read dirties a page only to mark it.
create table t (id int primary key, n int);
create table clock (n int);
begin isolation level repeatable read; select 1; -- T1
insert into t select g, 0 from generate_series(1, 1000) g;
select sum(n) from t;
commit; -- T1
checkpoint; insert into clock default values;
select pg_current_wal_insert_lsn() as lsn; select sum(n) from t; select pg_current_wal_insert_lsn() as lsn;
select all_visible, all_frozen from pg_visibility_map_summary('t');
select prune_xid::text = '0' from page_header(get_raw_page('t', 1));
