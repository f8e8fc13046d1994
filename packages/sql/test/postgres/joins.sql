create table shop (id int primary key, city text, tax int);
create table buyer (id int primary key, shop_id int, name text);
create table sale (buyer_id int, item text, price numeric(6, 2));
insert into shop values (1, 'Oslo', 7), (2, 'Rome', 9), (3, 'Oslo', null);
--> count 3
insert into buyer values (1, 1, 'Ann'), (2, 1, 'Bo'), (3, 2, 'Cy'), (4, null, 'Di');
--> count 4
insert into sale values (1, 'pen', 1.5), (1, 'ink', 3), (3, 'pen', 2), (9, 'cap', 4), (null, 'box', 1);
--> count 5
-- Inner joins, however they are written.
select name, tax from buyer, shop where shop.id = shop_id order by 1;
--> [name | tax]
--> Ann | 7
--> Bo | 7
--> Cy | 9
select * from buyer b join shop s on s.id = b.shop_id order by b.id desc;
--> [id | shop_id | name | id | city | tax]
--> 3 | 2 | Cy | 2 | Rome | 9
--> 2 | 1 | Bo | 1 | Oslo | 7
--> 1 | 1 | Ann | 1 | Oslo | 7
select s.*, name from shop s inner join buyer on s.id = shop_id and city = 'Oslo' order by name;
--> [id | city | tax | name]
--> 1 | Oslo | 7 | Ann
--> 1 | Oslo | 7 | Bo
select name, item, city from sale join buyer on buyer.id = buyer_id join shop on shop.id = shop_id order by 1, 2;
--> [name | item | city]
--> Ann | ink | Oslo
--> Ann | pen | Oslo
--> Cy | pen | Rome
select count(*) from shop cross join buyer cross join sale;
--> [count]
--> 60
select a.id, b.id from shop a join shop b on a.city = b.city and a.id < b.id;
--> [id | id]
--> 1 | 3
select a.id, b.id from shop a join buyer b on a.id + 1 = b.id * 1.0 order by 1;
--> [id | id]
--> 1 | 2
--> 2 | 3
--> 3 | 4
select a.id, b.id from shop a join shop b on a.tax = b.tax order by 1;
--> [id | id]
--> 1 | 1
--> 2 | 2
select a.id, b.id from shop a join buyer b on a.id = b.id or a.id = b.shop_id order by 1, 2;
--> [id | id]
--> 1 | 1
--> 1 | 2
--> 2 | 2
--> 2 | 3
--> 3 | 3
select * from shop join buyer using (id) order by id;
--> [id | city | tax | shop_id | name]
--> 1 | Oslo | 7 | 1 | Ann
--> 2 | Rome | 9 | 1 | Bo
--> 3 | Oslo | null | 2 | Cy
select * from shop natural join buyer order by 1;
--> [id | city | tax | shop_id | name]
--> 1 | Oslo | 7 | 1 | Ann
--> 2 | Rome | 9 | 1 | Bo
--> 3 | Oslo | null | 2 | Cy
select id, shop.id, buyer.id from shop right join buyer using (id) order by 1;
--> [id | id | id]
--> 1 | 1 | 1
--> 2 | 2 | 2
--> 3 | 3 | 3
--> 4 | null | 4
select id from shop, buyer;
--> error 42702
select * from shop, shop;
--> error 42712
select * from shop join buyer using (city);
--> error 42703
select * from shop s, buyer join sale on s.id = buyer_id;
--> error 42P01
select shop.id from shop s;
--> error 42P01
-- Outer joins.
select name, city from buyer left join shop on shop.id = shop_id order by 1;
--> [name | city]
--> Ann | Oslo
--> Bo | Oslo
--> Cy | Rome
--> Di | null
select name, city from buyer left join shop on shop.id = shop_id and tax > 7 order by 1;
--> [name | city]
--> Ann | null
--> Bo | null
--> Cy | Rome
--> Di | null
select name, city from buyer left join shop on shop.id = shop_id where tax > 7;
--> [name | city]
--> Cy | Rome
select name, city from buyer left join shop on shop.id = shop_id and name = 'Bo' order by 1;
--> [name | city]
--> Ann | null
--> Bo | Oslo
--> Cy | null
--> Di | null
select name from buyer left join sale on buyer_id = id where item is null order by 1;
--> [name]
--> Bo
--> Di
select city, name from buyer right join shop on shop.id = shop_id order by 1, 2;
--> [city | name]
--> Oslo | Ann
--> Oslo | Bo
--> Oslo | null
--> Rome | Cy
select s.id, name, item from shop s left join buyer b on shop_id = s.id left join sale on buyer_id = b.id order by 1, 2, 3;
--> [id | name | item]
--> 1 | Ann | ink
--> 1 | Ann | pen
--> 1 | Bo | null
--> 2 | Cy | pen
--> 3 | null | null
select s.id, name, item from shop s left join (buyer b join sale on buyer_id = b.id) on shop_id = s.id order by 1, 2, 3;
--> [id | name | item]
--> 1 | Ann | ink
--> 1 | Ann | pen
--> 2 | Cy | pen
--> 3 | null | null
select s.id, name, item from shop s left join buyer b on shop_id = s.id join sale on buyer_id = b.id order by 1, 2, 3;
--> [id | name | item]
--> 1 | Ann | ink
--> 1 | Ann | pen
--> 2 | Cy | pen
select s.id, name, item from shop s left join (buyer b left join sale on buyer_id = b.id) on shop_id = s.id and item is null order by 1, 2;
--> [id | name | item]
--> 1 | Bo | null
--> 2 | null | null
--> 3 | null | null
select s.id, one from shop s left join (select shop_id, 1 as one from buyer) b on shop_id = s.id order by 1;
--> [id | one]
--> 1 | 1
--> 1 | 1
--> 2 | 1
--> 3 | null
select s.id, b.id from shop s left join buyer b on false order by 1;
--> [id | id]
--> 1 | null
--> 2 | null
--> 3 | null
select s.id, count(b.id), coalesce(max(name), '-') from shop s left join buyer b on shop_id = s.id group by s.id order by 1;
--> [id | count | coalesce]
--> 1 | 2 | Bo
--> 2 | 1 | Cy
--> 3 | 0 | -
select s.id, city, count(*) from shop s join buyer b on shop_id = s.id group by s.id order by 1;
--> [id | city | count]
--> 1 | Oslo | 2
--> 2 | Rome | 1
select s.id, name from shop s join buyer b on shop_id = s.id group by s.id;
--> error 42803
select * from shop left join buyer on shop_id = shop.id for update;
--> error 0A000
select shop.id, name from shop left join buyer on shop_id = shop.id order by 1, 2 for update of shop;
--> [id | name]
--> 1 | Ann
--> 1 | Bo
--> 2 | Cy
--> 3 | null
select name, city from buyer join shop on shop.id = shop_id order by city desc, name limit 2 for share;
--> [name | city]
--> Cy | Rome
--> Ann | Oslo
-- LATERAL, and functions.
select s.id, name from shop s, lateral (select name from buyer where shop_id = s.id order by id desc limit 1) b order by 1;
--> [id | name]
--> 1 | Bo
--> 2 | Cy
select s.id, name from shop s left join lateral (select name from buyer where shop_id = s.id order by id limit 1) b on true order by 1;
--> [id | name]
--> 1 | Ann
--> 2 | Cy
--> 3 | null
select * from shop s, (select s.id) x;
--> error 42P01
select id, n from shop, generate_series(1, id) n order by 1, 2;
--> [id | n]
--> 1 | 1
--> 2 | 1
--> 2 | 2
--> 3 | 1
--> 3 | 2
--> 3 | 3
select id, generate_series(id, 2) from shop order by 1, 2;
--> [id | generate_series]
--> 1 | 1
--> 1 | 2
--> 2 | 2
select generate_series(1, 2), generate_series(5, 7);
--> [generate_series | generate_series]
--> 1 | 5
--> 2 | 6
--> null | 7
select * from generate_series(4, 6) with ordinality as g(n, place);
--> [n | place]
--> 4 | 1
--> 5 | 2
--> 6 | 3
select v.label, city from (values (1, 'a'), (5, 'b')) v(id, label) left join shop using (id) order by 1;
--> [label | city]
--> a | Oslo
--> b | null
-- Subqueries beside joins.
select name from buyer b where exists (select from sale where buyer_id = b.id) order by 1;
--> [name]
--> Ann
--> Cy
select name from buyer b where not exists (select from sale where buyer_id = b.id and item = 'ink') order by 1;
--> [name]
--> Bo
--> Cy
--> Di
select name, (select sum(price) from sale where buyer_id = b.id) from buyer b join shop on shop.id = shop_id order by 1;
--> [name | sum]
--> Ann | 4.50
--> Bo | null
--> Cy | 2.00
select s.id, b.id from shop s join buyer b on b.id = (select max(id) from buyer where shop_id = s.id) order by 1;
--> [id | id]
--> 1 | 2
--> 2 | 3
select sum((select count(*) from sale where buyer_id = b.id)) from buyer b;
--> [sum]
--> 3
select shop_id, (select city from shop where id = shop_id) from buyer group by 1 having count(*) >= (select count(*) from shop where id = shop_id) order by 1;
--> [shop_id | city]
--> 1 | Oslo
--> 2 | Rome
--> null | null
select id, case when id > 5 then (select id from buyer where id >= shop.id) end from shop order by 1;
--> [id | case]
--> 1 | null
--> 2 | null
--> 3 | null
select distinct on (shop_id) shop_id, name from buyer order by shop_id, name desc;
--> [shop_id | name]
--> 1 | Bo
--> 2 | Cy
--> null | Di
select distinct on (shop_id) name from buyer order by name;
--> error 42P10
-- Rows.
select (1, 2) < (1, 3), (1, 2) <= (1, 2), (2, null) > (1, 5), (1, null) = (1, 2), (1, null) = (2, 2), (1, 2) <> (1, 3);
--> [?column? | ?column? | ?column? | ?column? | ?column? | ?column?]
--> t | t | t | null | f | t
select id from buyer where (shop_id, id) > (1, 1) order by shop_id, id;
--> [id]
--> 2
--> 3
select id from buyer where (id, name) in ((1, 'Ann'), (2, 'x'), (3, 'Cy')) order by 1;
--> [id]
--> 1
--> 3
select id from buyer where (id, shop_id) not in ((1, 1), (4, 2)) order by 1;
--> [id]
--> 2
--> 3
select id from buyer where (id, 'pen') in (select buyer_id, item from sale) order by 1;
--> [id]
--> 1
--> 3
select id, (id, 'box') not in (select buyer_id, item from sale), (id, 'hat') not in (select buyer_id, item from sale) from buyer where id = 1;
--> [id | ?column? | ?column?]
--> 1 | null | t
select id from shop where (city, tax) = (select city, tax from shop where id = 2);
--> [id]
--> 2
select (1, null) is distinct from (1, null), (null, null) is null, (1, null) is not null;
--> [?column? | ?column? | ?column?]
--> f | t | f
select (1, 2) = (1, 2, 3);
--> error 42601
-- Writes.
update buyer set name = name || city from shop where shop.id = shop_id and tax = 7 returning buyer.id, name, shop.tax;
--> [id | name | tax]
--> 1 | AnnOslo | 7
--> 2 | BoOslo | 7
update shop set tax = tax + 1 from buyer where shop.id = shop_id;
--> count 2
update shop set tax = t.total from (select shop_id, count(*) as total from buyer group by 1) t where t.shop_id = id returning *;
--> [id | city | tax | shop_id | total]
--> 1 | Oslo | 2 | 1 | 2
--> 2 | Rome | 1 | 2 | 1
update shop s set (city, tax) = ('Bern', default) where id = 3 returning *;
--> [id | city | tax]
--> 3 | Bern | null
update shop s set (city, tax) = (select max(name), count(*) from buyer where shop_id = s.id) returning *;
--> [id | city | tax]
--> 1 | BoOslo | 2
--> 2 | Cy | 1
--> 3 | null | 0
update shop a set id = a.id + 10 from shop b where b.id = a.id + 1;
--> count 2
update buyer b set shop_id = (select max(id) from shop where id > b.id) where exists (select from sale where buyer_id = b.id);
--> count 2
select * from buyer order by id;
--> [id | shop_id | name]
--> 1 | 12 | AnnOslo
--> 2 | 1 | BoOslo
--> 3 | 12 | Cy
--> 4 | null | Di
delete from sale using buyer, shop where buyer.id = buyer_id and shop.id = shop_id and item = 'pen' returning sale.*, city;
--> [buyer_id | item | price | city]
--> 1 | pen | 1.50 | Cy
--> 3 | pen | 2.00 | Cy
delete from sale where not exists (select from buyer where id = buyer_id);
--> count 2
insert into shop values (3, 'x', 0) on conflict (id) do update set tax = (select count(*) from buyer where id > shop.id - excluded.id) returning *;
--> [id | city | tax]
--> 3 | null | 4
insert into shop values (3, 'x', 0) on conflict (id) do update set tax = 99 where exists (select from buyer where id = shop.tax + 50);
--> count 0
select * from shop order by id;
--> [id | city | tax]
--> 3 | null | 4
--> 11 | BoOslo | 2
--> 12 | Cy | 1
