-- Transaction blocks, settings and table locks.
create table t (id int primary key);
show transaction_isolation;
--> [transaction_isolation]
--> read committed
begin isolation level serializable, read only, deferrable;
select current_setting('transaction_isolation'), current_setting('transaction_read_only'), current_setting('transaction_deferrable');
--> [current_setting | current_setting | current_setting]
--> serializable | on | on
insert into t values (1);
--> error 25006
select 1;
--> error 25P02
show transaction_isolation;
--> error 25P02
selec;
--> error 42601
savepoint a;
--> error 25P02
commit;
start transaction read only;
select * from t for share;
--> error 25006
rollback;
begin read only;
create table u (n int);
--> error 25006
abort;
begin;
insert into t values (1);
--> count 1
insert into t values (1);
--> error 23505
commit;
select count(*) from t;
--> [count]
--> 0
begin;
set transaction isolation level repeatable read;
show transaction isolation level;
--> [transaction_isolation]
--> repeatable read
insert into t values (2);
--> count 1
set transaction isolation level serializable;
--> error 25001
end;
begin;
insert into t values (3);
--> count 1
savepoint a;
select 1 / 0;
--> error 22012
release a;
--> error 25P02
rollback to nothing;
--> error 3B001
rollback to a;
insert into t values (4);
--> count 1
begin;
commit;
select * from t;
--> [id]
--> 3
--> 4
commit;
rollback;
savepoint a;
--> error 25P01
release a;
--> error 25P01
rollback to a;
--> error 25P01
lock table t;
--> error 25P01
commit and chain;
--> error 25P01
begin isolation level repeatable read;
commit and chain;
show transaction_isolation;
--> [transaction_isolation]
--> repeatable read
vacuum t;
--> error 25001
rollback;
set session characteristics as transaction isolation level repeatable read;
show default_transaction_isolation;
--> [default_transaction_isolation]
--> repeatable read
begin;
show transaction_isolation;
--> [transaction_isolation]
--> repeatable read
set default_transaction_isolation = 'serializable';
rollback;
show default_transaction_isolation;
--> [default_transaction_isolation]
--> repeatable read
reset default_transaction_isolation;
set default_transaction_isolation = 'sloppy';
--> error 22023
set default_transaction_read_only = on;
delete from t;
--> error 25006
set default_transaction_read_only to default;
begin;
set local synchronous_commit = off;
show synchronous_commit;
--> [synchronous_commit]
--> off
commit;
show synchronous_commit;
--> [synchronous_commit]
--> on
begin;
set synchronous_commit = off;
savepoint a;
set synchronous_commit = on;
rollback to a;
commit;
show synchronous_commit;
--> [synchronous_commit]
--> off
reset all;
show synchronous_commit;
--> [synchronous_commit]
--> on
set nonsense = 1;
--> error 42704
show nonsense;
--> error 42704
vacuum nothing;
--> error 42P01
vacuum (nonsense) t;
--> error 42601
vacuum (analyze, verbose false, index_cleanup off) t;
begin;
analyze t;
commit;
begin; -- T1
lock table t in share mode; -- T1
select count(*) from t; -- T2
--> [count]
--> 2
insert into t values (5); -- T2
--> waits
--> count 1
begin; -- T3
lock t in exclusive mode nowait; -- T3
--> error 55P03
rollback; -- T3
commit; -- T1
begin; -- T1
drop table t; -- T1
create table t (other text); -- T1
insert into t values ('new'); -- T1
--> count 1
select * from t; -- T2
--> waits
--> [other]
--> new
commit; -- T1
