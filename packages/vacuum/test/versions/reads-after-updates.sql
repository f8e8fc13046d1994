-- Pages that reads mark after updates, and the room that the free space map then knows of.
create table t (id int primary key, n int) with (fillfactor = 95);
insert into t select g, 0 from generate_series(1, 2000) g;
update t set n = 1 where id % 25 = 0;
update t set n = 2 where id between 1 and 20;
checkpoint;
select sum(n) from t;
select all_visible, all_frozen from pg_visibility_map_summary('t');
select blkno, avail from pg_freespace('t') where avail > 0;
select prune_xid::text = '0' from page_header(get_raw_page('t', 9));
