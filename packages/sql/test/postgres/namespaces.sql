create schema app;
create schema audit;
create schema app;
--> error 42P06
create schema if not exists app;
create table app.job (id serial primary key, v text);
create table audit.job (id serial primary key, v text);
create index job_v on app.job (v);
create index job_v on audit.job (v);
insert into app.job (v) values ('app');
--> count 1
insert into audit.job (v) values ('audit'), ('again');
--> count 2
select * from job;
--> error 42P01
select job.id, app.job.v from app.job;
--> [id | v]
--> 1 | app
select nextval('app.job_id_seq'), nextval('audit.job_id_seq');
--> [nextval | nextval]
--> 2 | 3
select pg_relation_size('app.job_v'), pg_relation_size('audit.job'), to_regclass('app.none');
--> [pg_relation_size | pg_relation_size | to_regclass]
--> 16384 | 8192 | null
set search_path = audit, app;
select current_schema(), count(*) from job;
--> [current_schema | count]
--> audit | 2
create view latest as select max(id) as id from job;
set search_path = app;
select count(*) from job;
--> [count]
--> 1
select * from audit.latest;
--> [id]
--> 2
insert into job as j (id, v) values (1, 'x') on conflict (id) do update set v = j.v || excluded.v returning v;
--> [v]
--> appx
insert into job (id, v) values (1, 'y') on conflict (id) do update set v = job.v || excluded.v returning v;
--> [v]
--> appxy
drop index job_v;
drop index app.job_v;
--> error 42704
drop view if exists latest;
select * from audit.latest;
--> [id]
--> 2
reset search_path;
drop schema audit;
--> error 2BP01
drop schema audit cascade;
select * from audit.job;
--> error 42P01
select * from app.job;
--> [id | v]
--> 1 | appxy
drop schema audit;
--> error 3F000
drop schema if exists audit;
alter table app.job set schema public;
insert into public.job (v) values ('moved') returning id;
--> [id]
--> 3
drop schema app;
-- Views follow their tables
create table t (a int, b int, c int);
insert into t values (1, 2, 3);
--> count 1
create view everything as select * from t;
create view some_of as select t.a from t where b > 0;
alter table t add column d int default 4;
alter table t rename column a to z;
alter table t rename to u;
select * from everything;
--> [a | b | c]
--> 1 | 2 | 3
select * from some_of;
--> [a]
--> 1
alter table u drop column d;
alter table u drop column c;
--> error 2BP01
alter table u drop column c cascade;
select * from everything;
--> error 42P01
create view above as select a from some_of;
alter view some_of rename to few;
alter view few rename column a to first;
select * from few;
--> [first]
--> 1
select * from above;
--> [a]
--> 1
drop table few;
--> error 42809
drop table u;
--> error 2BP01
drop table u cascade;
select * from above;
--> error 42P01
create view broken as select * from missing;
--> error 42P01
