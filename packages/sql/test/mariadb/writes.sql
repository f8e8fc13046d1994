-- dialect: mysql
create table a (id int primary key, b_id int, n int default 4);
create table b (id int primary key, n int, live int);
create table c (id int auto_increment primary key, n int default 9);
insert a set id = 1, a.b_id = 10;
--> count 1
insert low_priority ignore into a value (2, 20, 0), (3, 30, 0), (1, 0, 0);
--> count 2
insert into b set id = 10, n = 100, live = 1 on duplicate key update b.n = values(n);
--> count 1
insert into b set id = 10, n = 101, live = 1 on duplicate key update b.n = values(n);
--> count 2
insert into b values (20, 200, 0);
--> count 1
insert into c () values ();
--> count 1
select * from c;
--> [id | n]
--> 1 | 9
update a as x set x.n = x.n + 1 where x.id = 1;
--> count 1
update a join b on b.id = a.b_id set a.n = a.n + b.n where b.live = 1;
--> count 1
update a x, b y set y.n = x.id where y.id = x.b_id and (y.live = 0 or y.live = 2);
--> count 1
select * from a order by id;
--> [id | b_id | n]
--> 1 | 10 | 106
--> 2 | 20 | 0
--> 3 | 30 | 0
select * from b order by id;
--> [id | n | live]
--> 10 | 101 | 1
--> 20 | 2 | 0
select count(*) as n from a join b;
--> [n]
--> 6
select straight_join a.id from a straight_join b on b.id = a.b_id order by a.id;
--> [id]
--> 1
--> 2
delete a from a left join b on b.id = a.b_id where b.id is null;
--> count 1
delete y from a x inner join b y on y.id = x.b_id where x.id = 2;
--> count 1
delete from a using a join b on b.id = a.b_id;
--> count 1
select * from a;
--> [id | b_id | n]
--> 2 | 20 | 0
select * from b;
--> [id | n | live]
--> 10 | 101 | 1
