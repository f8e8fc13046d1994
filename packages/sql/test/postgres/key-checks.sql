-- Actions, in the order in which their events are queued.
create table author (id int primary key, name text);
create table book (id int primary key, author int references author on delete cascade on update cascade, n int default 0);
create table loan (id int primary key, book int default 3 references book on delete set default on update set null);
create table prize (id int primary key, author int references author on delete restrict);
insert into author values (1, 'a'), (2, 'b'), (3, 'c'), (4, 'd');
--> count 4
insert into book values (1, 1), (2, 1), (3, 2), (4, null), (5, 3);
--> count 5
insert into book values (6, 1), (7, 9);
--> error 23503
insert into loan values (1, 1), (2, 2), (3, 5);
--> count 3
insert into prize values (1, 4);
--> count 1
delete from author where id = 4;
--> error 23001
update author set id = 5 where id = 4;
--> error 23503
update author set id = 10 where id = 1 returning id;
--> [id]
--> 10
update book set id = 50 where id = 5;
--> count 1
delete from author where id = 10;
--> count 1
select * from book order by id;
--> [id | author | n]
--> 3 | 2 | 0
--> 4 | null | 0
--> 50 | 3 | 0
select * from loan order by id;
--> [id | book]
--> 1 | 3
--> 2 | 3
--> 3 | null
delete from author where id = 2;
--> error 23503
insert into book values (3, 9) on conflict (id) do update set author = excluded.author;
--> error 23503
insert into book values (3, 3) on conflict (id) do update set author = excluded.author;
--> count 1
with gone as (delete from prize returning author) delete from author where id in (select author from gone);
--> count 1
with child as (insert into book values (8, 8)) insert into author values (8, 'h');
--> count 1
-- NO ACTION lets another parent take the key over.
create table slot (id int primary key);
create table peg (slot int references slot);
insert into slot values (1), (2);
--> count 2
insert into peg values (1);
--> count 1
update slot set id = id - 1;
--> count 2
update slot set id = id - 1;
--> error 23503
-- Composite keys.
create table pair (a int, b text, primary key (a, b));
create table loose (a int, b text, foreign key (b, a) references pair (b, a) on delete set null (b));
create table whole (a int, b text, foreign key (a, b) references pair match full);
insert into pair values (1, 'x');
--> count 1
insert into loose values (1, 'x'), (7, null);
--> count 2
insert into whole values (null, null);
--> count 1
insert into whole values (1, null);
--> error 23503
delete from pair;
--> count 1
select * from loose order by a;
--> [a | b]
--> 1 | null
--> 7 | null
-- A table that refers to itself.
create table node (id int primary key, up int references node on delete cascade on update cascade);
insert into node values (2, 1), (1, 1), (3, 2);
--> count 3
begin;
update node set up = 1 where id = 1;
--> count 1
update node set id = 7 where id = 1;
--> count 1
commit;
select * from node order by id;
--> [id | up]
--> 2 | 7
--> 3 | 2
--> 7 | 7
insert into node select n, nullif(n - 1, 9) from generate_series(10, 5000) as n;
--> count 4991
create index on node (up);
delete from node where id = 10;
--> count 1
select count(*) from node;
--> [count]
--> 3
-- Deferred checks.
create table late (id int primary key, slot int constraint late_slot references slot deferrable initially deferred);
insert into late values (1, 9);
--> error 23503
begin;
insert into late values (1, 9), (2, 8), (3, 7);
--> count 3
insert into slot values (9);
--> count 1
delete from late where id = 2;
--> count 1
update late set slot = 9 where id = 3;
--> count 1
commit;
begin;
delete from slot where id = 9;
--> count 1
insert into slot values (9);
--> count 1
savepoint s;
insert into late values (4, 6);
--> count 1
rollback to s;
commit;
begin;
insert into late values (4, 6);
--> count 1
savepoint s;
insert into slot values (6);
--> count 1
set constraints late_slot immediate;
rollback to s;
insert into late values (5, 5);
--> count 1
delete from late where id = 5;
--> count 1
commit;
--> error 23503
begin;
set constraints all immediate;
insert into late values (4, 6);
--> error 23503
rollback;
begin;
set constraints peg_slot_fkey deferred;
--> error 42809
rollback;
begin;
set constraints nothing deferred;
--> error 42704
rollback;
select * from late order by id;
--> [id | slot]
--> 1 | 9
--> 3 | 9
set session_replication_role = replica;
insert into peg values (77);
--> count 1
reset session_replication_role;
insert into peg values (78);
--> error 23503
-- A second update of a child locks its parent, though the key stays as it is.
begin; -- T1
select id from author where id = 3 for update; -- T1
--> [id]
--> 3
begin; -- T2
update book set n = 1 where id = 3; -- T2
--> count 1
update book set n = 2 where id = 3; -- T2
--> waits
--> count 1
commit; -- T1
commit; -- T2
-- Under REPEATABLE READ a parent cannot overlook a child that it does not see.
begin isolation level repeatable read; -- T1
select count(*) from book; -- T1
--> [count]
--> 4
insert into book values (9, 8);
--> count 1
savepoint s; -- T1
delete from author where id = 8; -- T1
--> error 40001
rollback to s; -- T1
insert into peg values (0);
--> count 1
delete from slot where id = 0; -- T1
--> error 23503
rollback; -- T1
