-- Three-valued logic, conditionals and the names of result columns.
select null and false, null and true, null or true, null or false, not null::boolean, null = null, null is null, 1 is not null;
--> [?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column?]
--> f | null | t | null | null | null | t | t
select null::boolean is true, null::boolean is not true, null::boolean is unknown, false is false, true is not unknown, 'yes' and 't', 'off'::boolean, true > false;
--> [?column? | ?column? | ?column? | ?column? | ?column? | ?column? | bool | ?column?]
--> f | t | t | t | t | t | f | t
select 1 is distinct from null, null is distinct from null, 1 is not distinct from 1.0, 'a' is distinct from 'b';
--> [?column? | ?column? | ?column? | ?column?]
--> t | f | t | t
select 1 in (1, null), 2 in (1, null), 2 not in (1, null), 2 not in (1, 3), null in (1), 1.0 in (1, 2), '1' in (1, 2), 'a' in ('a', 'b'), 2 in (1, 2.0);
--> [?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column?]
--> t | null | null | t | null | t | t | t | t
select 2 between 1 and 3, 2 between 3 and 1, 2 between symmetric 3 and 1, 2 not between 1 and null, 0 not between 1 and null, 'b' between 'a' and 'c';
--> [?column? | ?column? | ?column? | ?column? | ?column? | ?column?]
--> t | f | t | null | t | t
select 1 and true;
--> error 42804
select 'maybe'::boolean;
--> error 22P02
select 1 where 1;
--> error 42804
select 1 where null;
--> [?column?]
select case when false then 1 end, case 2 when 1 then 'a' when 2 then 'b' end, case when null then 1 else 2.5 end, case null::int when null then 1 else 0 end;
--> [case | case | case | case]
--> null | b | 2.5 | 0
select case when true then 1 else 'x' end;
--> error 22P02
select case when true then 1 else true end;
--> error 42804
select n, case when n = 0 then null else 10 / n end, case n + 1 when 1 then 'one' else 'more' end from generate_series(0, 2) as n;
--> [n | case | case]
--> 0 | null | one
--> 1 | 10 | more
--> 2 | 5 | more
select case when false then 1 / 0 else 1 end;
--> [case]
--> 1
select 1, 'a', null, true, 1::int, 'a'::varchar(3), 1.5::double precision, 1::bigint::text, (select 1), (select 2 as two), exists (select 1), coalesce(1)::text, date '2020-01-01';
--> [?column? | ?column? | ?column? | ?column? | int4 | varchar | float8 | text | ?column? | two | exists | coalesce | date]
--> 1 | a | null | t | 1 | a | 1.5 | 1 | 1 | 2 | t | 1 | 2020-01-01
select case when true then 1 else n end, (n), -n, n::text, nullif(n, 2), greatest(n, 1), upper('a')::text, trim('a'), substring('a' from 1), position('a' in 'b') from generate_series(1, 1) n;
--> [n | n | ?column? | n | nullif | greatest | upper | btrim | substring | position]
--> 1 | 1 | -1 | 1 | 1 | 1 | A | a | a | 0
select 1 = any (select n from generate_series(1, 3) n), 4 > all (select n from generate_series(1, 3) n), 1 <> all (select null::int), null::int in (select 1 where false), 1 not in (select null::int);
--> [?column? | ?column? | ?column? | ?column? | ?column?]
--> t | t | null | f | null
select (select n from generate_series(1, 2) n);
--> error 21000
select (select 1, 2);
--> error 42601
select (select 1 where false);
--> [?column?]
--> null
select $1;
--> error 42P02
select *;
--> error 42601
select nope;
--> error 42703
select nope(1);
--> error 42883
select lower(1);
--> error 42883
selec 1;
--> error 42601
