create table bin (id int primary key, qty int, tag int);
create table other (id int);
insert into bin values (1, 1, 1), (2, 2, 2);
--> count 2
-- A build waits for each writer in turn, and holds up none. The rows of all three reach the index.
begin; -- T1
insert into bin values (3, 3, 3); -- T1
--> count 1
create index concurrently bin_qty on bin (qty); -- T2
--> waits
select indisvalid, indisready, indislive from pg_index where indexrelid = 'bin_qty'::regclass;
--> [indisvalid | indisready | indislive]
--> f | f | t
begin; -- T3
update bin set qty = 10 where id = 1; -- T3
--> count 1
commit; -- T1
select indisvalid, indisready, indislive from pg_index where indexrelid = 'bin_qty'::regclass;
--> [indisvalid | indisready | indislive]
--> f | t | t
insert into bin values (4, 4, 4);
--> count 1
commit; -- T3
select indisvalid, indisready, indislive from pg_index where indexrelid = 'bin_qty'::regclass;
--> [indisvalid | indisready | indislive]
--> t | t | t
select id, qty from bin where qty > 0 order by qty;
--> [id | qty]
--> 2 | 2
--> 3 | 3
--> 4 | 4
--> 1 | 10
select count(*) from bt_page_items('bin_qty', 1);
--> [count]
--> 5
-- It waits for an old snapshot on any table, but not for a reader between statements.
begin; -- T3
select count(*) from bin; -- T3
--> [count]
--> 4
create index concurrently bin_both on bin (qty, tag); -- T2
begin isolation level repeatable read; -- T1
select count(*) from other; -- T1
--> [count]
--> 0
create index concurrently bin_tag on bin (tag); -- T2
--> waits
select indisvalid, indisready, indislive from pg_index where indexrelid = 'bin_tag'::regclass;
--> [indisvalid | indisready | indislive]
--> f | t | t
commit; -- T1
-- A drop waits for that reader too, and then for those who came meanwhile.
drop index concurrently bin_tag; -- T2
--> waits
select indisvalid, indisready, indislive from pg_index where indexrelid = 'bin_tag'::regclass;
--> [indisvalid | indisready | indislive]
--> f | t | t
begin; -- T1
update bin set tag = 20 where id = 2; -- T1
--> count 1
commit; -- T3
select indisvalid, indisready, indislive from pg_index where indexrelid = 'bin_tag'::regclass;
--> [indisvalid | indisready | indislive]
--> f | f | f
commit; -- T1
drop index concurrently bin_both, bin_qty;
--> error 0A000
drop index concurrently bin_both cascade;
--> error 0A000
drop index concurrently bin_pkey;
--> error 2BP01
drop index concurrently bin_both;
-- REINDEX swaps a copy in, and keeps the original until its readers have gone.
begin; -- T1
select count(*) from bin; -- T1
--> [count]
--> 4
reindex table concurrently bin; -- T2
--> waits
select indexrelid::regclass::text, indisprimary, indisvalid, indisready from pg_index where indrelid = 'bin'::regclass order by 1;
--> [indexrelid | indisprimary | indisvalid | indisready]
--> bin_pkey | t | t | t
--> bin_pkey_ccold | f | f | t
--> bin_qty | f | t | t
--> bin_qty_ccold | f | f | t
insert into bin values (1, 0, 0);
--> error 23505
commit; -- T1
select indexrelid::regclass::text, indisprimary, indisvalid, indisready from pg_index where indrelid = 'bin'::regclass order by 1;
--> [indexrelid | indisprimary | indisvalid | indisready]
--> bin_pkey | t | t | t
--> bin_qty | f | t | t
-- A duplicate in the first pass leaves an index that refuses nothing.
insert into bin values (5, 5, 4);
--> count 1
create unique index concurrently bin_tag on bin (tag);
--> error 23505
select indisvalid, indisready, pg_relation_size(indexrelid) from pg_index where indexrelid = 'bin_tag'::regclass;
--> [indisvalid | indisready | pg_relation_size]
--> f | f | 0
insert into bin values (6, 6, 4);
--> count 1
create unique index concurrently if not exists bin_tag on bin (tag);
insert into bin values (7, 7, 7) on conflict (tag) do nothing;
--> error 42P10
alter table bin add unique using index bin_tag;
--> error 55000
create table child (tag int references bin (tag));
--> error 42830
vacuum bin;
vacuum full bin;
reindex table concurrently bin;
reindex index concurrently bin_tag;
--> error 23505
reindex index concurrently bin_tag;
--> error 23505
select indexrelid::regclass::text, indisvalid, indisready from pg_index where indrelid = 'bin'::regclass order by 1;
--> [indexrelid | indisvalid | indisready]
--> bin_pkey | t | t
--> bin_qty | t | t
--> bin_tag | f | f
--> bin_tag_ccnew | f | f
--> bin_tag_ccnew1 | f | f
delete from bin where id > 4;
--> count 2
reindex index bin_tag;
select indisvalid, indisready from pg_index where indexrelid = 'bin_tag'::regclass;
--> [indisvalid | indisready]
--> t | t
drop index bin_tag, bin_tag_ccnew, bin_tag_ccnew1;
-- One in the second pass leaves an index that does.
begin; -- T1
insert into bin values (5, 5, 5); -- T1
--> count 1
create unique index concurrently bin_tag on bin (tag); -- T2
--> waits
--> error 23505
begin; -- T3
insert into bin values (6, 6, 4); -- T3
--> count 1
commit; -- T1
commit; -- T3
select indisvalid, indisready from pg_index where indexrelid = 'bin_tag'::regclass;
--> [indisvalid | indisready]
--> f | t
insert into bin values (7, 7, 5);
--> error 23505
select id from bin where tag = 4 order by id;
--> [id]
--> 4
--> 6
drop index concurrently bin_tag;
-- A schema change that queues behind a build holds a snapshot, which the build comes to wait for.
begin; -- T1
insert into bin values (7, 7, 7); -- T1
--> count 1
create index concurrently bin_tag on bin (tag); -- T2
--> waits
--> error 40P01
alter table bin add column note text; -- T3
--> waits
commit; -- T1
select indisvalid, indisready from pg_index where indexrelid = 'bin_tag'::regclass;
--> [indisvalid | indisready]
--> f | t
-- So does LOCK TABLE, but a plain VACUUM does not.
begin; -- T1
update bin set qty = 0 where id = 7; -- T1
--> count 1
reindex index concurrently bin_qty; -- T2
--> waits
--> error 40P01
begin; -- T3
lock table bin; -- T3
--> waits
commit; -- T1
commit; -- T3
begin; -- T1
update bin set qty = 1 where id = 7; -- T1
--> count 1
reindex index concurrently bin_qty; -- T2
--> waits
vacuum bin; -- T3
--> waits
commit; -- T1
-- A writer that the build waits for cannot lock the table.
begin; -- T1
insert into bin values (8, 8, 8); -- T1
--> count 1
create index concurrently bin_late on bin (tag); -- T2
--> waits
lock table bin in share mode; -- T1
--> error 40P01
rollback; -- T1
begin;
create index concurrently on bin (tag);
--> error 25001
rollback;
begin;
drop index concurrently bin_late;
--> error 25001
rollback;
begin;
reindex (concurrently false) index bin_late;
rollback;
