-- Gap locks: how InnoDB locks rows that do not exist
create table seat (id int primary key, guest text);
insert into seat values (10, 'Ada'), (20, 'Bo');

-- T1 asks to lock seat 15, and there is none. The heap has no tuple to write a
-- lock into. InnoDB locks the gap before the next record, from 10 to 20.
begin isolation level repeatable read; -- T1
select * from seat where id = 15 for update; -- T1

-- So in InnoDB an insert anywhere in that gap waits, and one outside does not.
insert into seat values (12, 'Cy'); -- T2
insert into seat values (25, 'Di'); -- T3
\locks
commit; -- T1

-- Gap locks do not conflict with each other, only with inserts. Two clients
-- that check and then insert in the same gap deadlock, even on different keys.
begin; select * from seat where id = 16 for update; -- T1
begin; select * from seat where id = 17 for update; -- T2
insert into seat values (16, 'Ed'); -- T1
insert into seat values (17, 'Flo'); -- T2
commit; -- T1
commit; -- T2

-- READ COMMITTED takes no gap lock for a search, so nobody waits.
begin isolation level read committed; -- T1
select * from seat where id = 18 for update; -- T1
insert into seat values (19, 'Gus'); -- T2
commit; -- T1
