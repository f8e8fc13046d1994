create table queue (id int primary key, weight int);
create table job (id int primary key, queue int, tries int);
insert into queue values (1, 1), (2, 10);
--> count 2
insert into job values (1, 1, 0), (2, 1, 0), (3, 2, 0);
--> count 3
-- The newer version is paired with the same row of the other table, and no longer fits it.
begin; -- T1
update job set queue = 2 where id = 1; -- T1
--> count 1
update job set tries = tries + weight from queue where queue.id = job.queue and job.id = 1; -- T2
--> waits
--> count 0
commit; -- T1
-- It still fits, and the SET list is computed anew, its subquery too.
begin; -- T1
update job set tries = 5 where id = 2; -- T1
--> count 1
update job set tries = tries + (select weight from queue where id = job.tries - 3) where id = 2 returning *; -- T2
--> waits
--> [id | queue | tries]
--> 2 | 1 | 15
commit; -- T1
-- A condition with a subquery is checked again.
begin; -- T1
update job set queue = 7 where id = 3; -- T1
--> count 1
delete from job where id = 3 and exists (select from queue where id = job.queue); -- T2
--> waits
--> count 0
commit; -- T1
-- The optional side turns null when the newer version does not match it.
begin; -- T1
update job set queue = 2 where id = 2; -- T1
--> count 1
select job.*, weight from job left join queue on queue.id = job.queue where job.id = 2 for update of job; -- T2
--> waits
--> [id | queue | tries | weight]
--> 2 | 2 | 15 | null
commit; -- T1
-- Both newer versions are judged together.
begin; -- T1
update job set tries = 30 where id = 1; -- T1
--> count 1
update queue set weight = 30 where id = 2; -- T1
--> count 1
select job.id, tries, weight from job join queue on queue.id = job.queue where job.id = 1 and (tries = 30) = (weight = 30) for update; -- T2
--> waits
--> [id | tries | weight]
--> 1 | 30 | 30
commit; -- T1
-- SKIP LOCKED passes over a pair if either row is held.
begin; -- T1
select id from job where id = 1 for update; -- T1
--> [id]
--> 1
select job.id from job join queue on queue.id = job.queue order by weight, job.id limit 1 for update skip locked; -- T2
--> [id]
--> 2
commit; -- T1
select * from job order by id;
--> [id | queue | tries]
--> 1 | 2 | 30
--> 2 | 2 | 15
--> 3 | 7 | 0
