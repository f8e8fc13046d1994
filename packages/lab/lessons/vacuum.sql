-- Dead tuples, and the reader that keeps vacuum from removing them
create table stock (id int primary key, qty int);
insert into stock values (1, 5), (2, 8), (3, 2);
begin isolation level repeatable read; select count(*) from stock; -- T1

-- A delete frees nothing. It sets xmax on the heap, and a mark in InnoDB.
-- Vacuum and purge must leave both rows, since T1's snapshot still sees them.
delete from stock where id < 3;
vacuum stock;
\page stock 0
\snapshots
select count(*) from stock; -- T1

-- Once T1 has ended, nobody can see them, and the same command frees them.
commit; -- T1
vacuum stock;
\page stock 0

-- The file is no smaller, but the room is used again: the next row takes line
-- pointer 1 on the heap, and the place of a purged record in InnoDB.
insert into stock values (4, 9);
\page stock 0
