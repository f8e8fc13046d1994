-- Write skew: two transactions that are each right, and wrong together
create table doctor (id int primary key, on_call int);
insert into doctor values (1, 1), (2, 1);

-- One doctor must stay on call. Each sees two, and leaves. They write different
-- rows, so REPEATABLE READ finds no conflict, and nobody is left.
begin isolation level repeatable read; select sum(on_call) from doctor; -- T1
begin isolation level repeatable read; select sum(on_call) from doctor; -- T2
update doctor set on_call = 0 where id = 1; commit; -- T1
update doctor set on_call = 0 where id = 2; commit; -- T2
select sum(on_call) from doctor;

-- At SERIALIZABLE both engines remember what was read: the heap with SIREAD
-- locks, which block nobody, and InnoDB with shared locks, which do.
update doctor set on_call = 1;
begin isolation level serializable; select sum(on_call) from doctor; -- T1
begin isolation level serializable; select sum(on_call) from doctor; -- T2
\locks

-- In InnoDB the two writers deadlock. The heap lets both write, sees that each
-- has overwritten what the other read, and fails the second to commit.
update doctor set on_call = 0 where id = 1; -- T1
update doctor set on_call = 0 where id = 2; -- T2
commit; -- T1
commit; -- T2
select sum(on_call) from doctor;
