-- Advisory locks and timeouts.
select pg_advisory_lock(42); -- T1
select pg_try_advisory_lock(42), pg_try_advisory_lock(4, 2); -- T2
select pg_advisory_lock(42); -- T2
select pg_advisory_unlock(42); -- T1
set statement_timeout = '200ms';
select pg_sleep(5);
reset statement_timeout;
set idle_in_transaction_session_timeout = '1s'; -- T3
begin; -- T3
select pg_sleep(2);
select 1; -- T3
select 2; -- T3
