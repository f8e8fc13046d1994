-- A read that finds a page not yet visible to all.
create table t (id int primary key, n int);
insert into t select g, 0 from generate_series(1, 100) g;
begin isolation level repeatable read; select 1; -- T1
insert into t select g, 0 from generate_series(101, 1000) g;
select sum(n) from t;
select all_visible, all_frozen from pg_visibility_map_summary('t');
select prune_xid::text = '0' from page_header(get_raw_page('t', 0));
commit; -- T1
select sum(n) from t;
select all_visible, all_frozen from pg_visibility_map_summary('t');
begin; insert into t select g, 0 from generate_series(1001, 2000) g; rollback;
select sum(n) from t;
select all_visible, all_frozen from pg_visibility_map_summary('t');
select count(*) from heap_page_items(get_raw_page('t', 5)) where lp_flags = 3;
insert into t select g, 0 from generate_series(1001, 1100) g;
begin; insert into t select g, 0 from generate_series(1101, 1300) g; -- T1
select sum(n) from t;
select n, prune_xid::text = '0' from generate_series(8, 10) n, page_header(get_raw_page('t', n));
commit; -- T1
