create type mood as enum ('sad', 'happy');
create type mood as enum ('x');
--> error 42710
create table person (id int primary key, m mood not null default 'sad', past mood[], check (m <> 'happy' or id > 0));
create index on person (m);
create index sad_people on person (id) where m = 'sad'::mood;
insert into person values (1, 'happy', '{sad}'), (2, default, null);
--> count 2
alter type mood add value 'ok' before 'happy';
alter type mood add value 'ok';
--> error 42710
alter type mood add value if not exists 'ok';
alter type mood add value 'x' after 'none';
--> error 22023
insert into person values (3, 'ok', '{ok,happy}');
--> count 1
select * from person order by m;
--> [id | m | past]
--> 2 | sad | null
--> 3 | ok | {ok,happy}
--> 1 | happy | {sad}
alter type mood rename value 'sad' to 'blue';
alter type mood rename value 'happy' to 'glad';
insert into person (id) values (4);
--> count 1
insert into person (id, m) values (-1, 'glad');
--> error 23514
select * from person order by m, id;
--> [id | m | past]
--> 2 | blue | null
--> 4 | blue | null
--> 3 | ok | {ok,glad}
--> 1 | glad | {blue}
select id from person where m = 'blue' order by id;
--> [id]
--> 2
--> 4
alter type mood rename to feeling;
create type mood as enum ('other');
insert into person (id) values (5) returning m;
--> [m]
--> blue
select 'ok'::feeling < 'glad', 'other'::mood;
--> [?column? | mood]
--> t | other
drop type mood;
drop type mood;
--> error 42704
drop type if exists mood;
drop type feeling;
--> error 2BP01
drop type feeling cascade;
select * from person order by id;
--> [id]
--> 1
--> 2
--> 3
--> 4
--> 5
-- Domains
create domain positive as int default 1 not null check (value > 0);
create domain small as positive constraint below_ten check (value < 10);
create domain code as varchar(3) check (value = upper(value));
create table part (n small, c code);
insert into part (c) values ('A') returning *;
--> [n | c]
--> 1 | A
insert into part values (0, 'A');
--> error 23514
insert into part values (10, 'A');
--> error 23514
insert into part values (null, 'A');
--> error 23502
insert into part values (2, 'a');
--> error 23514
insert into part values (2, null);
--> count 1
alter domain code set not null;
--> error 23502
alter domain code add constraint long check (length(value) > 1);
--> error 23514
alter domain code add constraint long check (length(value) > 1) not valid;
insert into part values (3, 'B');
--> error 23514
alter domain code validate constraint long;
--> error 23514
alter domain code drop constraint long;
alter domain code drop constraint long;
--> error 42704
alter domain code set default 'Z';
insert into part (n) values (4) returning *;
--> [n | c]
--> 4 | Z
drop domain positive;
--> error 2BP01
drop domain positive cascade;
select * from part;
--> [c]
--> A
--> null
--> Z
-- A rollback undoes them
begin;
create type gone as enum ('a');
rollback;
drop type gone;
--> error 42704
