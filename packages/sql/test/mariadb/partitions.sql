create table `log` (id int auto_increment, day date not null, note varchar(9), primary key (id, day), key (note)) engine=InnoDB partition by range (to_days(`day`)) (partition old values less than (to_days('2024-01-01')) engine = InnoDB, partition `p24` values less than (739617));
insert into log (day) values ('2024-05-01'), ('2020-01-01'), ('2024-12-31');
--> count 3
insert into log values (10, '2021-01-01', 'x');
--> count 1
insert into log (day, note) values ('2022-01-01', 'a');
--> count 1
insert into log values (20, '2025-01-01', 'x');
--> error 1526
insert ignore into log values (5, '2025-01-01', 'x');
--> count 0
select id from log partition (old) order by id;
--> [id]
--> 2
--> 10
--> 11
select l.id from log partition (p24) l order by id;
--> [id]
--> 1
--> 3
insert into log partition (old) values (6, '2024-01-01', 'x');
--> error 1748
select id from log order by id desc limit 3;
--> [id]
--> 11
--> 10
--> 3
select id from log where day >= '2023-12-31' and day < '2024-12-31' order by id;
--> [id]
--> 1
select id from log where day = '2020-01-01';
--> [id]
--> 2
alter table log add partition (partition p23 values less than (739000));
--> error 1493
alter table log add partition (partition p24 values less than (800000));
--> error 1517
alter table log add partition (partition rest values less than maxvalue);
alter table log reorganize partition rest into (partition p25 values less than (to_days('2026-01-01')), partition rest values less than maxvalue);
update log set day = day + interval 1 year where id < 3;
--> count 2
select id, day from log partition (p25);
--> [id | day]
--> 1 | 2025-05-01
insert into log values (3, '2024-12-31', 'y') on duplicate key update note = 'z';
--> count 2
alter table log add column n int not null default 4 after id, add key (n);
alter table log add unique key (note);
--> error 1503
alter table log add unique key (n, day);
--> error 1062
rename table log to event;
select * from event order by id;
--> [id | n | day | note]
--> 1 | 4 | 2025-05-01 | null
--> 2 | 4 | 2021-01-01 | null
--> 3 | 4 | 2024-12-31 | z
--> 10 | 4 | 2021-01-01 | x
--> 11 | 4 | 2022-01-01 | a
alter table event truncate partition p24, p25;
alter table event drop partition nope;
--> error 1507
alter table event drop partition old;
insert into event (id, day) values (30, '2001-01-01');
--> count 1
select id from event partition (p24);
--> [id]
--> 30
alter table event drop partition p24, p25, rest;
--> error 1508
truncate event;
insert into event (day) values ('2001-01-01');
--> count 1
select id from event;
--> [id]
--> 1
drop table event;
create table bad (a int primary key, b int) partition by hash (b);
--> error 1503
create table bad (a int) partition by range (a);
--> error 1492
create table bad (a varchar(9)) partition by hash (a);
--> error 1659
create table bad (a int) partition by list (a) (partition x values in (1), partition y values in (1));
--> error 1495
create table l (a int, s varchar(9)) default charset utf8mb4 partition by list columns (s) (partition x values in ('b', null), partition y values in ('a'));
insert into l values (1, 'A'), (2, null), (3, 'b');
--> count 3
insert into l values (4, 'c');
--> error 1526
select a from l;
--> [a]
--> 2
--> 3
--> 1
create table r (a int, b int) partition by range columns (a, b) subpartition by hash (b) subpartitions 2 (partition x values less than (5, 7), partition y values less than (maxvalue, maxvalue));
insert into r values (5, 8), (5, 7), (5, 6), (null, 9), (4, 20), (6, 0);
--> count 6
select * from r;
--> [a | b]
--> 5 | 6
--> 4 | 20
--> null | 9
--> 5 | 8
--> 6 | 0
--> 5 | 7
select b from r where a = 5 and b > 5;
--> [b]
--> 6
--> 8
--> 7
-- The order of a full scan shows where each row lies.
create table n (v int);
insert into n values (null), (-7), (-1), (0), (1), (2), (3), (4), (5), (6), (7), (100), (70000);
--> count 13
create table h (v int) /*!50100 partition by hash (v) partitions 3 */;
insert into h select v from n;
--> count 13
select group_concat(coalesce(v, -99)) as v from h;
--> [v]
--> 0,3,6,-7,-1,1,4,7,100,70000,-99,2,5
create table lh (v int) partition by linear hash (v) partitions 5;
insert into lh select v from n;
--> count 13
select group_concat(coalesce(v, -99)) as v from lh;
--> [v]
--> -99,0,70000,-7,1,5,2,6,-1,3,7,4,100
create table k (v int, w bigint, s varchar(20), d date) default charset utf8mb4 partition by key (v, w, s, d) partitions 7;
insert into k select v, v * 100000, concat('aÉ', v, ' '), date '2024-01-01' + interval v day from n;
--> count 13
select group_concat(coalesce(v, -99)) as v from k;
--> [v]
--> 3,6,4,7,-1,0,2,70000,-99,-7,1,5,100
create table lk (v mediumint primary key) partition by linear key () partitions 6;
insert into lk select v from n where v is not null;
--> count 12
select v from lk partition (p1);
--> [v]
--> 0
select v from lk where v in (5, 100);
--> [v]
--> 5
--> 100
create table tk (v int, t timestamp null, s char(9)) default charset latin1 partition by key (t, s) partitions 5;
insert into tk select v, timestamp '2024-01-01 00:00:00' + interval v minute, concat('k', v) from n;
--> count 13
select group_concat(coalesce(v, -99)) as v from tk;
--> [v]
--> 7,100,4,70000,-99,-7,-1,6,1,2,3,0,5
create table many (v int);
insert into many with recursive s as (select 1 as v union all select v + 1 from s where v < 600) select v from s;
--> count 600
create table ki (v int, i bigint, j smallint) partition by key (i, j) partitions 3;
insert into ki select v, v * 7919 - 99999, v * 32 from many;
--> count 600
select count(*) as n, sum(v) as total from ki partition (p1);
--> [n | total]
--> 210 | 60936
create table kd (v int, d date) partition by key (d) partitions 3;
insert into kd select v, date '2024-01-01' + interval v day from many;
--> count 600
select count(*) as n, sum(v) as total from kd partition (p1);
--> [n | total]
--> 193 | 57996
create table kt (v int, t timestamp null) partition by key (t) partitions 3;
insert into kt select v, timestamp '2024-01-01 00:00:00' + interval v minute from many;
--> count 600
select count(*) as n, sum(v) as total from kt partition (p1);
--> [n | total]
--> 210 | 65132
