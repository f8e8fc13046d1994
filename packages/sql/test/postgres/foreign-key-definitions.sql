-- Foreign keys are checked as they are declared, and follow their tables.
create table p (id int primary key, code text unique, n int, unique (n, code));
create table bad (a int references nowhere);
--> error 42P01
create table bad (a int references p (n));
--> error 42830
create table bad (a int references p (nope));
--> error 42703
create table bad (a text references p);
--> error 42804
create table bad (a int, b int, foreign key (a, b) references p);
--> error 42830
create table bad (a int, foreign key (b) references p);
--> error 42703
create table bad (a int, b int, foreign key (a) references p on delete set null (b));
--> error 42P10
create table loose (a int);
create table bad (a int references loose);
--> error 42704
create table c (id int primary key, p bigint, code varchar(5), n int, up int references c);
insert into p values (1, 'a', 1), (2, 'b', 2);
--> count 2
insert into c values (1, 1, 'a', null, null), (2, 3, 'b', 2, 1), (3, null, null, null, 2);
--> count 3
alter table c add foreign key (p) references p;
--> error 23503
alter table c add foreign key (p) references p not valid;
insert into c (id, p) values (4, 4);
--> error 23503
alter table c validate constraint c_p_fkey;
--> error 23503
update c set p = 2 where p = 3;
--> count 1
alter table c validate constraint c_p_fkey;
alter table c add constraint pair foreign key (code, n) references p (code, n) match full;
--> error 23503
alter table c add constraint pair foreign key (code, n) references p (code, n);
alter table c add constraint pair foreign key (code) references p (code);
--> error 42710
alter table c add column other int default 9 references p;
--> error 23503
alter table c alter constraint c_p_fkey deferrable initially deferred;
begin;
insert into c (id, p) values (4, 4);
--> count 1
insert into p values (4, 'd', 4);
--> count 1
commit;
alter table p rename column id to no;
alter table p rename to parent;
alter table c rename column id to no;
alter table c rename to child;
delete from parent where no = 4;
--> error 23503
delete from child where no = 1;
--> error 23503
drop table parent;
--> error 2BP01
truncate parent;
--> error 0A000
alter table parent drop constraint p_pkey;
--> error 2BP01
alter table parent drop column code;
--> error 2BP01
alter table parent drop column code cascade;
update child set code = 'z', n = 9;
--> count 4
alter table child drop constraint c_up_fkey;
delete from child where no = 1;
--> count 1
truncate parent cascade;
select count(*) from child;
--> [count]
--> 0
drop table parent cascade;
insert into child (no, p) values (1, 1);
--> count 1
-- Adding a key shuts out the writers of both tables, and no reader.
create table q (id int primary key);
insert into q values (1);
--> count 1
begin; -- T1
alter table child add foreign key (p) references q; -- T1
select count(*) from q; -- T2
--> [count]
--> 1
insert into q values (2); -- T2
--> waits
--> count 1
commit; -- T1
-- The rows that are checked are the latest, whatever the snapshot.
begin isolation level repeatable read; -- T1
select 1; -- T1
--> [?column?]
--> 1
insert into loose values (7); -- T2
--> count 1
alter table loose add foreign key (a) references q; -- T1
--> error 23503
rollback; -- T1
