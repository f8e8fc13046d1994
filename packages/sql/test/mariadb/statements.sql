-- MySQL's spellings, variables and transaction rules.
create table stock (id int primary key, qty int, note varchar(10));
insert into stock values (1, 5, 'a'), (2, null, 'b'), (3, 7, null), (4, 5, 'd');
--> count 4
select id from stock order by qty, id;
--> [id]
--> 2
--> 1
--> 4
--> 3
select id from stock order by qty desc, id limit 1, 2;
--> [id]
--> 1
--> 4
select qty, count(*) as n from stock group by qty;
--> [qty | n]
--> null | 1
--> 5 | 2
--> 7 | 1
select avg(qty) as mean, sum(qty) as total, avg(qty * 1.5) as scaled from stock;
--> [mean | total | scaled]
--> 5.6667 | 17 | 8.50000
select id, ifnull(qty, 0) as q, if(qty > 5, 'many', 'few') as size, qty <=> null as missing from stock;
--> [id | q | size | missing]
--> 1 | 5 | few | 0
--> 2 | 0 | few | 1
--> 3 | 7 | many | 0
--> 4 | 5 | few | 0
select date '2024-01-01' + interval 36 hour as later from dual;
--> [later]
--> 2024-01-02 12:00:00
insert ignore into stock values (1, 0, 'x'), (5, 0, 'e');
--> count 1
insert into stock values (1, 10, 'x'), (6, 1, 'f') on duplicate key update qty = qty + values(qty), note = values(`note`);
--> count 3
insert into stock values (1, 0, 'x') on duplicate key update qty = qty;
--> count 1
update stock set qty = 99 where qty > 0 order by qty desc, id limit 2;
--> count 2
update stock set note = 'first' limit 1;
--> count 1
delete from stock order by id desc limit 1;
--> count 1
delete from stock where qty = 99 order by id limit 1 returning id;
--> [id]
--> 1
select * from stock;
--> [id | qty | note]
--> 2 | null | b
--> 3 | 99 | null
--> 4 | 5 | d
--> 5 | 0 | e
select @@tx_isolation, @@session.tx_read_only, @@autocommit, @@global.tx_isolation, @@innodb_lock_wait_timeout, @@in_transaction;
--> [@@tx_isolation | @@session.tx_read_only | @@autocommit | @@global.tx_isolation | @@innodb_lock_wait_timeout | @@in_transaction]
--> REPEATABLE-READ | 0 | 1 | REPEATABLE-READ | 50 | 0
set @@session.tx_isolation = 'READ-COMMITTED';
set innodb_lock_wait_timeout = 7;
set names utf8mb4;
select @@tx_isolation, @@innodb_lock_wait_timeout, @@global.innodb_lock_wait_timeout;
--> [@@tx_isolation | @@innodb_lock_wait_timeout | @@global.innodb_lock_wait_timeout]
--> READ-COMMITTED | 7 | 50
set autocommit = 0; -- T1
insert into stock values (7, 7, 'g'); -- T1
--> count 1
select @@in_transaction; -- T1
--> [@@in_transaction]
--> 1
rollback; -- T1
insert into stock values (8, 8, 'h'); -- T1
--> count 1
select id from stock where id > 6;
--> [id]
set autocommit = 1; -- T1
select id from stock where id > 6;
--> [id]
--> 8
begin; -- T1
delete from stock where id = 8; -- T1
--> count 1
set transaction isolation level serializable; -- T1
--> error 1568
set transaction isolation level read uncommitted; -- T2
select id from stock where id > 6; -- T2
--> [id]
select id from stock where id > 6; -- T2
--> [id]
--> 8
begin; -- T1
rollback; -- T1
select id from stock where id > 6;
--> [id]
start transaction with consistent snapshot, read only; -- T1
insert into stock values (9, 9, 'i');
--> count 1
select id from stock where id > 6; -- T1
--> [id]
delete from stock; -- T1
--> error 1792
commit; -- T1
savepoint a;
rollback to savepoint a;
--> error 1305
create table counter (id int auto_increment primary key);
insert into counter values (null), (null);
--> count 2
truncate table counter;
insert into counter values (null);
--> count 1
select * from counter;
--> [id]
--> 1
begin; -- T1
insert into counter values (null); -- T1
--> count 1
vacuum counter; -- T1
rollback; -- T1
select * from counter;
--> [id]
--> 1
