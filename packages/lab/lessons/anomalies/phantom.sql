-- PMP: a row appears between two runs of one predicate.
create table stock (id int primary key, qty int);
insert into stock values (1, 5), (2, 8);
begin isolation level $LEVEL; -- T1
begin isolation level $LEVEL; -- T2
select count(*) from stock where qty > 6; -- T1
insert into stock values (3, 9); -- T2
commit; -- T2
select count(*) from stock where qty > 6; -- T1
commit; -- T1
select * from stock order by id;
