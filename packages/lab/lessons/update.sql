-- An update is a delete and an insert, unless there is an undo log
create table stock (id int primary key, qty int);
insert into stock values (1, 5);
\page stock 0

-- The heap never overwrites a row. It stamps the old tuple's xmax, as a delete
-- would, and writes a whole new tuple, as an insert would. The old one's ctid
-- leads to the new one. InnoDB changes its one record in place.
update stock set qty = 4 where id = 1;
\page stock 0

-- Both keep the old value, for whoever may still need it: the heap in the
-- table, and InnoDB in the undo record that the roll pointer names.
\versions stock 1

-- A rollback costs the heap nothing, and leaves a dead tuple, with qty 3.
-- InnoDB has to put the old value back, and is left with no trace.
begin; update stock set qty = 3 where id = 1; rollback;
\page stock 0
