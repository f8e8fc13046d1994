-- reltuples after a vacuum that reads few pages.
create table t (id int primary key, n int) with (fillfactor = 10);
insert into t select g, 0 from generate_series(1, 4400) g;
vacuum t;
delete from t where id <= 40;
vacuum t;
select relpages, reltuples from pg_class where relname = 't';
