-- A concurrent build waits for an old snapshot, but not for a reader between statements.
create table bin (id int primary key, qty int);
begin; select count(*) from bin; -- T1
create index concurrently bin_qty on bin (qty); -- T2
begin isolation level repeatable read; select count(*) from bin; -- T3
create index concurrently bin_both on bin (qty, id); -- T2
select indexrelid::regclass::text, indisvalid from pg_index order by 1;
commit; -- T3
commit; -- T1
