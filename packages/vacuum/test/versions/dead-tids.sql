-- Passes over the index with a megabyte for dead TIDs.
create table t (id int primary key, n int);
insert into t select g, 0 from generate_series(1, 180000) g;
delete from t where id % 100 > 0;
set maintenance_work_mem = '1MB';
vacuum verbose t;
