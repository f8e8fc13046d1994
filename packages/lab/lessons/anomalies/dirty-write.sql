-- G0: two writers interleave on two rows, and each wins one of them.
create table stock (id int primary key, qty int);
insert into stock values (1, 5), (2, 8);
begin isolation level $LEVEL; -- T1
begin isolation level $LEVEL; -- T2
update stock set qty = 51 where id = 1; -- T1
update stock set qty = 52 where id = 1; -- T2
update stock set qty = 82 where id = 2; -- T2
update stock set qty = 81 where id = 2; -- T1
commit; -- T1
commit; -- T2
select * from stock order by id;
