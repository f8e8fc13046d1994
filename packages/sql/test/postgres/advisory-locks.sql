create table t (id int primary key, v int);
insert into t values (1, 0), (2, 0), (3, 0);
--> count 3
select pg_advisory_lock(1), pg_advisory_lock(1), pg_advisory_lock_shared(2); -- T1
--> [pg_advisory_lock | pg_advisory_lock | pg_advisory_lock_shared]
--> "" | "" | ""
select pg_try_advisory_lock(1), pg_try_advisory_lock(0, 1), pg_try_advisory_lock_shared(2), pg_try_advisory_lock(2); -- T2
--> [pg_try_advisory_lock | pg_try_advisory_lock | pg_try_advisory_lock_shared | pg_try_advisory_lock]
--> f | t | t | f
select pg_advisory_lock(7), pg_advisory_lock(1); -- T2
--> waits
--> [pg_advisory_lock | pg_advisory_lock]
--> "" | ""
select pg_advisory_unlock(1); -- T1
--> [pg_advisory_unlock]
--> t
select pg_advisory_unlock(1), pg_advisory_unlock(2); -- T1
--> [pg_advisory_unlock | pg_advisory_unlock]
--> t | f
select pg_advisory_unlock(7), pg_advisory_unlock(7); -- T2
--> [pg_advisory_unlock | pg_advisory_unlock]
--> t | f
select pg_advisory_unlock_all(); -- T1
--> [pg_advisory_unlock_all]
--> ""
select id from t where pg_try_advisory_lock(id) order by id; -- T1
--> [id]
--> 3
select pg_advisory_unlock_all(); -- T1
--> [pg_advisory_unlock_all]
--> ""
select pg_advisory_unlock_all(); -- T2
--> [pg_advisory_unlock_all]
--> ""
-- A transaction's lock follows its savepoints and goes with an error. A session's outlasts a rollback.
begin; -- T1
select pg_advisory_xact_lock(1), pg_advisory_lock(3); -- T1
--> [pg_advisory_xact_lock | pg_advisory_lock]
--> "" | ""
savepoint s; -- T1
select pg_advisory_xact_lock(2), pg_advisory_unlock(2); -- T1
--> [pg_advisory_xact_lock | pg_advisory_unlock]
--> "" | f
select pg_advisory_xact_lock(2); -- T2
--> waits
--> [pg_advisory_xact_lock]
--> ""
rollback to s; -- T1
release s; -- T1
select pg_advisory_xact_lock_shared(1); -- T2
--> waits
--> [pg_advisory_xact_lock_shared]
--> ""
select 1 / 0; -- T1
--> error 22012
rollback; -- T1
select pg_try_advisory_xact_lock(3); -- T2
--> [pg_try_advisory_xact_lock]
--> f
-- A deadlock may run through a row.
begin; -- T2
update t set v = 1 where id = 1; -- T2
--> count 1
update t set v = 2 where id = 1; -- T1
--> waits
--> count 1
select pg_advisory_lock(3); -- T2
--> error 40P01
rollback; -- T2
discard all; -- T1
select pg_try_advisory_xact_lock(3); -- T3
--> [pg_try_advisory_xact_lock]
--> t
