create table shop (id int primary key, city varchar(9), tax int, code int, unique key (code), key by_city (city));
create table buyer (id int primary key, shop_id int, name varchar(9));
insert into shop values (1, 'Oslo', 7, 10), (2, 'Rome', 9, 20), (3, 'Oslo', null, 30);
--> count 3
insert into buyer values (1, 1, 'Ann'), (2, 1, 'Bo'), (3, 2, 'Cy'), (4, null, 'Di');
--> count 4
select name, tax from buyer, shop where shop.id = shop_id order by 1;
--> [name | tax]
--> Ann | 7
--> Bo | 7
--> Cy | 9
select name, city from buyer left join shop on shop.id = shop_id order by city, name for update;
--> [name | city]
--> Di | null
--> Ann | Oslo
--> Bo | Oslo
--> Cy | Rome
select s.id, count(b.id) as n from shop s left join buyer b on shop_id = s.id group by s.id order by 1;
--> [id | n]
--> 1 | 2
--> 2 | 1
--> 3 | 0
select id from shop force index (by_city) where city = 'Oslo' and id > 0 order by id;
--> [id]
--> 1
--> 3
select id from shop force index (nothing) where id = 1;
--> error 1176
select id from buyer where (shop_id, id) > (1, 1) order by 1;
--> [id]
--> 2
--> 3
select id from shop union select id from buyer order by 1 desc limit 2;
--> [id]
--> 4
--> 3
select 1 union select 1, 2;
--> error 1222
select id from shop, buyer;
--> error 1052
with recursive n(i) as (select 1 union all select i + 1 from n where i < 3) select * from n;
--> [i]
--> 1
--> 2
--> 3
update buyer set name = (select city from shop where id = shop_id) where exists (select 1 from shop where id = shop_id and tax = 9);
--> count 1
select * from shop order by id;
--> [id | city | tax | code]
--> 1 | Oslo | 7 | 10
--> 2 | Rome | 9 | 20
--> 3 | Oslo | null | 30
select * from buyer order by id;
--> [id | shop_id | name]
--> 1 | 1 | Ann
--> 2 | 1 | Bo
--> 3 | 2 | Rome
--> 4 | null | Di
