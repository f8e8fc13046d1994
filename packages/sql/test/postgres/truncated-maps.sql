-- A vacuum that cuts a table short cuts its two maps too.
create table doc (id int primary key, body text);
insert into doc select n, (select string_agg(md5((n * 1000 + m)::text), '') from generate_series(1, 200) m) from generate_series(1, 400) n;
--> count 400
vacuum doc;
delete from doc where id > 100;
--> count 300
vacuum doc;
select pg_relation_size('doc'), pg_relation_size('doc', 'fsm') as fsm, pg_relation_size('doc', 'vm') as vm, pg_table_size('doc');
--> [pg_relation_size | fsm | vm | pg_table_size]
--> 8192 | 24576 | 8192 | 950272
delete from doc;
--> count 100
vacuum doc;
select pg_relation_size('doc'), pg_relation_size('doc', 'fsm') as fsm, pg_relation_size('doc', 'vm') as vm, pg_table_size('doc');
--> [pg_relation_size | fsm | vm | pg_table_size]
--> 0 | 16384 | 0 | 114688
insert into doc select n, (select string_agg(md5((n * 1000 + m)::text), '') from generate_series(1, 200) m) from generate_series(1, 200) n;
--> count 200
vacuum doc;
select pg_relation_size('doc'), pg_relation_size('doc', 'fsm') as fsm, pg_relation_size('doc', 'vm') as vm, pg_table_size('doc');
--> [pg_relation_size | fsm | vm | pg_table_size]
--> 16384 | 24576 | 8192 | 1802240
