create table job (id int primary key, state int);
insert into job values (1, 0);
--> count 1
select pg_advisory_lock(-2), pg_advisory_lock_shared(7, -1), pg_advisory_lock(8589934593); -- T1
--> [pg_advisory_lock | pg_advisory_lock_shared | pg_advisory_lock]
--> "" | "" | ""
select pg_advisory_lock(7, -1); -- T2
--> waits
--> [pg_advisory_lock]
--> ""
select classid, objid, objsubid, mode, granted, pid = pg_backend_pid() as mine from pg_locks where locktype = 'advisory' order by classid::bigint, granted; -- T1
--> [classid | objid | objsubid | mode | granted | mine]
--> 2 | 1 | 1 | ExclusiveLock | t | t
--> 7 | 4294967295 | 2 | ExclusiveLock | f | f
--> 7 | 4294967295 | 2 | ShareLock | t | t
--> 4294967295 | 4294967294 | 1 | ExclusiveLock | t | t
select (classid::bigint << 32) + objid::bigint as id from pg_locks where locktype = 'advisory' and objsubid = 1 order by 1;
--> [id]
--> -2
--> 8589934593
select count(*) from pg_locks where locktype = 'advisory' and objid = -1;
--> [count]
--> 2
select pg_advisory_unlock_all(); -- T1
--> [pg_advisory_unlock_all]
--> ""
select pg_advisory_unlock_all(); -- T2
--> [pg_advisory_unlock_all]
--> ""
-- A row lock is in no lock table. Its first waiter holds the tuple, and waits for the holder's xid.
begin; -- T1
update job set state = 1; -- T1
--> count 1
update job set state = 2; -- T2
--> waits
--> count 1
select locktype, page, tuple, mode, granted from pg_locks where relation = 'job'::regclass order by 1, 4, 5;
--> [locktype | page | tuple | mode | granted]
--> relation | null | null | RowExclusiveLock | t
--> relation | null | null | RowExclusiveLock | t
--> tuple | 0 | 1 | ExclusiveLock | t
select mode, granted from pg_locks where locktype = 'transactionid' order by 1;
--> [mode | granted]
--> ExclusiveLock | t
--> ExclusiveLock | t
--> ShareLock | f
commit; -- T1
begin; -- T1
update job set state = 3; -- T1
--> count 1
create index concurrently on job (state); -- T2
--> waits
select locktype, mode from pg_locks where not granted;
--> [locktype | mode]
--> virtualxid | ShareLock
commit; -- T1
select count(*) from pg_get_multixact_members('1000000000');
--> error XX000
select count(*) from pg_get_multixact_members('0');
--> error 22023
