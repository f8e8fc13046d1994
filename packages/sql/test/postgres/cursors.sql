create table t (id int primary key, v int);
insert into t select n, 0 from generate_series(1, 6) as n;
--> count 6
declare c cursor for select 1;
--> error 25P01
begin; -- T1
declare c scroll cursor for select * from t order by id; -- T1
fetch 2 from c; -- T1
--> [id | v]
--> 1 | 0
--> 2 | 0
update t set v = 1 where id > 4;
--> count 2
update t set v = 2 where id = 3; -- T1
--> count 1
vacuum t;
fetch c; -- T1
--> [id | v]
--> 3 | 0
select * from t where id in (3, 5) order by id; -- T1
--> [id | v]
--> 3 | 2
--> 5 | 1
fetch all from c; -- T1
--> [id | v]
--> 4 | 0
--> 5 | 0
--> 6 | 0
fetch c; -- T1
--> [id | v]
fetch backward 2 from c; -- T1
--> [id | v]
--> 6 | 0
--> 5 | 0
fetch relative 0 from c; -- T1
--> [id | v]
--> 5 | 0
fetch first from c; -- T1
--> [id | v]
--> 1 | 0
fetch prior from c; -- T1
--> [id | v]
fetch absolute -2 from c; -- T1
--> [id | v]
--> 5 | 0
move backward all in c; -- T1
fetch relative 3 from c; -- T1
--> [id | v]
--> 3 | 0
fetch absolute 9 from c; -- T1
--> [id | v]
fetch backward all from c; -- T1
--> [id | v]
--> 6 | 0
--> 5 | 0
--> 4 | 0
--> 3 | 0
--> 2 | 0
--> 1 | 0
savepoint s; -- T1
declare d no scroll cursor for select id from t order by id; -- T1
fetch 2 from d; -- T1
--> [id]
--> 1
--> 2
fetch absolute 4 from d; -- T1
--> [id]
--> 4
fetch prior from d; -- T1
--> error 55000
rollback to s; -- T1
fetch d; -- T1
--> error 34000
rollback to s; -- T1
truncate t; -- T1
--> error 55006
rollback to s; -- T1
declare c cursor for select 1; -- T1
--> error 42P03
rollback to s; -- T1
fetch c; -- T1
--> [id | v]
--> 1 | 0
commit; -- T1
fetch c; -- T1
--> error 34000
-- A locking cursor locks each row as it is fetched.
begin; -- T1
declare c cursor for select * from t order by id for update; -- T1
fetch c; -- T1
--> [id | v]
--> 1 | 0
update t set v = 7 where id = 2; -- T2
--> count 1
fetch c; -- T1
--> [id | v]
--> 2 | 7
update t set v = 8 where id = 2; -- T2
--> waits
--> count 1
close c; -- T1
commit; -- T1
-- WITH HOLD reads the rest at commit.
begin;
declare h cursor with hold for select id, v from t where id < 4 order by id;
fetch h;
--> [id | v]
--> 1 | 0
commit;
delete from t where id = 2;
--> count 1
fetch all from h;
--> [id | v]
--> 2 | 8
--> 3 | 2
close all;
begin;
declare h cursor with hold for select 1 / (3 - id) from t;
commit;
--> error 22012
fetch h;
--> error 34000
-- Named statements.
prepare bump (int, int) as update t set v = v + $2 where id = $1 returning v;
execute bump (1, 5);
--> [v]
--> 5
execute bump ('1', 2 + 3);
--> [v]
--> 10
execute bump (1);
--> error 42601
prepare bump as select 1;
--> error 42P05
deallocate bump;
execute bump (1, 5);
--> error 26000
