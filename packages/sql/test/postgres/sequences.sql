-- Options and bounds
create sequence ticket;
select currval('ticket');
--> error 55000
select lastval();
--> error 55000
select nextval('ticket'), nextval('public.ticket'), currval('TICKET'), lastval();
--> [nextval | nextval | currval | lastval]
--> 1 | 2 | 2 | 2
create sequence ticket;
--> error 42P07
create sequence if not exists ticket;
create table ticket (id int);
--> error 42P07
create sequence down increment by -2 minvalue -5 cycle;
select nextval('down') from generate_series(1, 5);
--> [nextval]
--> -1
--> -3
--> -5
--> -1
--> -3
create sequence tiny as smallint start 32766;
select nextval('tiny'), nextval('tiny');
--> [nextval | nextval]
--> 32766 | 32767
select nextval('tiny');
--> error 2200H
alter sequence tiny as integer;
select nextval('tiny');
--> [nextval]
--> 32768
create sequence huge start 9223372036854775806;
select nextval('huge'), nextval('huge');
--> [nextval | nextval]
--> 9223372036854775806 | 9223372036854775807
select nextval('huge');
--> error 2200H
create sequence bad increment 0;
--> error 22023
create sequence bad minvalue 5 maxvalue 5;
--> error 22023
create sequence bad start 0;
--> error 22023
create sequence bad as smallint maxvalue 40000;
--> error 22023
create sequence bad as text;
--> error 22023
create sequence bad cache 0;
--> error 22023
create sequence bad start 1 start 2;
--> error 42601
select setval('ticket', 40), currval('ticket'), nextval('ticket');
--> [setval | currval | nextval]
--> 40 | 40 | 41
select setval('ticket', 50, false), currval('ticket'), nextval('ticket');
--> [setval | currval | nextval]
--> 50 | 41 | 50
select setval('ticket', 0);
--> error 22003
select last_value, is_called from ticket;
--> [last_value | is_called]
--> 50 | t
alter sequence ticket restart;
select nextval('ticket');
--> [nextval]
--> 1
alter sequence ticket increment 10 start 7;
select nextval('ticket');
--> [nextval]
--> 11
alter sequence ticket maxvalue 10;
--> error 22023
alter sequence missing restart;
--> error 42P01
alter sequence if exists missing restart;
select nextval('missing');
--> error 42P01
-- A rollback gives no value back, but undoes a restart
begin;
select nextval('ticket');
--> [nextval]
--> 21
rollback;
begin;
alter sequence ticket restart with 1000;
select nextval('ticket');
--> [nextval]
--> 1000
rollback;
select nextval('ticket');
--> [nextval]
--> 31
begin read only;
select nextval('ticket');
--> error 25006
rollback;
-- One sequence for two tables
create sequence shared;
create table a (id int default nextval('shared'), v int);
create table b (id text default 'b' || nextval('shared'), v int);
insert into a (v) values (0) returning id;
--> [id]
--> 1
insert into b (v) values (0) returning id;
--> [id]
--> b2
select nextval('a');
--> error 42809
alter sequence shared rename to common;
insert into a (v) values (0) returning id;
--> [id]
--> 3
drop sequence common;
--> error 2BP01
drop sequence common cascade;
insert into a (v) values (0) returning id;
--> [id]
--> null
-- A serial column's
create table line (id serial primary key, n bigint generated always as identity (start 100 increment 5), v int);
insert into line (v) values (1), (2) returning id, n;
--> [id | n]
--> 1 | 100
--> 2 | 105
select currval('line_id_seq'), currval('line_n_seq'), pg_get_serial_sequence('line', 'id'), pg_get_serial_sequence('line', 'v');
--> [currval | currval | pg_get_serial_sequence | pg_get_serial_sequence]
--> 2 | 105 | public.line_id_seq | null
select setval(pg_get_serial_sequence('line', 'id'), 20);
--> [setval]
--> 20
insert into line (v) values (3) returning id, n;
--> [id | n]
--> 21 | 110
insert into line (n) values (1);
--> error 428C9
select nextval('line_id_seq');
--> [nextval]
--> 22
alter sequence line_id_seq increment by 100;
insert into line (v) values (4) returning id;
--> [id]
--> 122
alter table line rename to item;
insert into item (v) values (5) returning id, currval('line_id_seq');
--> [id | currval]
--> 222 | 222
truncate item restart identity;
insert into item (v) values (6) returning id, n;
--> [id | n]
--> 1 | 100
drop table item;
select nextval('line_id_seq');
--> error 42P01
-- As a dump writes it
create table public.job (id bigint not null, v int);
create sequence public.job_number start with 1 increment by 1 no minvalue no maxvalue cache 1;
alter sequence public.job_number owned by public.job.id;
alter table only public.job alter column id set default nextval('public.job_number'::regclass);
select pg_catalog.setval('public.job_number', 41, true);
--> [setval]
--> 41
insert into job (v) values (1) returning id;
--> [id]
--> 42
select last_value, is_called from job_number;
--> [last_value | is_called]
--> 42 | t
alter table job_number rename to job_id_seq;
alter table job alter column id drop default;
select nextval('job_id_seq');
--> [nextval]
--> 43
drop table job;
drop sequence job_id_seq;
--> error 42P01
drop sequence if exists job_id_seq;
-- A serial column's name is taken by a renamed table's sequence
create table old (id serial);
create sequence old_id_seq;
--> error 42P07
alter table old rename to older;
create table old (id serial);
select pg_get_serial_sequence('old', 'id'), setval('old_id_seq1', 5), nextval('old_id_seq');
--> [pg_get_serial_sequence | setval | nextval]
--> public.old_id_seq1 | 5 | 1
insert into old default values returning id;
--> [id]
--> 6
