create extension if not exists pageinspect;
create table job (id int, state int, n int default 0) partition by list (state);
create table job_1 partition of job for values in (1);
create table job_2 partition of job for values in (2);
insert into job values (1, 1), (2, 1), (3, 2);
--> count 3
-- A waiter cannot follow a row to another partition.
begin; -- T1
update job set state = 2 where id = 1; -- T1
--> count 1
update job set n = 1 where id = 1; -- T2
--> waits
--> error 40001
commit; -- T1
select t_ctid from heap_page_items(get_raw_page('job_1', 0));
--> [t_ctid]
--> (4294967295,65533)
--> (0,2)
-- It goes on if the move is rolled back.
begin; -- T1
update job set state = 2 where id = 2; -- T1
--> count 1
select id from job where id = 2 for update; -- T2
--> waits
--> [id]
--> 2
rollback; -- T1
-- A mover that has waited moves the newest version.
begin; -- T1
update job set n = 5 where id = 2; -- T1
--> count 1
update job set state = 2, n = n + 1 where id = 2 returning *; -- T2
--> waits
--> [id | state | n]
--> 2 | 2 | 6
commit; -- T1
begin; -- T1
select id from job where id = 1 for update; -- T1
--> [id]
--> 1
select id from job order by id for update skip locked; -- T2
--> [id]
--> 2
--> 3
commit; -- T1
-- Only the partitions that are left by pruning are locked, and before the snapshot is taken.
begin; -- T1
truncate job_1; -- T1
insert into job_1 values (4, 1); -- T1
--> count 1
select count(*) from job where state = 2; -- T2
--> [count]
--> 3
insert into job values (5, 2); -- T2
--> count 1
select id from job where state = 1 and id = 4; -- T2
--> waits
--> [id]
--> 4
insert into job values (6, 1); -- T3
--> waits
--> count 1
commit; -- T1
-- ATTACH lets readers be, and DROP and DETACH wait for them.
create table job_3 (like job);
begin; -- T1
select count(*) from job where state = 2; -- T1
--> [count]
--> 4
alter table job attach partition job_3 for values in (3); -- T2
drop table job_3; -- T2
--> waits
commit; -- T1
begin; -- T1
alter table job detach partition job_2; -- T1
select count(*) from job; -- T2
--> waits
--> [count]
--> 6
rollback; -- T1
vacuum full job;
select count(*) from job;
--> [count]
--> 6
