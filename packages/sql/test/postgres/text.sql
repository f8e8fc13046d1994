-- Text, bytes and uuids, and the lengths of varchar and char.
select 'a' || 'b', 'a' || 1, 1.50 || 'a', 'a' || null, 'a' || true, concat('a', null, 1, true), concat_ws('-', 'a', null, 'b'), 'it''s', e'a\tb', $$x$$;
--> [?column? | ?column? | ?column? | ?column? | ?column? | concat | concat_ws | ?column? | ?column? | ?column?]
--> ab | a1 | 1.50a | null | atrue | a1t | a-b | it's | a\tb | x
select 1 || 2;
--> error 42883
select length('écrou'), octet_length('écrou'), char_length('😀a'), upper('écrou'), lower('ÉCROU'), reverse('a😀b'), ascii('é'), chr(233), repeat('ab', 2), repeat('a', -1);
--> [length | octet_length | char_length | upper | lower | reverse | ascii | chr | repeat | repeat]
--> 5 | 6 | 2 | éCROU | Écrou | b😀a | 233 | é | abab | ""
select substring('hello' from 2 for 3), substr('hello', 0, 3), substr('hello', -5, 3), substr('hello', 4), substr('a😀b', 2, 1), left('hello', 2), left('hello', -2), right('hello', 2), right('hello', -2), right('hello', 0);
--> [substring | substr | substr | substr | substr | left | left | right | right | right]
--> ell | he | "" | lo | 😀 | he | hel | lo | llo | ""
select substr('hello', 1, -1);
--> error 22011
select trim('  a  '), trim(leading 'x' from 'xxaxx'), rtrim('abcba', 'ab'), btrim('aaa', 'a'), lpad('5', 3, '0'), rpad('ab', 5, 'xy'), lpad('hello', 2), lpad('a', 3, '');
--> [btrim | ltrim | rtrim | btrim | lpad | rpad | lpad | lpad]
--> a | axx | abc | "" | 005 | abxyx | he | a
select replace('banana', 'an', '$&'), strpos('é😀c', 'c'), position('z' in 'abc'), split_part('a,b,c', ',', 2), split_part('a,b,c', ',', -1), split_part('a', ',', 3), starts_with('abc', 'ab'), md5('a'), to_hex(255), to_hex(-1);
--> [replace | strpos | position | split_part | split_part | split_part | starts_with | md5 | to_hex | to_hex]
--> b$&$&a | 3 | 0 | b | c | "" | t | 0cc175b9c0f1b6a831c399e269772661 | ff | ffffffff
select 'abc' like 'a%', 'abc' like '_b_', 'abc' like 'b%', 'a%c' like 'a\%c', 'abc' not like '%d', 'ABC' ilike 'a%', 'a_c' like 'a#_c' escape '#', 'abc' like 'a#_c' escape '#', '' like '%', null like 'a', 'aXbXc' like '%X%c', '😀' like '_';
--> [?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column?]
--> t | t | f | t | t | t | t | f | t | null | t | t
select 'abc' like 'ab\';
--> error 22025
select 1 like '1';
--> error 42883
select 'B' < 'a', 'é' > 'z', 'a' < 'ab', 'a ' = 'a', 'a '::char(3) = 'a', 'a'::char(3) = 'a '::text, 'a'::char(3) = 'a '::varchar, 'a'::char(3) like 'a', 'a'::char(3) || 'b', length('a '::char(3));
--> [?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | length]
--> t | t | t | f | t | f | t | f | ab | 1
select 'abcdef'::varchar(3), 'abcdef'::char(3), 'a'::char(3), 'abc'::char, 12345::varchar(2), true::text, 1.50::text, 'a😀bc'::varchar(2);
--> [varchar | bpchar | bpchar | bpchar | varchar | text | text | varchar]
--> abc | abc | "a  " | a | 12 | true | 1.50 | a😀
select '\x00ff'::bytea, 'a\\b\001'::bytea, length('\x0102'::bytea), '\x01'::bytea || '\x02', get_byte('\x0a0b', 1), encode('\x0a0b', 'hex'), encode('abc', 'base64'), substring('\x010203'::bytea from 2), '\x01'::bytea < '\x02';
--> [bytea | bytea | length | ?column? | get_byte | encode | encode | substring | ?column?]
--> \\x00ff | \\x615c6201 | 2 | \\x0102 | 11 | 0a0b | YWJj | \\x0203 | t
select '\x0'::bytea;
--> error 22023
select 'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11'::uuid, '{a0eebc999c0b4ef8bb6d6bb9bd380a11}'::uuid, length(gen_random_uuid()::text), gen_random_uuid() = gen_random_uuid();
--> [uuid | uuid | length | ?column?]
--> a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11 | a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11 | 36 | f
select 'a0eebc99'::uuid;
--> error 22P02
create table names (v varchar(3), c char(3), t text);
insert into names values ('abc   ', 'a', 5), ('é😀é', 'abc  ', true), (12, null, 1.50) returning *;
--> [v | c | t]
--> abc | "a  " | 5
--> é😀é | abc | true
--> 12 | null | 1.50
insert into names (v) values ('abcd');
--> error 22001
insert into names (c) values ('abcd');
--> error 22001
update names set v = v || 'x';
--> error 22001
select min(v), max(c), max(t), string_agg(v, ',' order by v desc) from names;
--> [min | max | max | string_agg]
--> 12 | abc | true | é😀é,abc,12
select string_agg(t, null) from names;
--> [string_agg]
--> 5true1.50
select c, case when true then c else t end from names order by c;
--> [c | t]
--> "a  " | a
--> abc | abc
--> null | null
