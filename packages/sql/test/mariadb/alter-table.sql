-- Columns, keys and foreign keys change while the table has rows.
CREATE TABLE `t` (`id` int NOT NULL AUTO_INCREMENT, `a` int, `s` varchar(20), `gone` int, PRIMARY KEY (`id`), KEY `pair` (`a`, `gone`), UNIQUE KEY `head` (`s`(3))) ENGINE=InnoDB AUTO_INCREMENT=10;
insert into t (a, s) values (1, '100'), (null, '22');
--> count 2
insert into t (s) values ('1001');
--> error 1062
alter table t add column n int not null after id, add w varchar(5) not null first, add (x int default 4, y int);
alter table t drop column gone, drop y;
alter table t drop column gone;
--> error 1091
select * from t order by id;
--> [w | id | n | a | s | x]
--> "" | 10 | 0 | 1 | 100 | 4
--> "" | 11 | 0 | null | 22 | 4
alter table t drop index pair, add key pair (x, a desc), algorithm = inplace, lock = none;
alter table t add key pair (a);
--> error 1061
alter table t rename index pair to duo;
drop index pair on t;
--> error 1091
drop index duo on t;
alter table t drop key if exists duo;
alter table t drop key head, modify s int unsigned default 5 after w, change column x ex bigint not null;
alter table t auto_increment = 50;
insert into t (w, n, ex) values ('w', 1, 4);
--> count 1
select * from t order by id;
--> [w | s | id | n | a | ex]
--> "" | 100 | 10 | 0 | 1 | 4
--> "" | 22 | 11 | 0 | null | 4
--> w | 5 | 50 | 1 | null | 4
alter table t add column never int, add unique (ex);
--> error 1062
select never from t;
--> error 1054
alter table t add key (n), add key (n, ex);
alter table t drop key n_2, drop key n;
alter table t modify id int not null, drop primary key, add primary key (id, n);
alter table t disable keys;
alter table t engine = InnoDB, comment = 'x';
alter table t rename column ex to x, rename to u;
rename table u to v, v to w;
create table twin like w;
insert into twin select * from w;
--> count 3
insert into twin select * from w;
--> error 1062
-- An index's name is its table's own.
create table one (id int primary key, a int, key two (a), key k (a, id));
create table two (id int primary key, a int, unique key k (a));
drop index k on two;
insert into two values (1, 1), (2, 1);
--> count 2
alter table one drop index two, drop index k;
-- Foreign keys, and the indexes that they get.
create table p (id int primary key, grp int, free int, key (grp));
create table bad (a int, foreign key (a) references p (free));
--> error 1005
create table c (id int primary key, p int, g int, constraint to_p foreign key (p) references p (id), foreign key by_group (g) references p (grp));
insert into p values (1, 5, 0), (2, 5, 0);
--> count 2
insert into c values (1, 1, 5);
--> count 1
insert into c values (2, 1, 6);
--> error 1452
alter table c drop index to_p;
--> error 1553
alter table c drop column g;
--> error 1553
alter table p drop index grp;
--> error 1553
create index wider on c (p, g);
alter table c drop index to_p;
--> error 1091
alter table c drop foreign key to_p;
alter table c drop foreign key to_p;
--> error 1091
insert into c values (3, 9, 5);
--> count 1
alter table c add foreign key (p) references p (id);
--> error 1452
drop table p;
--> error 1451
truncate table p;
--> error 1701
set foreign_key_checks = 0;
alter table c add foreign key (p) references p (id);
create table early (a int, foreign key (a) references late (id));
create table late (id int primary key);
set foreign_key_checks = 1;
insert into early values (1);
--> error 1452
insert into late values (1);
--> count 1
insert into early values (1);
--> count 1
alter table early drop foreign key early_ibfk_1;
drop table late;
-- Generated columns.
create table g (id int primary key, a int, v int as (a * 2) virtual, s int generated always as (v + 1) persistent, unique key (v));
insert into g (id, a) values (1, 1), (2, 2);
--> count 2
insert into g (id, a) values (3, 1);
--> error 1062
select * from g where v = 4;
--> [id | a | v | s]
--> 2 | 2 | 4 | 5
