-- The lost update, which one REPEATABLE READ stops and the other does not
create table stock (id int primary key, qty int);
insert into stock values (1, 10);

-- Two clients read the stock. One sells 1 and the other 2, and each writes
-- back what it has worked out. The right answer is 7.
begin isolation level repeatable read; select qty from stock; -- T1
begin isolation level repeatable read; select qty from stock; -- T2
update stock set qty = 9; -- T1
update stock set qty = 8; -- T2

-- The heap will not change a row that has changed since the snapshot, so T2
-- fails, and can try again. InnoDB's writes act on the newest version, whatever
-- the snapshot saw: T2 succeeds, and T1's sale is lost.
commit; -- T1
commit; -- T2
select qty from stock;

-- A read that locks the row is safe on both, even at READ COMMITTED. T2 waits,
-- and then reads what T1 has left.
update stock set qty = 10;
begin isolation level read committed; select qty from stock for update; -- T1
begin isolation level read committed; select qty from stock for update; -- T2
update stock set qty = 9; commit; -- T1
update stock set qty = 7; commit; -- T2
select qty from stock;
