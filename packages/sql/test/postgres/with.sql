create table task (id int primary key, parent int, state text);
create table log (id int, note text);
insert into task values (1, null, 'new'), (2, 1, 'new'), (3, 1, 'done'), (4, 2, 'new');
--> count 4
with a as (select id from task where state = 'new'), b(n) as (select id * 2 from a) select * from a join b on n = id order by 1;
--> [id | n]
--> 2 | 2
--> 4 | 4
with task as (select 7 as id) select id, (select count(*) from public.task) from task;
--> [id | count]
--> 7 | 4
with once as (select random() as r) select a.r = b.r from once a, once b;
--> [?column?]
--> t
select id, (with own as (select count(*) as n from task c where c.parent = task.id) select n from own) from task order by 1;
--> [id | n]
--> 1 | 2
--> 2 | 1
--> 3 | 0
--> 4 | 0
with a as (select 1), a as (select 2) select 1;
--> error 42712
with a(x, y) as (select 1) select 1;
--> error 42P10
with recursive n(i) as (select 1 union all select i + 1 from n) select * from n limit 3;
--> [i]
--> 1
--> 2
--> 3
with recursive up as (select id, parent, 0 as depth from task where id = 4 union all select t.id, t.parent, depth + 1 from task t join up on t.id = up.parent) select * from up;
--> [id | parent | depth]
--> 4 | 2 | 0
--> 2 | 1 | 1
--> 1 | null | 2
with recursive down as (select id from task where id = 1 union select t.id from task t, down where t.parent = down.id) select * from down order by 1;
--> [id]
--> 1
--> 2
--> 3
--> 4
with recursive ring(i) as (select 0 union select (i + 1) % 3 from ring) select * from ring;
--> [i]
--> 0
--> 1
--> 2
with recursive bad as (select * from bad) select 1;
--> error 42P19
-- Writes share the statement's snapshot, and run whether or not they are read.
with gone as (delete from task where id = 3 returning *) insert into log select id, state from gone;
--> count 1
with changed as (update task set state = 'busy' returning id) select (select count(*) from task where state = 'busy'), count(*) from changed;
--> [count | count]
--> 0 | 3
with unread as (insert into log values (8, 'unread')), lazy as (insert into log select n, 'lazy' from generate_series(1, 2) n returning id) select id from lazy limit 1;
--> [id]
--> 1
with first as (update task set state = 'one' where id = 1 returning id) update task set state = 'two' where id in (select id from first) or id = 2 returning id;
--> [id]
--> 2
with added as (insert into task values (9, null, 'new') returning id) select count(*) from task, added where task.id = added.id;
--> [count]
--> 0
with silent as (delete from log) select * from silent;
--> error 0A000
select * from (with inner_write as (delete from log returning id) select * from inner_write) x;
--> error 0A000
with pick as (select id from task order by id desc limit 2 for update skip locked) update task set state = 'taken' from pick where task.id = pick.id;
--> count 2
select * from task order by id;
--> [id | parent | state]
--> 1 | null | one
--> 2 | 1 | two
--> 4 | 2 | taken
--> 9 | null | taken
select * from log order by 1, 2;
--> [id | note]
--> 1 | lazy
--> 2 | lazy
--> 3 | done
--> 8 | unread
-- Set operations.
select id from task union select id from log order by 1;
--> [id]
--> 1
--> 2
--> 3
--> 4
--> 8
--> 9
select id, state from task where id < 3 union all select 2.5, null union all select '7', 'x' order by id desc limit 3;
--> [id | state]
--> 7 | x
--> 2.5 | null
--> 2 | two
(select id from task order by id desc limit 1) union all (select id from log order by id limit 1);
--> [id]
--> 9
--> 1
select id from log intersect select id from task order by 1;
--> [id]
--> 1
--> 2
select id from log except select id from task order by 1;
--> [id]
--> 3
--> 8
select * from (values (1), (1), (1), (null)) a except all select * from (values (1), (null)) b;
--> [column1]
--> 1
--> 1
select * from (values (1), (1), (1), (2)) a intersect all select * from (values (1), (1)) b;
--> [column1]
--> 1
--> 1
select 1 union select 1, 2;
--> error 42601
select 1 union select true;
--> error 42804
select id from task union select id from log for update;
--> error 0A000
select count(*) from task where id in (select 1 union select 4);
--> [count]
--> 2
