-- An output that leaves a trace is computed after the sort, for the rows within the limit.
create table job (id int primary key, priority int, queue int);
create table queue (id int primary key, weight int);
create sequence ticket;
insert into job values (1, 30, 1), (2, 10, 2), (3, 20, 2);
--> count 3
insert into queue values (1, 5), (2, 7);
--> count 2
select id, pg_try_advisory_lock(id) from job order by priority limit 1;
--> [id | pg_try_advisory_lock]
--> 2 | t
select pg_advisory_unlock(1), pg_advisory_unlock(2), pg_advisory_unlock(3);
--> [pg_advisory_unlock | pg_advisory_unlock | pg_advisory_unlock]
--> f | t | f
select id, nextval('ticket') from job order by priority;
--> [id | nextval]
--> 2 | 1
--> 3 | 2
--> 1 | 3
select id, nextval('ticket'), (select weight from queue where queue.id = job.queue) from job order by priority desc limit 1 offset 1;
--> [id | nextval | weight]
--> 3 | 5 | 7
select job.id, weight, nextval('ticket') from job left join queue on queue.id = job.queue + 1 order by weight desc, 1 desc limit 2;
--> [id | weight | nextval]
--> 3 | null | 6
--> 2 | null | 7
select id, nextval('ticket') from job order by id desc limit 1;
--> [id | nextval]
--> 3 | 8
select id, nextval('ticket') as n from job order by n desc limit 1;
--> [id | n]
--> 3 | 11
select nextval('ticket') order by 1 + 1;
--> [nextval]
--> 12
select g, nextval('ticket') from generate_series(1, 3) g order by -g;
--> [g | nextval]
--> 3 | 13
--> 2 | 14
--> 1 | 15
select unnest(array[1, 2]) as u, nextval('ticket') from job where id = 1 order by u desc;
--> [u | nextval]
--> 2 | 16
--> 1 | 17
select pg_advisory_lock(1); -- T1
--> [pg_advisory_lock]
--> ""
select id, pg_advisory_lock(id) from job order by priority limit 2; -- T2
--> [id | pg_advisory_lock]
--> 2 | ""
--> 3 | ""
select id, pg_advisory_lock(id) from job order by priority; -- T2
--> waits
--> [id | pg_advisory_lock]
--> 2 | ""
--> 3 | ""
--> 1 | ""
select pg_advisory_unlock(1); -- T1
--> [pg_advisory_unlock]
--> t
