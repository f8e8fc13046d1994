-- Foreign keys: inserting a child locks its parent
create table account (id int primary key, balance int);
create table entry (id int primary key, account int references account);
insert into account values (1, 0);

-- The parent must not go while its child is uncommitted, so the check locks
-- it. The heap takes its weakest lock, and writes that into the parent's xmax.
-- InnoDB takes an ordinary shared lock.
begin; insert into entry values (1, 1); -- T1
\locks

-- A second child makes that xmax a MultiXact. Each further one makes a new,
-- longer list, so a popular parent uses up MultiXact members fast.
begin; insert into entry values (2, 1); -- T2
\page account 0

-- The heap's lock guards only the key, so T1 may change the balance. In InnoDB
-- it waits for T2's shared lock, and when T2 does the same they deadlock.
update account set balance = balance + 10 where id = 1; -- T1
update account set balance = balance + 20 where id = 1; -- T2
commit; -- T1
commit; -- T2
select balance from account;

-- The cure is to write the parent first. The second client then simply waits.
begin; update account set balance = balance + 1 where id = 1; -- T1
begin; update account set balance = balance + 2 where id = 1; -- T2
insert into entry values (3, 1); commit; -- T1
insert into entry values (4, 1); commit; -- T2

-- FOR UPDATE claims the key too, so it holds up new children on both engines.
-- On the heap, FOR NO KEY UPDATE would have let this one in.
begin; select balance from account where id = 1 for update; -- T1
insert into entry values (5, 1); -- T2
commit; -- T1
