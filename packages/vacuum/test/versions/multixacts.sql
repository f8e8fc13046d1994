-- Lockers that have finished: whether a vacuum clears them before they are old.
create table t (id int primary key, n int);
insert into t select g, 0 from generate_series(1, 3) g;
begin; select id from t where id < 3 for share; -- T1
begin; select id from t where id = 1 for share; -- T2
commit; -- T1
commit; -- T2
vacuum t;
select lp, t_infomask from heap_page_items(get_raw_page('t', 0));
select mxid_age(relminmxid) from pg_class where relname = 't';
vacuum freeze t;
select lp, t_infomask from heap_page_items(get_raw_page('t', 0));
select mxid_age(relminmxid) from pg_class where relname = 't';
begin; select id from t where id = 3 for key share; -- T1
begin; update t set n = 1 where id = 3; rollback; -- T2
commit; -- T1
vacuum t;
select lp, t_infomask & 4096 from heap_page_items(get_raw_page('t', 0));
select mxid_age(relminmxid) from pg_class where relname = 't';
