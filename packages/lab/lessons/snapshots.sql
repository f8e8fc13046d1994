-- What a reader sees at each isolation level, and why
create table stock (id int primary key, qty int);
insert into stock values (1, 5), (2, 8);

-- T4 changes a row and stays open, while a later transaction commits.
begin; update stock set qty = 4 where id = 1; -- T4
update stock set qty = 7 where id = 2;

-- Only InnoDB has a true READ UNCOMMITTED. The heap gives READ COMMITTED.
begin isolation level read uncommitted; -- T1
select qty from stock where id = 1; -- T1
commit; -- T1

-- READ COMMITTED takes a snapshot for each statement. REPEATABLE READ takes
-- one at its first query, and keeps it. Neither sees T4's change.
begin isolation level read committed; -- T1
select qty from stock where id = 1; -- T1
begin isolation level repeatable read; -- T2
select qty from stock where id = 1; -- T2

-- At SERIALIZABLE the heap reads from a snapshot too. InnoDB locks what it
-- reads, so it waits for T4, and then gets the new value.
begin isolation level serializable; -- T3
select qty from stock where id = 1; -- T3
commit; -- T4
commit; -- T3

-- T4 has committed. T1's next snapshot knows that, and T2's old one does not.
select qty from stock where id = 1; -- T1
select qty from stock where id = 1; -- T2
\versions stock 1

-- Between statements only T2 has a snapshot, so only T2 holds cleanup back.
\snapshots
