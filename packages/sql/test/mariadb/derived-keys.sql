-- A unique prefix, in a secondary index and in the primary key.
create table page (url varchar(80), title text, n int, primary key (url(4)), unique key (title(3)), key (n desc)) engine=InnoDB default charset=utf8mb4;
insert into page values ('a/one', 'Über', 1), ('b/two', 'Zeta', null), ('c', 'Z', 3);
--> count 3
insert into page values ('a/only', 'new', 4);
--> error 1062
insert into page values ('d', 'Überall', 4);
--> error 1062
begin;
update page set url = 'a/once', title = 'Überall' where url = 'a/one';
--> count 1
update page set url = 'e/five', n = 5 where title = 'Zeta';
--> count 1
select * from page where url > 'a/on' order by url;
--> [url | title | n]
--> a/once | Überall | 1
--> c | Z | 3
--> e/five | Zeta | 5
select url from page where title > 'Zet';
--> [url]
--> e/five
select url from page where title = 'Zet';
--> [url]
rollback;
select * from page where n < 9 order by n desc;
--> [url | title | n]
--> c | Z | 3
--> a/one | Über | 1
select * from page where n is null;
--> [url | title | n]
--> b/two | Zeta | null
-- An index on a virtual column.
create table doc (id int primary key, a int, b int, total int as (a + b) virtual, unique key (total));
insert into doc (id, a, b) values (1, 1, 2), (2, 2, 2);
--> count 2
insert into doc (id, a, b) values (3, 3, 0);
--> error 1062
start transaction with consistent snapshot; -- T1
update doc set a = 2, b = 1 where id = 1;
--> count 1
update doc set a = 7 where id = 2;
--> count 1
select * from doc where total = 4; -- T1
--> [id | a | b | total]
--> 2 | 2 | 2 | 4
select * from doc where total = 9; -- T1
--> [id | a | b | total]
select * from doc where total = 9;
--> [id | a | b | total]
--> 2 | 7 | 2 | 9
commit; -- T1
-- A change of case alone is a change, to readers and to locks.
create table login (name varchar(9) primary key, mail varchar(9), unique key (mail)) default charset=utf8mb4 collate=utf8mb4_general_ci;
insert into login values ('kim', 'k@x');
--> count 1
begin; -- T1
update login set mail = 'K@X' where name = 'KIM'; -- T1
--> count 1
select mail from login where mail = 'k@x';
--> [mail]
--> k@x
select mail from login where mail = 'k@x' for share; -- T2
--> waits
--> [mail]
--> k@x
update login set name = 'Kim'; -- T1
--> count 1
rollback; -- T1
select * from login where mail = 'K@x';
--> [name | mail]
--> kim | k@x
delete from login;
--> count 1
insert into login values ('KIM', 'K@x');
--> count 1
select * from login where mail = 'k@X';
--> [name | mail]
--> KIM | K@x
-- AUTO_INCREMENT goes back no further than the rows allow.
create table counted (id int primary key auto_increment) auto_increment = 50;
insert into counted values (3), (null);
--> count 2
delete from counted where id > 3;
--> count 1
alter table counted auto_increment = 1;
insert into counted values (null);
--> count 1
select * from counted order by id;
--> [id]
--> 3
--> 4
