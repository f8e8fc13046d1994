-- Which statements set the visibility map by themselves.
create table t (id int primary key, n int);
insert into t select g, 0 from generate_series(1, 2500) g;
update t set n = 1 where id = 2000 and n < 0;
select n from t where id = 1500 and n < 0 for update;
select all_visible, all_frozen from pg_visibility_map_summary('t');
select n from t where id = 5;
select all_visible, all_frozen from pg_visibility_map_summary('t');
select sum(n) from t;
select all_visible, all_frozen from pg_visibility_map_summary('t');
insert into t select g, 0 from generate_series(2501, 5000) g;
checkpoint;
select sum(n) from t;
select all_visible, all_frozen from pg_visibility_map_summary('t');
