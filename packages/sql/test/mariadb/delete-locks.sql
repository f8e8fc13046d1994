create table queue (id int primary key, weight int);
create table job (id int primary key, queue int);
insert into queue values (1, 1), (2, 10), (3, 5);
--> count 3
insert into job values (1, 1), (2, 2), (3, 3);
--> count 3
-- Under READ COMMITTED a DELETE locks the rows that it reads from another table, and an UPDATE does not.
begin isolation level read committed; -- T1
delete job from job join queue on queue.id = job.queue where job.id = 1; -- T1
--> count 1
delete from job where id = 2 and queue = (select id from queue where id = 2); -- T1
--> count 1
update job set queue = (select weight from queue where id = 3) where id = 3; -- T1
--> count 1
update queue set weight = 0 where id = 3; -- T2
--> count 1
update queue set weight = 0 where id = 2; -- T2
--> waits
--> count 1
update queue set weight = 0 where id = 1; -- T3
--> waits
--> count 1
commit; -- T1
