-- Whether pruning drops the unused line pointers at the end of a page.
create table t (id int primary key, n int);
insert into t select g, 0 from generate_series(1, 2) g;
begin; update t set n = 1; update t set n = 2; rollback;
vacuum t;
select lower from page_header(get_raw_page('t', 0));
