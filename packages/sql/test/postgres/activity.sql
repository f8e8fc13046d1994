create table job (id int primary key, state int);
insert into job values (1, 0), (2, 0);
--> count 2
set application_name = 'writer'; -- T1
set application_name = 'second'; -- T2
set application_name = 'third'; -- T3
set application_name = 'report'; -- T4
create view others as select * from pg_stat_activity where backend_type = 'client backend' and pid <> pg_backend_pid() and application_name in ('writer', 'second', 'third', 'report');
-- Who holds the horizon: a snapshot, or an xid. A READ COMMITTED reader between statements has neither.
begin isolation level repeatable read; -- T4
select count(*) from job; -- T4
--> [count]
--> 2
update job set state = 1 where id = 2;
--> count 1
begin; -- T1
update job set state = 1 where id = 1; -- T1
--> count 1
begin; -- T2
select count(*) from job; -- T2
--> [count]
--> 2
select application_name, state, age(backend_xid) as xid_age, age(backend_xmin) as xmin_age, xact_start is null as outside, wait_event_type, wait_event, left(query, 12) as query from others order by 1;
--> [application_name | state | xid_age | xmin_age | outside | wait_event_type | wait_event | query]
--> report | idle in transaction | null | 2 | f | Client | ClientRead | select count
--> second | idle in transaction | null | null | f | Client | ClientRead | select count
--> third | idle | null | null | t | Client | ClientRead | set applicat
--> writer | idle in transaction | 1 | null | f | Client | ClientRead | update job s
select application_name, now() - xact_start < interval '1 hour' as recent from pg_stat_activity where (backend_xmin is not null or backend_xid is not null) and pid <> pg_backend_pid() and backend_type = 'client backend' order by greatest(age(backend_xmin), age(backend_xid)) desc;
--> [application_name | recent]
--> report | t
--> writer | t
select state, wait_event, backend_xmin is not null as has_snapshot, usename, datname = current_database() as here from pg_stat_activity where pid = pg_backend_pid();
--> [state | wait_event | has_snapshot | usename | here]
--> active | null | t | postgres | t
-- Who blocks whom: the first waiter waits for the xid, and the second for the first.
update job set state = 2 where id = 1; -- T2
--> waits
--> count 1
update job set state = 3 where id = 1; -- T3
--> waits
--> count 1
select a.application_name, a.state, a.wait_event_type, a.wait_event, b.application_name as blocker from pg_stat_activity a join pg_stat_activity b on b.pid = any(pg_blocking_pids(a.pid)) order by 1;
--> [application_name | state | wait_event_type | wait_event | blocker]
--> second | active | Lock | transactionid | writer
--> third | active | Lock | tuple | second
select application_name from pg_stat_activity where cardinality(pg_blocking_pids(pid)) > 0 order by 1;
--> [application_name]
--> second
--> third
select a.application_name, b.application_name as blocker from pg_stat_activity a, unnest(pg_blocking_pids(a.pid)) as p(pid) join pg_stat_activity b on b.pid = p.pid order by 1;
--> [application_name | blocker]
--> second | writer
--> third | second
select wa.application_name, ha.application_name as holder, w.locktype, w.mode, w.waitstart >= wa.query_start as since from pg_catalog.pg_locks w join pg_catalog.pg_stat_activity wa on wa.pid = w.pid join pg_catalog.pg_locks h on h.locktype = w.locktype and h.database is not distinct from w.database and h.relation is not distinct from w.relation and h.page is not distinct from w.page and h.tuple is not distinct from w.tuple and h.virtualxid is not distinct from w.virtualxid and h.transactionid is not distinct from w.transactionid and h.classid is not distinct from w.classid and h.objid is not distinct from w.objid and h.objsubid is not distinct from w.objsubid and h.pid != w.pid join pg_catalog.pg_stat_activity ha on ha.pid = h.pid where not w.granted order by 1;
--> [application_name | holder | locktype | mode | since]
--> second | writer | transactionid | ShareLock | t
--> third | second | tuple | ExclusiveLock | t
select application_name, mode, fastpath from pg_locks join others using (pid) where locktype = 'virtualxid' and virtualxid = virtualtransaction order by 1;
--> [application_name | mode | fastpath]
--> report | ExclusiveLock | t
--> second | ExclusiveLock | t
--> third | ExclusiveLock | t
--> writer | ExclusiveLock | t
commit; -- T1
commit; -- T2
-- A lock queue: the reader waits for the ALTER TABLE, which waits for the report.
alter table job add column note text; -- T1
--> waits
select count(*) from job; -- T2
--> waits
--> [count]
--> 2
select a.application_name, a.wait_event, b.application_name as blocker from others a join others b on b.pid = any(pg_blocking_pids(a.pid)) order by 1;
--> [application_name | wait_event | blocker]
--> second | relation | writer
--> writer | relation | report
select application_name, l.relation::regclass, mode, granted, fastpath from pg_locks l join pg_class c on c.oid = l.relation join others using (pid) where relname = 'job' order by 1;
--> [application_name | relation | mode | granted | fastpath]
--> report | job | AccessShareLock | t | f
--> second | job | AccessShareLock | f | f
--> writer | job | AccessExclusiveLock | f | f
commit; -- T4
-- A concurrent build, an advisory lock, and a reader that waits for a safe snapshot.
begin isolation level serializable; -- T1
update job set state = 4 where id = 1; -- T1
--> count 1
select pg_advisory_xact_lock(1); -- T1
--> [pg_advisory_xact_lock]
--> ""
select pg_advisory_xact_lock(1); -- T2
--> waits
--> [pg_advisory_xact_lock]
--> ""
begin isolation level serializable read only deferrable; -- T4
select 1; -- T4
--> waits
--> [?column?]
--> 1
select application_name, wait_event_type, wait_event, cardinality(pg_blocking_pids(pid)) as locks, cardinality(pg_safe_snapshot_blocking_pids(pid)) as writers from others order by 1;
--> [application_name | wait_event_type | wait_event | locks | writers]
--> report | IPC | SafeSnapshot | 0 | 1
--> second | Lock | advisory | 1 | 0
--> third | Client | ClientRead | 0 | 0
--> writer | Client | ClientRead | 0 | 0
commit; -- T1
commit; -- T4
begin; -- T1
update job set state = 5 where id = 1; -- T1
--> count 1
create index concurrently on job (state); -- T3
--> waits
select application_name, wait_event, mode, granted, fastpath from pg_locks join others using (pid) where virtualxid in (select virtualxid from pg_locks where not granted) order by 1;
--> [application_name | wait_event | mode | granted | fastpath]
--> third | virtualxid | ShareLock | f | f
--> writer | ClientRead | ExclusiveLock | t | f
commit; -- T1
-- An error ends a transaction at once, unless it has a savepoint.
begin; -- T1
update job set state = 6 where id = 1; -- T1
--> count 1
select 1 / 0; -- T1
--> error 22012
begin; -- T2
update job set state = 6 where id = 2; -- T2
--> count 1
savepoint s; -- T2
select 1 / 0; -- T2
--> error 22012
select application_name, state, xact_start is null as ended, backend_xid is null as no_xid from others order by 1;
--> [application_name | state | ended | no_xid]
--> report | idle | t | t
--> second | idle in transaction (aborted) | f | f
--> third | idle | t | t
--> writer | idle in transaction (aborted) | t | t
rollback; -- T1
rollback; -- T2
select pg_blocking_pids(1), count(*) from pg_stat_progress_vacuum;
--> [pg_blocking_pids | count]
--> {} | 0
