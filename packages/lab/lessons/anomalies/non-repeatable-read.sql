-- P2: a row changes between two reads of it.
create table stock (id int primary key, qty int);
insert into stock values (1, 5), (2, 8);
begin isolation level $LEVEL; -- T1
begin isolation level $LEVEL; -- T2
select qty from stock where id = 1; -- T1
update stock set qty = 6 where id = 1; -- T2
commit; -- T2
select qty from stock where id = 1; -- T1
commit; -- T1
select * from stock order by id;
