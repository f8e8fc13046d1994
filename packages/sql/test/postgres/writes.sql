-- Defaults, constraints, RETURNING and upserts.
create table part (id serial primary key, code text not null unique, qty int default 1 + 1 not null check (qty >= 0), low int, high int, check (low <= high));
insert into part (code) values ('a'), ('b') returning *;
--> [id | code | qty | low | high]
--> 1 | a | 2 | null | null
--> 2 | b | 2 | null | null
insert into part values (default, 'c', default, 1.5, '7') returning id, qty, low, high;
--> [id | qty | low | high]
--> 3 | 2 | 2 | 7
insert into part (code, qty) values ('d', -1);
--> error 23514
insert into part (code, qty) values ('d', null);
--> error 23502
insert into part (code) values ('a');
--> error 23505
insert into part default values;
--> error 23502
insert into part (code, code) values ('x', 'y');
--> error 42701
insert into part (nope) values (1);
--> error 42703
insert into part (code) values ('x', 1);
--> error 42601
insert into part (code, qty) values ('x');
--> error 42601
insert into part (code, qty) values ('x', 'many');
--> error 22P02
insert into part (code, qty) values ('x', '1'::text);
--> error 42804
insert into part (code, qty) values ('x', true);
--> error 42804
insert into part (code, qty) values ('x', 3000000000);
--> error 22003
insert into part (id, code, qty) select 20, 'e', '4' returning *;
--> [id | code | qty | low | high]
--> 20 | e | 4 | null | null
insert into part (id, code, low) select id + 100, code || '2', null from part where id < 3 returning id, code;
--> [id | code]
--> 101 | a2
--> 102 | b2
insert into part (id, code) values ((select max(id) + 1 from part), 'f') returning id;
--> [id]
--> 103
update part set low = high, high = low where id = 3;
--> error 23514
update part set high = 1 where id = 3;
--> error 23514
update part set low = 7, qty = default where id = 3 returning *;
--> [id | code | qty | low | high]
--> 3 | c | 2 | 7 | 7
update part set qty = null;
--> error 23502
update part set qty = 1, qty = 2;
--> error 42601
update part set nope = 1;
--> error 42703
update part as p set qty = p.qty * 2 where p.code in ('a', 'b') returning p.code, qty + 1 as next;
--> [code | next]
--> a | 5
--> b | 5
update part set qty = (select sum(qty) from part) where id = (select min(id) from part) returning qty;
--> [qty]
--> 20
update part set qty = 0 where false;
--> count 0
update part set qty = 'x' where false;
--> error 22P02
update part set qty = 'y' where false;
--> error 22P02
delete from part where id > 100 returning code;
--> [code]
--> a2
--> b2
--> f
delete from part where id = (select id from part order by id desc limit 1 for update skip locked) returning *;
--> [id | code | qty | low | high]
--> 20 | e | 4 | null | null
insert into part (id, code, qty) values (50, 'a', 5), (51, 'g', 6) on conflict (code) do update set qty = part.qty + excluded.qty returning id, qty;
--> [id | qty]
--> 1 | 25
--> 51 | 6
insert into part (id, code) values (52, 'a') on conflict (code) do update set qty = 0 where part.qty < 0;
--> count 0
insert into part (id, code) values (1, 'z'), (53, 'b'), (54, 'h') on conflict do nothing;
--> count 1
insert into part (id, code) values (1, 'z') on conflict (code) do nothing;
--> error 23505
insert into part as p (id, code) values (1, 'z') on conflict on constraint part_pkey do update set code = p.code || excluded.code returning code;
--> [code]
--> az
insert into part (id, code) values (1, 'z') on conflict (id) do update set qty = qty + 1;
--> error 42702
insert into part (id, code) values (1, 'z') on conflict (id) do update set qty = -1;
--> error 23514
insert into part (id, code) values (1, 'z') on conflict (qty) do nothing;
--> error 42P10
insert into part (id, code) values (1, 'z') on conflict do update set qty = 1;
--> error 42601
insert into part (id, code) values (60, 'p'), (60, 'q') on conflict (id) do update set qty = 1;
--> error 21000
select * from part order by id;
--> [id | code | qty | low | high]
--> 1 | az | 25 | null | null
--> 2 | b | 4 | null | null
--> 3 | c | 2 | 7 | 7
--> 51 | g | 6 | null | null
--> 54 | h | 2 | null | null
create table stamp (id bigint generated always as identity, at timestamptz default now(), token uuid default gen_random_uuid(), note text default 'it''s, (odd)' not null);
insert into stamp default values returning id, at = now(), token is not null, note;
--> [id | ?column? | ?column? | note]
--> 1 | t | t | it's, (odd)
insert into stamp (id) values (7);
--> error 428C9
insert into stamp (id) overriding system value values (7) returning id;
--> [id]
--> 7
insert into stamp (id) overriding user value values (9) returning id;
--> [id]
--> 2
update stamp set id = 1;
--> error 428C9
truncate stamp;
insert into stamp default values returning id;
--> [id]
--> 3
truncate stamp restart identity;
insert into stamp default values returning id;
--> [id]
--> 1
