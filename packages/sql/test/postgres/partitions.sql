-- Routing, bounds and the default partition.
create table log (id serial, day int, note text check (note <> 'bad'), primary key (id, day)) partition by range (day);
insert into log (day) values (1);
--> error 23514
create table log_1 partition of log for values from (0) to (10);
create table log_x partition of log for values from (9) to (20);
--> error 42P17
create table log_x partition of log for values from (20) to (20);
--> error 42P17
create table log_x partition of log for values in (20);
--> error 42P16
create table log_0 partition of log (note default 'old', check (day > -100)) for values from (minvalue) to (0);
create table log_rest partition of log default;
create table log_x partition of log default;
--> error 42P17
insert into log (day) values (1), (-1), (25), (9) returning id, day;
--> [id | day]
--> 2 | 1
--> 3 | -1
--> 4 | 25
--> 5 | 9
insert into log (day) values (-100);
--> error 23514
insert into log_0 (day) values (-2) returning *;
--> [id | day | note]
--> 7 | -2 | old
insert into log_1 (day) values (10);
--> error 23514
insert into log_rest (day) values (5);
--> error 23514
insert into log_1 (day, note) values (2, 'bad');
--> error 23514
create table log_3 partition of log for values from (20) to (30);
--> error 23514
select id, day from log;
--> [id | day]
--> 3 | -1
--> 7 | -2
--> 2 | 1
--> 5 | 9
--> 4 | 25
select id from log_1;
--> [id]
--> 2
--> 5
-- A table that is attached may have its columns in another order.
create table log_2 (note text, day int not null, id int not null);
alter table log attach partition log_2 for values from (10) to (20);
--> error 42804
alter table log_2 add constraint log_note_check check (note <> 'bad');
insert into log_2 values ('own', 12, 100), ('out', 40, 101);
--> count 2
alter table log attach partition log_2 for values from (10) to (20);
--> error 23514
delete from log_2 where day = 40;
--> count 1
alter table log attach partition log_2 for values from (10) to (20);
alter table log attach partition log_2 for values from (50) to (60);
--> error 42809
insert into log values (100, 12, 'again');
--> error 23505
insert into log values (100, 12, 'again') on conflict (id, day) do update set note = log.note || excluded.note returning *;
--> [id | day | note]
--> 100 | 12 | ownagain
insert into log values (100, 12), (102, 13) on conflict do nothing;
--> count 1
insert into log values (100, 12) on conflict (id, day) do update set day = 1;
--> error 0A000
select * from log_2 order by id;
--> [note | day | id]
--> ownagain | 12 | 100
--> null | 13 | 102
-- Order, pruning and rows that move.
create index on log (day);
create unique index on log (id);
--> error 0A000
select day from log order by day desc limit 4;
--> [day]
--> 25
--> 13
--> 12
--> 9
select id from log order by id;
--> [id]
--> 2
--> 3
--> 4
--> 5
--> 7
--> 100
--> 102
select id from log where day >= 9 and day < 13 order by day;
--> [id]
--> 5
--> 100
select id from log where day in (25, -1, 12) order by 1;
--> [id]
--> 3
--> 4
--> 100
select l.id from generate_series(8, 12) g join log l on l.day = g order by 1;
--> [id]
--> 5
--> 100
update log set day = day + 10 where day between 1 and 12 returning id, day, note;
--> [id | day | note]
--> 2 | 11 | null
--> 5 | 19 | null
--> 100 | 22 | ownagain
update log set day = -200 where id = 100;
--> error 23514
update log_2 set day = 1;
--> error 23514
select id, day from log_rest order by id;
--> [id | day]
--> 4 | 25
--> 100 | 22
delete from log using (values (11), (25)) v (day) where log.day = v.day;
--> count 2
select id from log order by id limit 2 for update;
--> [id]
--> 3
--> 5
-- The partitions follow their parent.
alter table log add column size int not null default 7;
alter table log rename column day to at;
alter table log alter column at type bigint;
--> error 42P16
alter table log drop column at;
--> error 42P16
alter table log drop column note;
alter table log_1 add column own int;
--> error 42809
alter table log_1 drop column size;
--> error 42P16
alter table only log add column own int;
--> error 42P16
alter table log set (fillfactor = 50);
--> error 42809
alter table log_1 set (fillfactor = 50);
drop index log_1_day_idx;
--> error 2BP01
drop index log_day_idx;
alter table log rename to event;
select * from log_2 order by id;
--> [at | id | size]
--> 19 | 5 | 7
--> 13 | 102 | 7
alter table event detach partition log_2;
alter table event detach partition log_2;
--> error 42P01
insert into log_2 values (99, 1, 1);
--> count 1
truncate log_0;
select id, at from event order by id;
--> [id | at]
--> 100 | 22
drop table log_rest;
insert into event (at) values (25);
--> error 23514
vacuum analyze event;
drop table event;
select count(*) from log_1;
--> error 42P01
select count(*) from log_2;
--> [count]
--> 3
-- As pg_dump writes it.
create table sale (id int not null, region text, day date) partition by list (region);
create table sale_north (id int not null, region text, day date) partition by range (extract(year from day));
create table sale_north_24 (id int not null, region text, day date);
create table sale_other (id int not null, region text, day date);
alter table only sale attach partition sale_north for values in ('n', 'ne');
alter table only sale_north attach partition sale_north_24 for values from ('2024') to ('2025');
alter table only sale attach partition sale_other for values in (null, 'e');
create index sale_id on only sale (id);
create index sale_other_id on sale_other (id);
alter index sale_id attach partition sale_other_id;
insert into sale values (1, 'n', '2024-05-01'), (2, null, null), (3, 'e', '2020-01-01');
--> count 3
insert into sale values (4, 'n', '2025-01-01');
--> error 23514
insert into sale_north values (4, 'e', '2024-01-01');
--> error 23514
select id from sale;
--> [id]
--> 2
--> 3
--> 1
select id from sale where id = 1;
--> [id]
--> 1
select id from sale where region is null;
--> [id]
--> 2
select id from sale where region > 'e' and extract(year from day) = 2024;
--> [id]
--> 1
-- The server's own hashes.
create table h (n bigint, s text, u uuid, d date) partition by hash (n, s, u, d);
create table h0 partition of h for values with (modulus 2, remainder 0);
create table hx partition of h for values with (modulus 3, remainder 1);
--> error 42P17
create table hx partition of h for values with (modulus 4, remainder 2);
--> error 42P17
create table h1 partition of h for values with (modulus 4, remainder 1);
create table h3 partition of h for values with (modulus 4, remainder 3);
insert into h (n) select g * 3000000001 from generate_series(-20, 20) g;
--> count 41
insert into h select g, repeat('é', g), md5(g::text)::uuid, date '1999-12-20' + g from generate_series(1, 30) g;
--> count 30
select count(*), sum(n) from h0 union all select count(*), sum(n) from h1 union all select count(*), sum(n) from h3;
--> [count | sum]
--> 39 | 186000000294
--> 19 | -245999999991
--> 13 | 60000000162
-- Foreign keys.
create table p (id int primary key) partition by range (id);
create table p1 partition of p for values from (0) to (10);
create table p2 partition of p for values from (10) to (20);
create table c (id int, p int references p on update cascade) partition by list (id);
create table c1 partition of c for values in (1);
insert into p values (1), (2);
--> count 2
insert into c values (1, 3);
--> error 23503
insert into c1 values (1, 3);
--> error 23503
insert into c values (1, 1);
--> count 1
delete from p1;
--> error 23503
update p set id = 11 where id = 1;
--> count 1
select * from c1;
--> [id | p]
--> 1 | 11
truncate p2;
--> error 0A000
drop table p2;
--> error 2BP01
alter table p detach partition p2;
--> error 23503
create table c2 (id int, p int);
insert into c2 values (2, 5);
--> count 1
alter table c attach partition c2 for values in (2);
--> error 23503
alter table c detach partition c1;
insert into c1 values (1, 3);
--> error 23503
create table tag (id int primary key);
alter table p1 add foreign key (id) references tag not valid;
insert into p values (12);
--> count 1
insert into p values (3);
--> error 23503
update p set id = 3 where id = 12;
--> error 23503
-- Identity, generated columns, enums, times and expressions in the keys and beside them.
create type mood as enum ('sad', 'ok');
create table m (id int generated always as identity, mood mood, at timestamptz not null default '2024-01-05 00:00+00', twice int generated always as (id * 2) stored) partition by list (mood);
create table m_sad partition of m for values in ('sad') partition by range (at);
create table m_sad_1 partition of m_sad for values from ('2024-01-01 01:00:00+01') to ('2024-02-01') with (fillfactor = 70);
create table m_ok partition of m for values in ('ok');
create index m_twice on m (twice) where mood = 'ok';
create index m_expression on m ((id + 1));
insert into m (mood) values ('sad'), ('ok') returning tableoid::regclass, id, twice;
--> [tableoid | id | twice]
--> m_sad_1 | 1 | 2
--> m_ok | 2 | 4
insert into m_sad_1 (mood) values ('sad') returning id;
--> [id]
--> 3
alter type mood rename value 'sad' to 'low';
update m set mood = 'ok' where id = 1 returning tableoid::regclass, ctid, twice;
--> [tableoid | ctid | twice]
--> m_ok | (0,2) | 2
update m_sad set mood = 'ok';
--> error 23514
select tableoid::regclass, count(*) from m group by 1 order by 2;
--> [tableoid | count]
--> m_sad_1 | 1
--> m_ok | 2
select id from m order by id + 1 desc;
--> [id]
--> 3
--> 2
--> 1
select id from m where mood = 'ok' and twice = 2;
--> [id]
--> 1
with gone as (delete from m where mood = 'low' returning at) insert into m (mood, at) select 'ok', at from gone returning id;
--> [id]
--> 4
select relname, relkind, pg_relation_size(oid) from pg_class where relname in ('m', 'm_sad', 'm_ok', 'm_twice', 'm_ok_expr_idx') order by 1;
--> [relname | relkind | pg_relation_size]
--> m | p | 0
--> m_ok | r | 8192
--> m_ok_expr_idx | i | 16384
--> m_sad | p | 0
--> m_twice | I | 0
create index concurrently on m (id);
--> error 0A000
reindex table m;
reindex index concurrently m_twice;
alter table m add constraint small check (id < 3);
--> error 23514
alter table m add constraint small check (id < 30);
alter table m_ok drop constraint small;
--> error 42P16
alter table m alter mood set not null, alter at set default '2024-01-06 00:00+00';
alter table m_ok alter mood drop not null;
--> error 42P16
insert into m_ok (mood) values ('ok') returning at = '2024-01-06 00:00+00' as is_new;
--> [is_new]
--> t
begin;
create table m_sad_2 partition of m_sad default;
insert into m (mood, at) values ('low', '2030-01-01');
--> count 1
declare held cursor for select id from m order by id;
fetch 2 from held;
--> [id]
--> 1
--> 2
rollback;
insert into m (mood, at) values ('low', '2030-01-01');
--> error 23514
create view low as select id from m_sad_1;
drop table m;
--> error 2BP01
truncate m restart identity;
insert into m (mood) values ('ok') returning id;
--> [id]
--> 1
drop table m cascade;
-- A key from a partitioned table to itself.
create table s (a int primary key, b int references s) partition by hash (a);
create table s0 partition of s for values with (modulus 2, remainder 0);
create table s1 partition of s for values with (modulus 2, remainder 1);
insert into s values (1, null), (2, 1), (3, 2);
--> count 3
insert into s values (4, 9);
--> error 23503
truncate s0;
--> error 0A000
alter table s detach partition s0;
--> error 23503
drop table s0;
--> error 2BP01
truncate s;
select relfrozenxid from pg_class where relname = 's';
--> [relfrozenxid]
--> 0
drop table s;
-- Sizes after rows have moved.
create table e (id bigserial, day int, account int, body text, primary key (id, day)) partition by range (day);
create index on e (account);
create table e1 partition of e for values from (0) to (10);
create table e2 partition of e for values from (10) to (20);
insert into e (day, account, body) select n % 20, n * 7 % 500, repeat('x', 100) from generate_series(1, 3000) n;
--> count 3000
update e set day = 19 - day where id % 3 = 0;
--> count 1000
insert into e values (9999, 1, 1, (select string_agg(md5(g::text), '') from generate_series(1, 400) g));
--> count 1
update e set day = 12 where id = 9999;
--> count 1
vacuum e;
select pg_total_relation_size('e') as own, pg_relation_size('e1') as one, pg_indexes_size('e1') as its, pg_total_relation_size('e2') as other;
--> [own | one | its | other]
--> 0 | 303104 | 163840 | 565248
