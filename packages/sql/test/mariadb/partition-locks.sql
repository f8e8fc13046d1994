create table `job` (id int, day int, n int default 0, primary key (id, day)) engine=InnoDB partition by range (day) (partition a values less than (10), partition b values less than (20));
insert into job (id, day) values (1, 1), (2, 11), (3, 2), (4, 12);
--> count 4
-- A scan locks the records and gaps of the partitions that pruning leaves, and no others.
begin; -- T1
update job set n = 1 where day < 10; -- T1
--> count 2
insert into job (id, day) values (5, 13); -- T2
--> count 1
insert into job (id, day) values (6, 3); -- T2
--> waits
--> count 1
commit; -- T1
-- A merge has locked the first row of every partition before it gives one.
begin; -- T1
select id from job order by id limit 1 for update; -- T1
--> [id]
--> 1
update job set n = 2 where id = 3 and day = 2; -- T2
--> count 1
update job set n = 2 where id = 2 and day = 11; -- T2
--> waits
--> count 1
commit; -- T1
-- A waiter finds a row in the partition that it has moved to, if it has yet to scan that one.
begin; -- T1
update job set day = 15 where id = 1; -- T1
--> count 1
update job set n = 3 where id = 1; -- T2
--> waits
--> count 1
commit; -- T1
-- A snapshot keeps the row where it was.
start transaction with consistent snapshot; -- T1
update job set day = 5 where id = 4; -- T2
--> count 1
select id from job partition (b) order by id; -- T1
--> [id]
--> 1
--> 2
--> 4
--> 5
select id, day from job order by id; -- T1
--> [id | day]
--> 1 | 15
--> 2 | 11
--> 3 | 2
--> 4 | 12
--> 5 | 13
--> 6 | 3
commit; -- T1
begin; -- T1
update job set day = day + 7; -- T1
--> error 1526
select id, day from job order by id; -- T1
--> [id | day]
--> 1 | 15
--> 2 | 11
--> 3 | 2
--> 4 | 5
--> 5 | 13
--> 6 | 3
rollback; -- T1
