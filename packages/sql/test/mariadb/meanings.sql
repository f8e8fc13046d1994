-- dialect: mysql
-- Where the same words mean one thing to MySQL and another to PostgreSQL.
create table item (id int primary key, name varchar(10), role enum('user','admin','guest'), flags set('a','b','c'), stock int unsigned, n int, weight float, day date, key (day)) default charset=utf8mb4 collate=utf8mb4_general_ci;
insert into item values (1, 'Ann', 'admin', 'c,a', 0, 5, 1.1, '2024-01-31'), (2, 'ann', 'guest', 'b', 3, null, 2.5, '2024-02-01'), (3, 'bob', 'user', '', 7, -7, null, '2024-02-29'), (4, 'cy', 'user', 'b', 1, 0, null, '0000-00-00');
--> count 4
select min(role) as low, max(role) as high, max(flags) as most, sum(weight) as total from item;
--> [low | high | most | total]
--> admin | user | b | 3.600000023841858
select find_in_set('c', flags) as c, find_in_set('B', flags) as b, find_in_set('c', 'a,c') as listed from item order by id;
--> [c | b | listed]
--> 3 | 0 | 2
--> 0 | 2 | 2
--> 0 | 0 | 2
--> 0 | 2 | 2
select id from item where name like binary 'A%';
--> [id]
--> 1
select id from item where name regexp binary '^a';
--> [id]
--> 2
select group_concat(name order by id) like '%BOB%' as found from item;
--> [found]
--> 1
select greatest(n, 1) as high, least(n, 1) as low from item order by id;
--> [high | low]
--> 5 | 1
--> null | null
--> 1 | -7
--> 1 | 0
select left(name, -1) as a, right(name, -1) as b, left(name, 2) as c, right(name, 5) as d, position('N' in name) as e, ascii('é') as f from item where id = 1;
--> [a | b | c | d | e | f]
--> "" | "" | An | Ann | 2 | 195
select trim(leading 'ab' from 'abba') as a, trim(both 'xy' from 'xyyxaxy') as b, trim(trailing 'aa' from 'aaa') as c, trim(' a ') as d;
--> [a | b | c | d]
--> ba | yxa | a | a
select cast('1.9' as signed) as a, cast(1.9 as signed) as b, extract(second from cast('2024-01-01 10:00:05.5' as datetime(1))) as c, extract(microsecond from cast('2024-01-01 10:00:05.5' as datetime(1))) as d;
--> [a | b | c | d]
--> 1 | 2 | 5 | 500000
-- Unsigned arithmetic, and bits.
update item set stock = stock - 1 where id = 1;
--> error 1690
update item set stock = greatest(stock - 1, 0) where id = 1;
--> error 1690
select id from item where stock * 2 - 1 >= 0;
--> error 1690
select cast(stock as signed) - 1 as a, -stock as b, stock + n as c from item where id = 3;
--> [a | b | c]
--> 6 | -7 | 0
select 18446744073709551615 - stock as a, cast(9223372036854775807 as unsigned) + stock as b from item where id = 3;
--> [a | b]
--> 18446744073709551608 | 9223372036854775814
select n & 3 as a, n | 8 as b, n ^ 1 as c, n << 40 as d, n >> 1 as e, ~n as f, flags & 4 as g, 1 << 64 as h from item where id in (1, 3) order by id;
--> [a | b | c | d | e | f | g | h]
--> 1 | 13 | 4 | 5497558138880 | 2 | 18446744073709551610 | 4 | 0
--> 1 | 18446744073709551609 | 18446744073709551608 | 18446736377128157184 | 9223372036854775804 | 6 | 0 | 0
update item set n = n & ~4 | 2 where id = 1;
--> count 1
select id from item where n & 2 order by id;
--> [id]
--> 1
-- A date beside a time of day.
select id from item where day = '2024-01-31 10:00:00';
--> [id]
select id from item where day in ('2024-02-29', '2024-01-31 10:00:00', '2024-02-01 00:00:00') order by id;
--> [id]
--> 2
--> 3
select id from item where day between '2024-01-31 00:00:01' and '2024-02-29 23:59:59' order by id;
--> [id]
--> 2
--> 3
select id from item where day < '2024-01-31 00:00:01' order by id;
--> [id]
--> 1
--> 4
select id from item where day = '0000-00-00 00:00:00';
--> [id]
--> 4
begin; -- T1
select id from item where day > cast('2024-02-10 10:00:00' as datetime) and day < cast('2024-03-10 10:00:00' as datetime) for update; -- T1
--> [id]
--> 3
update item set n = 1 where id = 2; -- T2
--> count 1
update item set n = -7 where id = 3; -- T2
--> waits
--> count 1
commit; -- T1
-- The select list's names, and columns that are not grouped.
select min(id) as id, count(*) as c from item group by name having c > 1;
--> [id | c]
--> 1 | 2
select min(id) as id, sum(stock) as stock from item group by name having stock > 2 and max(stock) > 3;
--> [id | stock]
--> 3 | 7
select min(stock) as n from item group by n having n = 0;
--> [n]
--> 1
select id, stock * 2 as twice from item where id > 1 having twice > 2 order by -twice;
--> [id | twice]
--> 3 | 14
--> 2 | 6
select count(*) as c from item having c > 9;
--> [c]
select id, -id as stock from item order by stock + 0;
--> [id | stock]
--> 1 | -1
--> 4 | -4
--> 2 | -2
--> 3 | -3
select a.id, b.name, count(*) as c from item a join item b on b.id = a.id + 1 group by a.id order by 1;
--> [id | name | c]
--> 1 | ann | 1
--> 2 | bob | 1
--> 3 | cy | 1
select name, count(*) as c from item where id = 9;
--> [name | c]
--> null | 0
-- An upsert that reads its query's tables, and an update through an outer join.
create table total (role varchar(10) primary key, amount int) default charset=utf8mb4 collate=utf8mb4_general_ci;
insert into total values ('USER', 100), ('other', 0);
--> count 2
insert into total select role, 0 from item i order by id on duplicate key update amount = amount + i.stock * id + values(amount);
--> count 6
select * from total order by role;
--> [role | amount]
--> admin | 0
--> guest | 0
--> other | 0
--> USER | 125
update total t left join item on item.role = t.role set t.amount = t.amount - 1 where item.id is null;
--> count 1
select * from total order by role;
--> [role | amount]
--> admin | 0
--> guest | 0
--> other | -1
--> USER | 125
-- Shifts bind more tightly than &, and & than |.
select 1 | 2 & 4 as a, 8 & 1 << 3 as b, 1 | 1 << 1 + 1 as c, (1 | 2) & 4 as d, 8 | ~1 & 7 & 3 | 16 as e, 1 | 8 div 2 & 1 << 1 << 1 as f, 1 | abs(-6) * 2 & -4 as g, 1 << 2 & 4 as h;
--> [a | b | c | d | e | f | g | h]
--> 1 | 8 | 5 | 0 | 26 | 5 | 13 | 4
select id from item where id | 1 << item.id = 6;
--> [id]
--> 2
-- An ENUM that cannot be null has its first label for a default.
create table task (id int primary key, state enum('new','done') not null, kind enum('a','b'));
insert into task (id) values (1);
--> count 1
insert into task values (2, default, default), (3, 'done', 'b');
--> count 2
insert into task values (4, null, null);
--> error 1048
update task set kind = default where id = 3;
--> count 1
select * from task order by id;
--> [id | state | kind]
--> 1 | new | null
--> 2 | new | null
--> 3 | done | null
