-- dialect: mysql
create table user (id int primary key, end int, freeze int, only varchar(40) character set utf8mb4 collate utf8mb4_general_ci, 2nd int, raw varbinary(20));
insert into user (id, only) values (1, 'that\'s \"all\"'), (2, "say ""it's"" \\ twice"), (3, 'a\nb\tc\%\q');
--> count 3
select id, length(only) as n, only from user order by id;
--> [id | n | only]
--> 1 | 12 | that's \"all\"
--> 2 | 18 | say \"it's\" \\ twice
--> 3 | 8 | a\nb\tc\\%q
select id from user where only = "that's ""all""";
--> [id]
--> 1
select id as "key", 'x' as 'label' from user order by id limit 1 offset 1;
--> [key | label]
--> 2 | x
update user set end = case when id = 1 then 5 else 6 end, freeze = 7, 2nd = 8 where id < 3;
--> count 2
select end, user.freeze, 2nd from user order by id;
--> [end | freeze | 2nd]
--> 5 | 7 | 8
--> 6 | 7 | 8
--> null | null | null
select 1--1 as n;
--> [n]
--> 2
select /*!40101 1 + */ /*!99999 10 + */ /*M!100100 100 + */ /* 1000 + */ 0 as n;
--> [n]
--> 101
insert into user (id, raw) values (4, 0x00ff41), (5, x'0a'), (6, _binary 'a\0\\b'), (7, 0xA);
--> count 4
select id, length(raw) as n from user where id > 3 order by id;
--> [id | n]
--> 4 | 3
--> 5 | 1
--> 6 | 4
--> 7 | 1
select id from user where raw = 0x0a order by id;
--> [id]
--> 5
--> 7
select _utf8mb4'a' as a, N'b' as b, 6 & 0x03 as n;
--> [a | b | n]
--> a | b | 2
select id from user where id = 1 || id = 2 && end = 6 order by id;
--> [id]
--> 1
--> 2
select 7 div 2 as a, 2 * 7 div 4 as b, 7 mod 4 as c, 1 + abs(-9) div (1 + 1) as d;
--> [a | b | c | d]
--> 3 | 3 | 3 | 5
select id from user where only regexp '^s' or only not rlike 'a' order by id;
--> [id]
--> 2
select id from user where isnull(end) and id < 4;
--> [id]
--> 3
select cast('12' as unsigned integer) as a, convert(12, char) as b, convert('x' using utf8mb4) as c;
--> [a | b | c]
--> 12 | 12 | x
select group_concat(id order by id desc separator '-') as a, group_concat(id, ':', end order by id) as b from user;
--> [a | b]
--> 7-6-5-4-3-2-1 | 1:5,2:6
select timestampdiff(day, '2024-01-01', date_add('2024-01-01', interval 1 + 2 week)) as n;
--> [n]
--> 21
select sql_no_cache id from user where id = 1;
--> [id]
--> 1
select id from user where id = 1 and binary only = 'THAT''S "ALL"' or !(id != 2) order by null;
--> [id]
--> 2
select id from user where only = 'THAT''S "ALL"';
--> [id]
--> 1
