-- Hint bits: why a SELECT writes to the heap
create table stock (id int primary key, qty int);
insert into stock values (1, 5);
begin; insert into stock values (2, 8); rollback;

-- A commit or a rollback sets two bits in the commit log, and goes back to no
-- page. So far, nothing on the heap's page says which of these rows exists.
\page stock 0

-- The first reader looks each xmin up in the commit log, and notes the answer
-- in the tuple, to spare the next reader. That makes the page dirty.
select * from stock;
\page stock 0

-- InnoDB's page is as it was. Its rollback had removed the record, so a trx id
-- that is not active must have committed, and there is nothing to look up.
