-- Below REPEATABLE READ, a DELETE and an UPDATE with a join lock what they read. An INSERT and any other UPDATE do not.
create table stock (id int primary key, qty int);
create table delivery (id int primary key, qty int);
insert into stock values (1, 0), (2, 0), (3, 0);
--> count 3
insert into delivery values (1, 10), (2, 20), (3, 30);
--> count 3
set session transaction isolation level read committed; -- T2
begin; -- T1
update delivery set qty = 11 where id = 1; -- T1
--> count 1
update stock set qty = (select qty from delivery where id = 1) where id = 1; -- T2
--> count 1
insert into stock select 4, qty from delivery where id = 1; -- T2
--> count 1
update stock join delivery on delivery.id = stock.id set stock.qty = stock.qty + delivery.qty where stock.id = 1; -- T2
--> waits
--> count 1
commit; -- T1
begin; -- T1
update delivery set qty = 0 where id = 2; -- T1
--> count 1
delete from stock where id = 2 and exists (select 1 from delivery where id = 2 and qty = 0); -- T2
--> waits
--> count 1
commit; -- T1
set session transaction isolation level read uncommitted; -- T2
begin; -- T1
update delivery set qty = 0 where id = 3; -- T1
--> count 1
delete stock from stock join delivery on delivery.id = stock.id where stock.id = 3 and delivery.qty = 0; -- T2
--> waits
--> count 0
rollback; -- T1
begin; -- T2
update stock join delivery on delivery.id = stock.id set stock.qty = delivery.qty where stock.id = 3; -- T2
--> count 1
select qty from delivery where id = 3 lock in share mode; -- T1
--> [qty]
--> 30
update delivery set qty = 31 where id = 3; -- T1
--> waits
--> count 1
commit; -- T2
select * from stock order by id;
--> [id | qty]
--> 1 | 21
--> 3 | 30
--> 4 | 10
