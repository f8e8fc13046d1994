-- dialect: mysql
create table t (id int primary key, v int, s varchar(10));
set @a = 1, @b := 'two', @c = 1 + 2;
select @a, @b, @c, @unset;
--> [@a | @b | @c | @unset]
--> 1 | two | 3 | null
insert into t values (@a, @c, @b);
--> count 1
select v, s into @v, @s from t where id = @a;
select @v + 1 as v, @s as s;
--> [v | s]
--> 4 | two
select v from t where id = 99 into @v;
set @n = (select count(*) from t), @a = 5, @old = @a;
select @v, @n, @old;
--> [@v | @n | @old]
--> 3 | 1 | 1
insert into t values (2, 2, 'b');
--> count 1
select v into @v from t where id = 2;
select @v;
--> [@v]
--> 2
set @kept = @@autocommit, @@autocommit = 0;
insert into t values (3, 3, 'c');
--> count 1
select count(*) as n from t; -- T1
--> [n]
--> 2
set autocommit = @kept;
select count(*) as n from t; -- T1
--> [n]
--> 3
set session innodb_lock_wait_timeout = 7, foreign_key_checks = off;
show variables like 'innodb_lock_wait%';
--> [Variable_name | Value]
--> innodb_lock_wait_timeout | 7
select @@foreign_key_checks as checks;
--> [checks]
--> 0
lock tables t write;
update t set v = 0;
--> count 3
unlock tables;
lock table t read;
select v from t where id = 1; -- T1
--> [v]
--> 0
unlock tables;
lock tables nothing write;
--> error 1146
begin;
delete from t;
--> count 3
unlock tables;
rollback;
select count(*) as n from t;
--> [n]
--> 3
