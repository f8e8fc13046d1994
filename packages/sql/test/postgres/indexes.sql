-- Conditions and orders that an index can serve.
create table grid (x int, y int, label varchar(10), flag boolean, at timestamp, amount numeric);
create index on grid (x, y);
create index on grid (label);
create index on grid (flag);
create index on grid (at);
create index on grid (amount);
insert into grid select n / 4, nullif(n % 4, 3), chr(97 + n % 3) || n, n % 5 = 0, timestamp '2024-01-01' + n * interval '12 hours', n / 2.0 from generate_series(0, 15) n;
--> count 16
insert into grid (y) values (1);
--> count 1
select x, y from grid where x = 1 order by y;
--> [x | y]
--> 1 | 0
--> 1 | 1
--> 1 | 2
--> 1 | null
select x, y from grid where x = 1 order by y desc;
--> [x | y]
--> 1 | null
--> 1 | 2
--> 1 | 1
--> 1 | 0
select x, y from grid where x = 1 order by y nulls first;
--> [x | y]
--> 1 | null
--> 1 | 0
--> 1 | 1
--> 1 | 2
select x, y from grid where x in (3, 1, 3, null) and y >= 1 order by x desc, y desc;
--> [x | y]
--> 3 | 2
--> 3 | 1
--> 1 | 2
--> 1 | 1
select x, y from grid where x in (0, 2) and y in (2, 0) order by x, y;
--> [x | y]
--> 0 | 0
--> 0 | 2
--> 2 | 0
--> 2 | 2
select x, y from grid where x = 0 or x = 3 and y = 1 order by x, y;
--> [x | y]
--> 0 | 0
--> 0 | 1
--> 0 | 2
--> 0 | null
--> 3 | 1
select x, y from grid where x > 1 and x >= 1 and x < 9 and x <= 2 order by x, y desc;
--> [x | y]
--> 2 | null
--> 2 | 2
--> 2 | 1
--> 2 | 0
select x, y from grid where 2 < x order by x, y;
--> [x | y]
--> 3 | 0
--> 3 | 1
--> 3 | 2
--> 3 | null
select x, y from grid where x is null;
--> [x | y]
--> null | 1
select x, y from grid where x = 2 and y is null;
--> [x | y]
--> 2 | null
select x, y from grid order by x desc, y desc limit 3;
--> [x | y]
--> null | 1
--> 3 | null
--> 3 | 2
select count(*) from grid where x = null;
--> [count]
--> 0
select count(*) from grid where x > null;
--> [count]
--> 0
select count(*) from grid where x between 2 and 1;
--> [count]
--> 0
select count(*) from grid where x > 1 and x < 1;
--> [count]
--> 0
select count(*) from grid where x = 1 and x = 2;
--> [count]
--> 0
select count(*) from grid where x = 1.0;
--> [count]
--> 4
select count(*) from grid where x = 1.5;
--> [count]
--> 0
select count(*) from grid where x > 1.5;
--> [count]
--> 8
select count(*) from grid where x <= 1.5::float8;
--> [count]
--> 8
select count(*) from grid where x < 5000000000;
--> [count]
--> 16
select count(*) from grid where x = 5000000000;
--> [count]
--> 0
select count(*) from grid where x = '2';
--> [count]
--> 4
select count(*) from grid where x = y;
--> [count]
--> 3
select label from grid where label like 'b1%' order by label;
--> [label]
--> b1
--> b10
--> b13
select label from grid where label > 'c2' order by label desc;
--> [label]
--> c8
--> c5
select count(*) from grid where label = 'far too long for the column';
--> [count]
--> 0
select label from grid where flag order by label;
--> [label]
--> a0
--> a15
--> b10
--> c5
select count(*) from grid where not flag;
--> [count]
--> 12
select count(*) from grid where flag is not true;
--> [count]
--> 13
select at from grid where at >= date '2024-01-08' order by at;
--> [at]
--> 2024-01-08 00:00:00
--> 2024-01-08 12:00:00
select count(*) from grid where amount in (1, 1.5, 1.50);
--> [count]
--> 2
select min(x) from grid;
--> [min]
--> 0
select max(x) from grid;
--> [max]
--> 3
select max(y) from grid where x = 2;
--> [max]
--> 2
update grid set x = x + 1 where x >= 2;
--> count 8
select x, count(*) from grid where x >= 0 group by x order by x;
--> [x | count]
--> 0 | 4
--> 1 | 4
--> 3 | 4
--> 4 | 4
