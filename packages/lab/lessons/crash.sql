-- A crash at commit: what the log saves, and what it does not
create table stock (id int primary key, qty int);
insert into stock values (1, 5), (2, 8);
checkpoint;

-- T1 is about to commit when the power fails, and T2 has just done so. No page
-- has been written since the checkpoint. But T2's commit flushed the log, and
-- with it the record of T1's change.
begin; update stock set qty = 0 where id = 1; -- T1
begin; update stock set qty = 7 where id = 2; commit; -- T2
select crash();
select * from stock order by id;

-- Recovery replayed both changes. InnoDB then took T1's back with its undo log.
-- The heap undoes nothing: T1's tuple is there, and its xmin counts as aborted.
\versions stock 1

-- A commit that does not wait for the log is quicker, and is a promise that a
-- crash can break. Each engine has a setting for it, and ignores the other's.
checkpoint;
set synchronous_commit = off;
set global innodb_flush_log_at_trx_commit = 0;
update stock set qty = 99 where id = 2;
select qty from stock where id = 2;
select crash();

-- The update was reported as committed, and has gone.
select qty from stock where id = 2;
