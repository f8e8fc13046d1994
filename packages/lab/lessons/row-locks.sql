-- Row locks, and the MultiXacts that let them be shared
create table stock (id int primary key, qty int);
insert into stock values (1, 5);

-- The heap has no table of row locks. It writes the locker into the tuple's
-- xmax, flagged as only a lock. InnoDB keeps its locks in memory.
begin; select qty from stock where id = 1 for share; -- T1
\page stock 0

-- xmax has room for one id. For a second locker the heap makes a list of both,
-- a MultiXact, and writes the list's number there instead.
begin; select qty from stock where id = 1 for share; -- T2
\page stock 0

-- A writer has to wait until both have gone. A plain reader waits for nobody.
update stock set qty = 4 where id = 1; -- T3
select qty from stock where id = 1;
\locks
commit; -- T1
commit; -- T2
