-- `size` counts the BLOB pages too.
create table t (id int primary key, views int, a mediumtext, b mediumtext, c varchar(2000), key (a(10))) engine=InnoDB;
-- The longest record that stays whole, and one byte more.
insert into t values (1, 0, repeat('a', 8097), null, null);
--> count 1
select stat_value from mysql.innodb_index_stats where table_name = 't' and index_name = 'PRIMARY' and stat_name = 'size';
--> [stat_value]
--> 2
insert into t values (2, 0, repeat('a', 8098), null, null);
--> count 1
select stat_value from mysql.innodb_index_stats where table_name = 't' and index_name = 'PRIMARY' and stat_name = 'size';
--> [stat_value]
--> 3
-- A page takes 16,330 bytes.
update t set a = repeat('b', 16330) where id = 1;
--> count 1
select stat_value from mysql.innodb_index_stats where table_name = 't' and index_name = 'PRIMARY' and stat_name = 'size';
--> [stat_value]
--> 4
update t set a = repeat('b', 16331) where id = 2;
--> count 1
select stat_value from mysql.innodb_index_stats where table_name = 't' and index_name = 'PRIMARY' and stat_name = 'size';
--> [stat_value]
--> 6
vacuum;
select stat_value from mysql.innodb_index_stats where table_name = 't' and index_name = 'PRIMARY' and stat_name = 'size';
--> [stat_value]
--> 4
-- Another column, the same value and a new key copy nothing.
update t set views = 1, a = concat(a, '');
--> count 2
update t set id = 3 where id = 2;
--> count 1
select stat_value from mysql.innodb_index_stats where table_name = 't' and index_name = 'PRIMARY' and stat_name = 'size';
--> [stat_value]
--> 4
vacuum;
select id, length(a) as bytes from t where a like 'bb%' order by id;
--> [id | bytes]
--> 1 | 16330
--> 3 | 16331
-- The longest column leaves, though it is another that grew. It stays out when there is room again.
update t set b = repeat('c', 7000) where id = 1;
--> count 1
update t set c = repeat('d', 2000) where id = 1;
--> count 1
select stat_value from mysql.innodb_index_stats where table_name = 't' and index_name = 'PRIMARY' and stat_name = 'size';
--> [stat_value]
--> 5
update t set c = null where id = 1;
--> count 1
vacuum;
select stat_value from mysql.innodb_index_stats where table_name = 't' and index_name = 'PRIMARY' and stat_name = 'size';
--> [stat_value]
--> 5
-- A rebuild decides anew.
alter table t force;
select stat_value from mysql.innodb_index_stats where table_name = 't' and index_name = 'PRIMARY' and stat_name = 'size';
--> [stat_value]
--> 4
-- A rollback frees what it wrote, and gives back what a new key took.
begin;
update t set id = 4, b = repeat('e', 50000) where id = 3;
--> count 1
insert into t values (5, 0, repeat('f', 20000), repeat('g', 20000), null);
--> count 1
rollback;
select stat_value from mysql.innodb_index_stats where table_name = 't' and index_name = 'PRIMARY' and stat_name = 'size';
--> [stat_value]
--> 4
select id, length(a) as a, length(b) as b from t order by id;
--> [id | a | b]
--> 1 | 16330 | 7000
--> 3 | 16331 | null
-- After 32 pages a segment reserves whole extents.
create table e (id int primary key, body mediumtext) engine=InnoDB;
insert into e select n, repeat('a', 20000) from generate_series(1, 20) as n;
--> count 20
select stat_name, stat_value from mysql.innodb_index_stats where table_name = 'e' and stat_name in ('n_leaf_pages', 'size') order by 1;
--> [stat_name | stat_value]
--> n_leaf_pages | 1
--> size | 97
insert into e select n, repeat('a', 7000) from generate_series(21, 1500) as n;
--> count 1480
select stat_name, stat_value from mysql.innodb_index_stats where table_name = 'e' and stat_name in ('n_leaf_pages', 'size') order by 1;
--> [stat_name | stat_value]
--> n_leaf_pages | 781
--> size | 801
delete from e where id between 200 and 900;
--> count 701
vacuum;
select stat_name, stat_value from mysql.innodb_index_stats where table_name = 'e' and stat_name in ('n_leaf_pages', 'size') order by 1;
--> [stat_name | stat_value]
--> n_leaf_pages | 431
--> size | 481
-- A large segment keeps about four extents spare, and not an eighth.
create table r (id int primary key, body text) engine=InnoDB;
insert into r select n * 7919 % 10007, repeat('p', 7000) from generate_series(1, 3500) as n;
--> count 3500
select stat_name, stat_value from mysql.innodb_index_stats where table_name = 'r' and stat_name in ('n_leaf_pages', 'size') order by 1;
--> [stat_name | stat_value]
--> n_leaf_pages | 2460
--> size | 2725
