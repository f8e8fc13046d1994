-- A read view that is older than a rebuild cannot use the table (1412). After an instant change it can.
create table p (id int primary key) engine=InnoDB default charset=utf8mb4;
create table t (id int primary key, a int, s varchar(10), w varchar(40), e enum('x', 'y'), key (a)) default charset=utf8mb4;
insert into p values (1), (2);
--> count 2
insert into t values (1, 1, 'one', 'w', 'x'), (2, 2, 'two', 'w', 'y');
--> count 2
start transaction with consistent snapshot; -- T1
update t set a = 3 - a;
--> count 2
alter table t add column b int not null default 7;
select * from t order by id; -- T1
--> [id | a | s | w | e | b]
--> 1 | 1 | one | w | x | 7
--> 2 | 2 | two | w | y | 7
commit; -- T1
start transaction with consistent snapshot; -- T1
update t set a = 3 - a;
--> count 2
alter table t add column c varchar(5) default 'c' first;
select * from t order by id; -- T1
--> [c | id | a | s | w | e | b]
--> c | 1 | 2 | one | w | x | 7
--> c | 2 | 1 | two | w | y | 7
commit; -- T1
start transaction with consistent snapshot; -- T1
update t set a = 3 - a;
--> count 2
alter table t drop column b;
select * from t order by id; -- T1
--> [c | id | a | s | w | e]
--> c | 1 | 1 | one | w | x
--> c | 2 | 2 | two | w | y
commit; -- T1
start transaction with consistent snapshot; -- T1
update t set a = 3 - a;
--> count 2
alter table t modify s varchar(20);
select * from t order by id; -- T1
--> [c | id | a | s | w | e]
--> c | 1 | 2 | one | w | x
--> c | 2 | 1 | two | w | y
commit; -- T1
start transaction with consistent snapshot; -- T1
update t set a = 3 - a;
--> count 2
alter table t modify s varchar(100);
select * from t order by id; -- T1
--> [c | id | a | s | w | e]
--> c | 1 | 1 | one | w | x
--> c | 2 | 2 | two | w | y
commit; -- T1
start transaction with consistent snapshot; -- T1
update t set a = 3 - a;
--> count 2
alter table t modify w varchar(100);
select * from t order by id; -- T1
--> error 1412
commit; -- T1
start transaction with consistent snapshot; -- T1
update t set a = 3 - a;
--> count 2
alter table t modify s varchar(50);
select * from t order by id; -- T1
--> error 1412
commit; -- T1
start transaction with consistent snapshot; -- T1
update t set a = 3 - a;
--> count 2
alter table t modify e enum('x', 'y', 'z');
select * from t order by id; -- T1
--> [c | id | a | s | w | e]
--> c | 1 | 2 | one | w | x
--> c | 2 | 1 | two | w | y
commit; -- T1
start transaction with consistent snapshot; -- T1
update t set a = 3 - a;
--> count 2
alter table t modify e enum('z', 'x', 'y');
select * from t order by id; -- T1
--> error 1412
commit; -- T1
start transaction with consistent snapshot; -- T1
update t set a = 3 - a;
--> count 2
alter table t modify a int not null;
select * from t order by id; -- T1
--> error 1412
commit; -- T1
start transaction with consistent snapshot; -- T1
update t set a = 3 - a;
--> count 2
alter table t modify a int null;
select * from t order by id; -- T1
--> error 1412
commit; -- T1
start transaction with consistent snapshot; -- T1
update t set a = 3 - a;
--> count 2
alter table t modify a bigint;
select * from t order by id; -- T1
--> error 1412
commit; -- T1
start transaction with consistent snapshot; -- T1
update t set a = 3 - a;
--> count 2
alter table t modify a int after e;
select * from t order by id; -- T1
--> error 1412
commit; -- T1
start transaction with consistent snapshot; -- T1
update t set a = 3 - a;
--> count 2
alter table t modify a int after id;
select * from t order by id; -- T1
--> [c | id | a | s | w | e]
--> c | 1 | 2 | one | w | x
--> c | 2 | 1 | two | w | y
commit; -- T1
start transaction with consistent snapshot; -- T1
update t set a = 3 - a;
--> count 2
alter table t change s name varchar(50);
select * from t order by id; -- T1
--> [c | id | a | name | w | e]
--> c | 1 | 1 | one | w | x
--> c | 2 | 2 | two | w | y
commit; -- T1
start transaction with consistent snapshot; -- T1
update t set a = 3 - a;
--> count 2
alter table t alter column a set default 1;
select * from t order by id; -- T1
--> [c | id | a | name | w | e]
--> c | 1 | 2 | one | w | x
--> c | 2 | 1 | two | w | y
commit; -- T1
start transaction with consistent snapshot; -- T1
update t set a = 3 - a;
--> count 2
alter table t add column v int as (a + 1) virtual;
select * from t order by id; -- T1
--> [c | id | a | name | w | e | v]
--> c | 1 | 1 | one | w | x | 2
--> c | 2 | 2 | two | w | y | 3
commit; -- T1
start transaction with consistent snapshot; -- T1
update t set a = 3 - a;
--> count 2
alter table t drop column v;
select * from t order by id; -- T1
--> [c | id | a | name | w | e]
--> c | 1 | 2 | one | w | x
--> c | 2 | 1 | two | w | y
commit; -- T1
start transaction with consistent snapshot; -- T1
update t set a = 3 - a;
--> count 2
alter table t add column g int as (a + 1) stored;
select * from t order by id; -- T1
--> error 1412
commit; -- T1
start transaction with consistent snapshot; -- T1
update t set a = 3 - a;
--> count 2
alter table t drop column g;
select * from t order by id; -- T1
--> [c | id | a | name | w | e]
--> c | 1 | 2 | one | w | x
--> c | 2 | 1 | two | w | y
commit; -- T1
start transaction with consistent snapshot; -- T1
update t set a = 3 - a;
--> count 2
alter table t add constraint positive check (a > 0);
select * from t order by id; -- T1
--> error 1412
commit; -- T1
start transaction with consistent snapshot; -- T1
update t set a = 3 - a;
--> count 2
alter table t drop constraint positive;
select * from t order by id; -- T1
--> [c | id | a | name | w | e]
--> c | 1 | 2 | one | w | x
--> c | 2 | 1 | two | w | y
commit; -- T1
start transaction with consistent snapshot; -- T1
update t set a = 3 - a;
--> count 2
alter table t add constraint fk foreign key (a) references p (id);
select * from t order by id; -- T1
--> error 1412
commit; -- T1
start transaction with consistent snapshot; -- T1
update t set a = 3 - a;
--> count 2
alter table t drop foreign key fk;
select * from t order by id; -- T1
--> [c | id | a | name | w | e]
--> c | 1 | 2 | one | w | x
--> c | 2 | 1 | two | w | y
commit; -- T1
start transaction with consistent snapshot; -- T1
update t set a = 3 - a;
--> count 2
alter table t add column n int default 0 check (n >= 0);
select * from t order by id; -- T1
--> [c | id | a | name | w | e | n]
--> c | 1 | 1 | one | w | x | 0
--> c | 2 | 2 | two | w | y | 0
commit; -- T1
start transaction with consistent snapshot; -- T1
update t set a = 3 - a;
--> count 2
alter table t modify id int auto_increment;
select * from t order by id; -- T1
--> error 1412
commit; -- T1
