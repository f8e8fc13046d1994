create table stock (id int primary key, qty int);
insert into stock values (1, 5);
begin isolation level repeatable read; select * from stock; -- T1 takes its snapshot
update stock set qty = 4;
update stock set qty = qty - 1; -- T1 fails on the heap, and goes through on InnoDB
\versions stock 1
