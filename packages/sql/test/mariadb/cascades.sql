-- A cascade may be fifteen levels deep, the statement's own row included.
create table link (id int primary key, up int, foreign key (up) references link (id) on delete cascade on update cascade) engine=InnoDB;
insert into link values (1, null), (2, 1), (3, 2), (4, 3), (5, 4), (6, 5), (7, 6), (8, 7), (9, 8), (10, 9), (11, 10), (12, 11), (13, 12), (14, 13), (15, 14), (16, 15), (17, 16);
--> count 17
delete from link where id = 1;
--> error 1296
delete from link where id = 2;
--> error 1296
delete from link where id = 3;
--> count 1
select count(*) as n from link;
--> [n]
--> 2
-- An update may not come back to a table that it has updated.
update link set id = 9 where id = 1;
--> error 1451
update link set id = 9 where id = 2;
--> count 1
insert into link values (5, 5), (6, 5);
--> count 2
delete from link;
--> count 2
select count(*) as n from link;
--> [n]
--> 0
-- A scan sees what the cascade of an earlier row has done.
create table node (id int primary key, up int, v int, foreign key (up) references node (id) on delete set null);
insert into node values (1, null, 0), (2, 1, 0), (3, 2, 0), (4, 4, 0), (5, 4, 0);
--> count 5
delete from node where coalesce(up, 0) = 0;
--> count 3
select * from node order by id;
--> [id | up | v]
--> 4 | 4 | 0
--> 5 | 4 | 0
delete from node order by v, id;
--> count 2
select * from node;
--> [id | up | v]
-- Keys are checked row by row, not when the statement ends.
create table staff (id int primary key, boss int, foreign key (boss) references staff (id));
insert into staff values (1, 2), (2, null);
--> error 1452
insert into staff values (1, null), (2, 1), (3, 3);
--> count 3
delete from staff where id < 3;
--> error 1451
delete from staff where id < 3 order by id desc;
--> count 2
delete from staff;
--> error 1451
-- A failure deep down undoes the whole statement.
create table a (id int primary key, code varchar(8), unique key (code));
create table b (id int primary key, a int, code varchar(3), foreign key (a) references a (id) on delete cascade, foreign key (code) references a (code) on update cascade on delete cascade);
create table c (id int primary key, b int, foreign key (b) references b (id));
insert into a values (1, 'x'), (2, 'y');
--> count 2
insert into b values (1, 1, 'x'), (2, 1, 'y'), (3, 2, 'x');
--> count 3
insert into c values (1, 3);
--> count 1
delete from a where id = 1;
--> error 1451
select * from b order by id;
--> [id | a | code]
--> 1 | 1 | x
--> 2 | 1 | y
--> 3 | 2 | x
update a set code = 'long' where id = 1;
--> error 1451
update a set code = 'X' where id = 1;
--> count 1
update a set code = null where id = 2;
--> count 1
select * from b order by id;
--> [id | a | code]
--> 1 | 1 | X
--> 2 | 1 | null
--> 3 | 2 | X
-- A parent's index need not be unique, so a cascade may make a duplicate.
create table tag (id int primary key, k int, key (k));
create table use_of (id int primary key, k int, unique key (k), foreign key (k) references tag (k) on update cascade);
insert into tag values (1, 1), (2, 2);
--> count 2
insert into use_of values (1, 1), (2, 2);
--> count 2
update tag set k = 2 where id = 1;
--> error 1761
-- IGNORE skips a row without a parent, and an upsert does not.
insert ignore into c values (2, 99), (3, 1), (1, 1);
--> count 1
insert into c values (4, 99) on duplicate key update b = 1;
--> error 1452
insert into c values (1, 99) on duplicate key update b = 2;
--> count 2
insert into c values (1, 1) on duplicate key update b = 99;
--> error 1452
select * from c order by id;
--> [id | b]
--> 1 | 2
--> 3 | 1
-- With checks off, nothing is checked or cascaded.
set foreign_key_checks = 0;
insert into c values (7, 77);
--> count 1
delete from tag;
--> count 2
create table early (id int primary key, late int, foreign key (late) references late (id));
set foreign_key_checks = 1;
select count(*) as n from use_of;
--> [n]
--> 2
update c set id = 8 where id = 7;
--> error 1452
insert into early values (1, null);
--> count 1
insert into early values (2, 1);
--> error 1452
create table late (id int primary key);
insert into late values (1);
--> count 1
insert into early values (2, 1);
--> count 1
delete from late;
--> error 1451
