create table ev (id int, at date not null, body text, kind int, primary key (id, at)) partition by range (at);
create table ev1 partition of ev for values from ('2025-01-01') to ('2025-02-01');
create table ev2 partition of ev for values from ('2025-02-01') to ('2025-03-01') partition by hash (id);
create table ev2a partition of ev2 for values with (modulus 2, remainder 0);
create table ev2b partition of ev2 for values with (modulus 2, remainder 1);
create table evd partition of ev default;
create index on ev (kind) where kind > 0;
insert into ev select n, date '2025-01-01' + n, (select string_agg(md5((n * 1000 + m)::text), '') from generate_series(1, n * 5) m), n % 3 from generate_series(1, 70) n;
--> count 70
select tableoid::regclass::text, count(*), sum(length(body)) from ev group by 1 order by 1;
--> [tableoid | count | sum]
--> ev1 | 30 | 74400
--> ev2a | 15 | 109280
--> ev2b | 13 | 90080
--> evd | 12 | 123840
select relname, pg_relation_size(oid), pg_table_size(oid), pg_indexes_size(oid), pg_total_relation_size(oid) from pg_class where relname in ('ev1', 'ev2a', 'ev2b', 'evd') order by 1;
--> [relname | pg_relation_size | pg_table_size | pg_indexes_size | pg_total_relation_size]
--> ev1 | 16384 | 155648 | 32768 | 188416
--> ev2a | 8192 | 172032 | 32768 | 204800
--> ev2b | 8192 | 147456 | 32768 | 180224
--> evd | 8192 | 188416 | 32768 | 221184
select id, pg_column_size(body) from ev1 where id in (1, 12, 13, 30) order by 1;
--> [id | pg_column_size]
--> 1 | 164
--> 12 | 1924
--> 13 | 2080
--> 30 | 4800
update ev set at = at + 31 where id between 20 and 35;
--> count 16
update ev set kind = 7 where id = 40 returning id, length(body);
--> [id | length]
--> 40 | 6400
create table note (id int primary key, ev int, at date, foreign key (ev, at) references ev on update cascade on delete cascade);
insert into note values (1, 5, '2025-01-06'), (2, 6, '2025-01-07');
--> count 2
update ev set at = '2025-02-10' where id = 5;
--> count 1
select * from note order by id;
--> [id | ev | at]
--> 1 | 5 | 2025-02-10
--> 2 | 6 | 2025-01-07
select e.id, n.id from ev e join note n on n.ev = e.id and n.at = e.at order by 1 for update;
--> [id | id]
--> 5 | 1
--> 6 | 2
with gone as (delete from ev where id = 6 returning id) select count(*) from gone;
--> [count]
--> 1
select count(*) from note;
--> [count]
--> 1
alter table ev detach partition evd;
select count(*), min(at), max(at) from ev;
--> [count | min | max]
--> 49 | 2025-01-02 | 2025-02-28
insert into ev values (99, '2026-01-01', 'x', 0);
--> error 23514
insert into ev values (1, '2025-01-02', 'x', 0) on conflict (id, at) do update set body = ev.body || excluded.body returning length(body);
--> [length]
--> 161
vacuum ev;
select relname, pg_relation_size(oid), pg_table_size(oid) from pg_class where relname in ('ev1', 'ev2a', 'ev2b', 'evd') order by 1;
--> [relname | pg_relation_size | pg_table_size]
--> ev1 | 16384 | 122880
--> ev2a | 8192 | 237568
--> ev2b | 8192 | 204800
--> evd | 8192 | 237568
create table big (id int primary key, a text, b jsonb, c bytea);
insert into big select n, repeat('abc', 2000 * n), jsonb_build_object('k', repeat(md5(n::text), 300)), decode(repeat(md5(n::text), 100), 'hex') from generate_series(1, 20) n;
--> count 20
select sum(pg_column_size(a)), sum(pg_column_size(b)), sum(pg_column_size(c)), pg_table_size('big') from big;
--> [sum | sum | sum | pg_table_size]
--> 14675 | 3420 | 5577 | 65536
create index concurrently big_a on big (left(a, 10));
alter table big drop column c;
update big set a = a || 'x';
--> count 20
vacuum full big;
select pg_table_size('big'), pg_total_relation_size('big');
--> [pg_table_size | pg_total_relation_size]
--> 32768 | 65536
