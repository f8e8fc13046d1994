-- Joins, WITH and RETURNING, some of which MariaDB gets as several statements.
create table shop (id int primary key, tax int, name varchar(10));
create table job (id int primary key, shop_id int references shop, state varchar(10), n int, due timestamp(0));
create index job_state on job (state, id);
insert into shop values (1, 7, 'north'), (2, 9, 'it''s'), (3, 0, 'idle');
insert into job select n, n % 2 + 1, 'ready', 0, '2024-01-01' from generate_series(1, 8) as n;
select * from job join shop on shop.id = shop_id where shop.id = 1 order by job.id;
select shop.id, count(job.id), count(*) filter (where job.id > 6) from shop left join job on shop_id = shop.id group by shop.id order by 1;
select id from shop where (id, tax) > (1, 7) union select id from job where id < 2 order by 1;
with big (id) as (select id from shop where tax > 0) select a.id, b.id / 2 from big a, big b order by 1, 2;
with recursive up (n) as (select 1 union all select n + 1 from up where n < 3) select * from up;
select v.n, name from (values (1), (3)) as v (n) join shop on id = n order by 1;
update job set n = tax from shop where shop.id = shop_id and job.id < 3;
update job as j set (n, state) = (n + 1, 'seen') where id = 8 returning id, n, state, due;
update job set n = n + tax from shop where shop.id = shop_id and job.id = 7 returning job.n, name;
update shop set tax = tax + 1 from job where shop.id = shop_id and shop.id = 2 returning tax;
update job set n = 0 where id = 99 returning *;
begin; -- T1
with next as (select id from job where state = 'ready' order by id limit 1 for update skip locked) update job set state = 'run' from next where job.id = next.id returning job.id; -- T1
update job set state = 'run' where id in (select id from job where state = 'ready' order by id limit 2 for update skip locked); -- T2
update job set n = 50 where id = 1 returning state; -- T2
commit; -- T1
with gone as (delete from job where id > 6 returning id, due) insert into shop select id, 0, left(due::text, 10) from gone;
with made as (insert into shop values (20, 0, 'new') returning id) insert into job (id, shop_id) select 1, id from made;
delete from job as j using shop where shop.id = j.shop_id and shop.id = 1 and j.id > 2 returning j.id, shop.name;
delete from job using shop where shop.id = shop_id and job.id = 5;
select * from job order by id;
select * from shop order by id;
begin isolation level read committed; update job set n = tax from shop where shop.id = shop_id and job.id = 1 returning n; -- T1
update shop set tax = 1 where id = 2; -- T2 waits on InnoDB
commit; begin isolation level repeatable read; update job set n = tax from shop where shop.id = shop_id and job.id = 1 returning n; -- T1
update shop set tax = 2 where id = 2; -- T2 waits on InnoDB
commit; -- T1
