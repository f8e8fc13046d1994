-- dialect: mysql
-- MySQL's own types, and the conversions that it makes.
create table widths (id int primary key, t tinyint, tu tinyint unsigned, su smallint unsigned, m mediumint, iu int unsigned, bu bigint unsigned, y year, d decimal(5, 2) unsigned, key (t), key (bu)) engine=innodb;
insert into widths values (1, -128, 255, 65535, -8388608, 4294967295, 18446744073709551615, 2155, 1.5), (2, 127, 0, 0, 8388607, 0, 9223372036854775808, 69, 0), (3, true, '7', 1.5, 0, 1, 5, 0, '2.255');
--> count 3
insert into widths (id, t) values (4, 128);
--> error 1264
insert into widths (id, iu) values (4, -1);
--> error 1264
insert into widths (id, bu) values (4, 18446744073709551616);
--> error 1264
insert into widths (id, y) values (4, 1900);
--> error 1264
insert into widths (id, d) values (4, -1);
--> error 1264
select * from widths order by bu;
--> [id | t | tu | su | m | iu | bu | y | d]
--> 3 | 1 | 7 | 2 | 0 | 1 | 5 | 0000 | 2.26
--> 2 | 127 | 0 | 0 | 8388607 | 0 | 9223372036854775808 | 2069 | 0.00
--> 1 | -128 | 255 | 65535 | -8388608 | 4294967295 | 18446744073709551615 | 2155 | 1.50
select id from widths where t < 1000 and t > -1000 order by id;
--> [id]
--> 1
--> 2
--> 3
select id from widths where t = 383 or t = 128;
--> [id]
select id from widths where bu > -1 order by id;
--> [id]
--> 1
--> 2
--> 3
select id from widths where bu = 18446744073709551615;
--> [id]
--> 1
select id, t * m as a, su + su as b, 7 / 2 as c, t = true as d, not tu as e, (t > 0) + 1 as f, '3 apples' + 0 = id as g from widths where id > 1 order by id;
--> [id | a | b | c | d | e | f | g]
--> 2 | 1065353089 | 0 | 3.5000 | 0 | 1 | 2 | 0
--> 3 | 0 | 4 | 3.5000 | 1 | 0 | 2 | 1
select id from widths where tu order by id;
--> [id]
--> 1
--> 3
select sum(t > 0) as n from widths;
--> [n]
--> 2
create table labelled (id int primary key, size enum('small', 'Large', 'medium') not null default 'small', marks set('x', 'y', 'z'), flag boolean default true, key (size), key (marks)) collate=utf8mb4_general_ci;
insert into labelled values (1, 'LARGE', 'z,x,x', 0), (2, 3, '', 1), (3, 'small', 2, false);
--> count 3
insert into labelled (id) values (4);
--> count 1
insert into labelled (id, size) values (5, 'huge');
--> error 1265
insert into labelled (id, marks) values (5, 'x,w');
--> error 1265
select * from labelled order by size, id;
--> [id | size | marks | flag]
--> 3 | small | y | 0
--> 4 | small | null | 1
--> 1 | Large | x,z | 0
--> 2 | medium | "" | 1
select id, size + 0 as a, marks + 0 as b, size < 'm' as c, concat(size, '!') as d, find_in_set('z', marks) > 0 as e, size like 'l%' as f, if(flag, size, 'none') as g from labelled order by marks;
--> [id | a | b | c | d | e | f | g]
--> 4 | 1 | null | 0 | small! | null | 0 | small
--> 2 | 3 | 0 | 0 | medium! | 0 | 0 | medium
--> 3 | 1 | 2 | 0 | small! | 0 | 0 | none
--> 1 | 2 | 5 | 1 | Large! | 1 | 1 | none
select id from labelled where size in ('large', 'huge');
--> [id]
--> 1
select id from labelled where size = 'huge' or marks = 'x,z' or flag = 1 order by id;
--> [id]
--> 1
--> 2
--> 4
select max(size) as most, group_concat(size order by id) as sizes, group_concat(distinct flag order by flag separator '|') as flags from labelled;
--> [most | sizes | flags]
--> medium | Large,medium,small,small | "0|1"
create table login (id int primary key, name varchar(20), exact varchar(20) collate utf8mb4_bin, uca varchar(20) collate utf8mb4_unicode_ci, unique key (name), key (exact), key (uca)) default charset=utf8mb4 collate=utf8mb4_general_ci;
insert into login values (1, 'Kim', 'Kim', 'a_b'), (2, 'renée', 'kim', 'a1'), (3, 'a_b', 'kim ', 'Straße'), (4, 'ab', 'Z', 'aB'), (5, 'Zoe', 'a', 'a-b'), (6, 'kimi', 'é', 'a b');
--> count 6
insert into login (id, name) values (7, 'kim');
--> error 1062
insert into login (id, name) values (7, 'RENEE  ');
--> error 1062
select name from login order by name;
--> [name]
--> ab
--> a_b
--> Kim
--> kimi
--> renée
--> Zoe
select id from login order by exact, id;
--> [id]
--> 1
--> 4
--> 5
--> 2
--> 3
--> 6
select uca from login order by uca;
--> [uca]
--> a b
--> a_b
--> a-b
--> a1
--> aB
--> Straße
select id from login where name = 'KIM ';
--> [id]
--> 1
select id from login where exact = 'kim' order by id;
--> [id]
--> 2
--> 3
select id from login where uca = 'strasse';
--> [id]
--> 3
select id from login where name like 'KI%' order by id;
--> [id]
--> 1
--> 6
select id from login where name like 'z%' or name like '_ENE_' order by id;
--> [id]
--> 2
--> 5
select id from login where name = 'kim' collate utf8mb4_bin;
--> [id]
select id from login where name in ('AB', 'zoe') and upper(name) = lower(name) order by id;
--> [id]
--> 4
--> 5
select count(distinct exact) as a, count(distinct lower(exact)) as b, sum(name regexp '^k') as c from login;
--> [a | b | c]
--> 5 | 4 | 2
update login set name = 'KIM' where name = 'kim';
--> count 1
select name from login where name = 'kim';
--> [name]
--> KIM
create table moments (id int primary key, dt datetime, ts timestamp(3) null, t time(1), d date, b binary(3), vb varbinary(5), bits bit(10), key (dt), key (ts), key (b));
insert into moments values (1, '2024-01-02 03:04:05.9', '2038-01-19 03:14:07.9999', '-838:59:59', '2024-02-29', 'a', 'a\\b', b'1000000001'), (2, '0000-00-00 00:00:00', '0000-00-00 00:00:00', '1 02:00:00.25', '0000-00-00', 'abc', '', 'A');
--> count 2
insert into moments (id, ts) values (3, '2040-01-01');
--> error 1292
insert into moments (id, vb) values (3, 'toolong');
--> error 1406
select id, dt, ts, t, d, hex(b) as b, vb, bits + 0 as bits from moments order by dt;
--> [id | dt | ts | t | d | b | vb | bits]
--> 2 | 0000-00-00 00:00:00 | 0000-00-00 00:00:00.000 | 26:00:00.2 | 0000-00-00 | 616263 | "" | 65
--> 1 | 2024-01-02 03:04:05 | 2038-01-19 03:14:07.999 | -838:59:59.0 | 2024-02-29 | 610000 | a\\b | 513
select id from moments where dt < '2024-01-02 03:04:05.5' order by id;
--> [id]
--> 1
--> 2
select id from moments where dt >= '2024-01-02 03:04:05.5';
--> [id]
select id from moments where ts < '2100-01-01' and ts > '1900-01-01';
--> [id]
--> 1
select id from moments where dt = '0000-00-00 00:00:00' and b = 'abc' and bits = 65;
--> [id]
--> 2
select id from moments where b = 'a';
--> [id]
create table loose (id int primary key, n int, size enum('s', 'm'), on_off bit(1) default b'1', ratio float(5, 2), kept blob);
insert into loose (id, n) values (1, '');
--> error 1366
insert into loose (id, size) values (1, '');
--> error 1265
set sql_mode = '';
insert into loose (id, n, size, ratio, kept) values (1, '', '', 1.256, 0x6869);
--> count 1
select id, n, size, on_off + 0 as on_off, ratio, kept from loose where on_off and on_off = true;
--> [id | n | size | on_off | ratio | kept]
--> 1 | 0 | "" | 1 | 1.26 | hi
