-- Grouping, ordering, limits, subqueries and functions in FROM.
create table sale (id int primary key, shop text, qty smallint, price numeric(6, 2), big bigint, weight real);
insert into sale values (1, 'north', 2, 1.50, 9007199254740993, 0.5), (2, 'south', null, 2.25, 9007199254740993, 1.5), (3, 'north', 5, null, null, null), (4, null, 2, 10, -1, 2), (5, 'south', 1, 2.25, 0, 0.25);
--> count 5
select count(*), count(qty), count(distinct qty), sum(qty), sum(price), sum(big), sum(weight), avg(qty), avg(price), avg(big), avg(weight), min(shop), max(price) from sale;
--> [count | count | count | sum | sum | sum | sum | avg | avg | avg | avg | min | max]
--> 5 | 4 | 3 | 10 | 16.00 | 18014398509481985 | 4.25 | 2.5000000000000000 | 4.0000000000000000 | 4503599627370496.2500 | 1.0625 | north | 10.00
select pg_typeof(sum(qty)), pg_typeof(sum(big)), pg_typeof(avg(id)), pg_typeof(min(price)), pg_typeof(avg(weight)) from sale;
--> [pg_typeof | pg_typeof | pg_typeof | pg_typeof | pg_typeof]
--> bigint | numeric | numeric | numeric | double precision
select count(*), sum(qty), max(id), bool_and(qty > 1) from sale where id > 9;
--> [count | sum | max | bool_and]
--> 0 | null | null | null
select min(id) from sale;
--> [min]
--> 1
select max(id) + 1 from sale where id < 4;
--> [?column?]
--> 4
select max(id) from sale where id > 9;
--> [max]
--> null
select shop, count(*) from sale where id > 9 group by shop;
--> [shop | count]
select shop, count(*), sum(qty * price) from sale group by shop order by shop;
--> [shop | count | sum]
--> north | 2 | 3.00
--> south | 2 | 2.25
--> null | 1 | 20.00
select shop, count(*) filter (where qty > 1), bool_or(price > 2), sum(distinct price) from sale group by 1 having count(*) > 1 order by 2 desc, 1;
--> [shop | count | bool_or | sum]
--> north | 2 | f | 1.50
--> south | 0 | t | 2.25
select id % 2 as odd, count(*) from sale group by odd order by odd;
--> [odd | count]
--> 0 | 2
--> 1 | 3
select id % 2 + 1, max(id) from sale s group by s.id % 2 order by max(id) desc;
--> [?column? | max]
--> 2 | 5
--> 1 | 4
select shop, qty, count(*) from sale group by shop, qty order by shop nulls first, qty desc nulls last;
--> [shop | qty | count]
--> null | 2 | 1
--> north | 5 | 1
--> north | 2 | 1
--> south | 1 | 1
--> south | null | 1
select id, shop, count(*) from sale group by id order by id limit 2;
--> [id | shop | count]
--> 1 | north | 1
--> 2 | south | 1
select count(*) from sale having count(*) > 9;
--> [count]
select 1 from sale having true;
--> [?column?]
--> 1
select shop from sale group by shop order by sum(id) desc, shop desc;
--> [shop]
--> south
--> null
--> north
select shop, qty from sale group by shop;
--> error 42803
select id, count(*) from sale;
--> error 42803
select * from sale where count(*) > 1;
--> error 42803
select sum(count(*)) from sale;
--> error 42803
select sum(shop) from sale;
--> error 42883
select count(*) from sale group by 2;
--> error 42P10
select distinct qty from sale order by qty;
--> [qty]
--> 1
--> 2
--> 5
--> null
select distinct shop, price from sale order by 1 desc, 2;
--> [shop | price]
--> null | 10.00
--> south | 2.25
--> north | 1.50
--> north | null
select distinct shop from sale order by id;
--> error 42P10
select distinct n from (values (1.0), (1.00), (null), (null)) as v (n) order by n;
--> [n]
--> 1.0
--> null
select id from sale order by qty desc, id desc;
--> [id]
--> 2
--> 3
--> 4
--> 1
--> 5
select id as qty from sale order by qty desc;
--> [qty]
--> 5
--> 4
--> 3
--> 2
--> 1
select -id as id from sale order by id + 0;
--> [id]
--> -1
--> -2
--> -3
--> -4
--> -5
select id from sale order by 2;
--> error 42P10
select id from sale order by 'a';
--> error 42601
select id as x, qty as x from sale order by x;
--> error 42702
select id from sale order by id limit 2 offset 1;
--> [id]
--> 2
--> 3
select id from sale order by price, id offset 3;
--> [id]
--> 4
--> 3
select id from sale order by id desc limit null;
--> [id]
--> 5
--> 4
--> 3
--> 2
--> 1
select id from sale limit 0;
--> [id]
select id from sale order by id fetch first 2 rows only;
--> [id]
--> 1
--> 2
select id from sale order by id limit (select count(*) from sale) / 2;
--> [id]
--> 1
--> 2
select id from sale limit -1;
--> error 2201W
select id from sale offset -1;
--> error 2201X
select s.*, id from sale as s where s.id = 1;
--> [id | shop | qty | price | big | weight | id]
--> 1 | north | 2 | 1.50 | 9007199254740993 | 0.5 | 1
select sale.id from sale as s;
--> error 42P01
select public.sale.id from public.sale where id = 1;
--> [id]
--> 1
select a, b from sale as s (a, b) where a = 2;
--> [a | b]
--> 2 | south
select * from (select shop, sum(qty) as total from sale group by shop) as t where total > 1 order by total;
--> [shop | total]
--> null | 2
--> north | 7
select * from (select 1, 2) as t;
--> [?column? | ?column?]
--> 1 | 2
select x from (select 1 as x, 2 as x) as t;
--> error 42702
select count(*) from (select id from sale order by qty limit 3) t;
--> [count]
--> 3
values (1, 'a'), (2.5, null);
--> [column1 | column2]
--> 1 | a
--> 2.5 | null
values (2), (1) order by 1 limit 1;
--> [column1]
--> 1
values (1), (1, 2);
--> error 42601
select * from generate_series(5, 1, -2);
--> [generate_series]
--> 5
--> 3
--> 1
select n.n, n from generate_series(1, 2) n;
--> [n | n]
--> 1 | 1
--> 2 | 2
select * from generate_series(0.5, 2) as s (x);
--> [x]
--> 0.5
--> 1.5
select * from generate_series(1, null);
--> [generate_series]
select * from generate_series(1, 2, 0);
--> error 22023
select generate_series(1, 3) * 2 as even, 'x';
--> [even | ?column?]
--> 2 | x
--> 4 | x
--> 6 | x
select * from generate_series(2147483646, 2147483647);
--> [generate_series]
--> 2147483646
--> 2147483647
select * from abs(-1) as a;
--> [a]
--> 1
select id from sale where id in (select qty from sale) order by id;
--> [id]
--> 1
--> 2
--> 5
select id from sale where id not in (select qty from sale);
--> [id]
select id from sale where price = (select max(price) from sale);
--> [id]
--> 4
select id, (select count(*) from sale other where other.shop = sale.shop) from sale order by id;
--> [id | count]
--> 1 | 2
--> 2 | 2
--> 3 | 2
--> 4 | 0
--> 5 | 2
select id from sale s where exists (select 1 from sale where shop = s.shop and id > s.id) order by id;
--> [id]
--> 1
--> 2
select id from sale s where not exists (select 1 from sale where id = s.id + 1);
--> [id]
--> 5
select shop, (select max(id) from sale where shop = s.shop) from sale s group by shop order by shop;
--> [shop | max]
--> north | 3
--> south | 5
--> null | null
select sum((select qty from sale where id = s.id + 1)) from sale s;
--> [sum]
--> 8
select id from sale s where qty in (select qty from sale where id <> s.id and exists (select 1 where s.id > 0)) order by id;
--> [id]
--> 1
--> 4
select count(*) from sale for update;
--> error 0A000
select id from sale order by price desc, id limit 2 for update;
--> [id]
--> 3
--> 4
select 'sale'::regclass, 'public.SALE'::regclass::text;
--> [regclass | text]
--> sale | sale
select 'nothing'::regclass;
--> error 42P01
