-- Undo chains: how InnoDB rebuilds old rows, and when purge lets them go
create table stock (id int primary key, qty int);
insert into stock values (1, 5);
begin isolation level repeatable read; select qty from stock; -- T1
update stock set qty = 4;
begin isolation level repeatable read; select qty from stock; -- T2
update stock set qty = 3;

-- InnoDB's page holds only the newest version. A reader starts there, and
-- follows roll pointers until its view accepts a version: the older the reader,
-- the longer its walk. The heap has all three versions in the table.
\versions stock 1

-- Purge, which a script calls VACUUM, drops undo in the order of commits, up to
-- the oldest read view. With T1 gone, qty 5 can go, but T2 still needs qty 4.
commit; -- T1
vacuum;
\versions stock 1

-- With no view left, the chain goes altogether.
commit; -- T2
vacuum;
\versions stock 1
