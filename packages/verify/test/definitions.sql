-- Types, indexes, keys and schemas that both servers can be told.
create schema audit;
create type mood as enum ('calm', 'busy');
create domain positive as int not null check (value > 0);
create sequence ticket start 7 increment 2;
create table owner (id int primary key, email text unique, m mood default 'calm', gone boolean default 'f', doc jsonb default '{"b":1,"a":[2]}'::jsonb, tags text[], seen inet, span interval, at time(0), made timestamptz(0));
create table audit.owner (id int default nextval('ticket') primary key, n positive, twice int generated always as (n * 2) stored);
create table pet (id serial primary key, owner_id int references owner on delete cascade, name varchar(20), due int);
create index pet_due on pet (due desc) include (name) where owner_id is null;
create unique index pet_name on pet (lower(name)) where due is not null;
create index owner_doc on owner using gin (doc);
copy owner (id, email, gone, tags, seen, span, at, made) from stdin;
1	a@b.c	t	{x,"y z"}	10.0.0.1	1 day 02:00	12:30	2024-01-02 03:04:05+02
2	back\\slash	f	\N	\N	\N	\N	\N
\.
select * from owner order by id;
select id, doc -> 'a' ->> 0, doc ? 'b', doc @> '{"b": 1}', made + interval '1 month 2 hours' from owner where m = 'calm' and id = any (array[1, 5]);
insert into audit.owner (n) values (1), (2);
insert into audit.owner (n) values (0);
select * from audit.owner order by id;
set search_path = audit, public;
select owner.twice from owner where id = 9;
reset search_path;
insert into pet (owner_id, name, due) values (1, 'Rex', 1), (2, 'rex', null), (2, 'Tom', 3);
insert into pet (id, owner_id, name, due) values (8, 1, 'REX', 2);
insert into pet (id, owner_id) values (9, 3);
select setval('pet_id_seq', 40);
insert into pet (name) values ('stray') returning id;
delete from owner where id = 2;
alter table pet add column legs int not null default 4;
alter table pet rename column due to fed;
alter table pet alter column legs type bigint;
drop index pet_due;
alter table pet drop constraint pet_owner_id_fkey;
alter table pet rename to beast;
alter type mood add value 'idle' before 'busy';
update owner set m = 'idle' where id = 1;
insert into beast (id, owner_id) values (9, 3);
alter table beast add foreign key (owner_id) references owner;
alter table beast add foreign key (owner_id) references owner not valid;
alter table beast drop column name;
select * from beast order by id;
create function noop() returns trigger language plpgsql as $$ begin return new; end $$;
create trigger watch before update on beast for each row execute function noop();
drop schema audit cascade;
drop table owner, beast;
