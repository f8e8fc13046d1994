-- dialect: mysql
-- MySQL's everyday functions.
select date_add('2024-01-31 10:00:00', interval 1 month) as a, date_sub(date '2024-03-01', interval 1 day) as b, timestamp '2024-01-01 00:00:00' + interval (1 + 2) hour as c, timestampadd(week, 1, '2024-01-01 10:00:00') as d, last_day('2024-02-03') as e;
--> [a | b | c | d | e]
--> 2024-02-29 10:00:00 | 2024-02-29 | 2024-01-01 03:00:00 | 2024-01-08 10:00:00 | 2024-02-29
select timestampdiff(second, '2024-01-01', '2024-01-02 00:00:01') as a, timestampdiff(month, '2024-01-31', '2024-02-29') as b, timestampdiff(year, '2024-01-01', '2020-06-01') as c, datediff('2024-03-01', '2024-02-01 23:00:00') as d;
--> [a | b | c | d]
--> 86401 | 0 | -3 | 29
select unix_timestamp('2024-01-01 00:00:00') as a, from_unixtime(1704067201) as b, unix_timestamp() = unix_timestamp(now()) as c, curdate() = date(now()) as d, microsecond(now()) as e, length(now(3)) as f;
--> [a | b | c | d | e | f]
--> 1704067200 | 2024-01-01 00:00:01 | 1 | 1 | 0 | 23
select date_format('2024-03-05 14:07:09.5', '%Y-%m-%d %H:%i:%s.%f %a %b %e %j %p %r %v %%') as a, year('2024-03-05') as b, dayofweek('2024-03-05') as c, weekday('2024-03-05') as d, hour('2024-03-05 14:07:09') as e;
--> [a | b | c | d | e]
--> 2024-03-05 14:07:09.500000 Tue Mar 5 065 PM 02:07:09 PM 10 % | 2024 | 3 | 1 | 14
select concat('a', null) as a, concat('a', 1, true) as b, concat_ws('-', 'a', null, 2) as c, length('é') as d, char_length('é') as e, upper('é') as f, substring('hello', -3, 2) as g, substring_index('a.b.c', '.', -2) as h, locate('B', 'abab', 3) as i, instr('abc', 'c') as j;
--> [a | b | c | d | e | f | g | h | i | j]
--> null | a11 | a-2 | 2 | 1 | É | ll | b.c | 4 | 3
select field('b', 'a', 'b') as a, elt(2, 'x', 'y') as b, hex(255) as c, hex('é') as d, unhex('4142') as e, crc32('a') as f, sha1('a') as g, isnull(null) as h, truncate(1.259, 2) as i, 7 div 2 as j, inet_ntoa(inet_aton('10.0.0.1') + 1) as k, regexp_replace('a1b2', '[0-9]', '') as l;
--> [a | b | c | d | e | f | g | h | i | j | k | l]
--> 2 | y | FF | C3A9 | AB | 3904355907 | 86f7e437faa5a7fce15d1ddcb9eaeaea377667b8 | 1 | 1.25 | 3 | 10.0.0.2 | ab
select cast(12 as char) as a, cast('12' as unsigned) as b, cast('-3x' as signed) as c, 'a' = 'A' as d, 1 = '1.0' as e, ifnull(null, 'x') as f, coalesce(1, 'x') as g, left(12345, 1 + 1) as h;
--> [a | b | c | d | e | f | g | h]
--> 12 | 12 | -3 | 1 | 1 | x | 1 | 12
create table doc (id int primary key, body json, note longtext check (json_valid(note)));
insert into doc values (1, '{"b":{"x":[1,"two"]},  "a": null}', '[]');
--> count 1
insert into doc values (2, '{', '[]');
--> error 4025
insert into doc values (2, '1', 'nope');
--> error 4025
select body, json_extract(body, '$.b') as a, json_unquote(json_extract(body, '$.b.x[1]')) as b, json_value(body, '$.b.x[0]') as c, json_extract(body, '$.z') as d, json_extract(body, '$.b.x[*]', '$.a') as e, json_length(body, '$.b.x') as f, json_type(body) as g, json_keys(body) as h from doc;
--> [body | a | b | c | d | e | f | g | h]
--> {\"b\":{\"x\":[1,\"two\"]},  \"a\": null} | {\"x\": [1, \"two\"]} | two | 1 | null | [1, \"two\", null] | 2 | OBJECT | [\"b\", \"a\"]
select json_set(body, '$.c', 'v', '$.b.x[0]', 5) as a, json_insert(body, '$.a', 1, '$.b.x[9]', true) as b, json_replace(body, '$.a', json_array(1, null), '$.q', 1) as c, json_remove(body, '$.b.x[0]', '$.a') as d, json_array_append(body, '$.b.x', 3) as e from doc;
--> [a | b | c | d | e]
--> {\"b\": {\"x\": [5, \"two\"]}, \"a\": null, \"c\": \"v\"} | {\"b\": {\"x\": [1, \"two\", true]}, \"a\": null} | {\"b\": {\"x\": [1, \"two\"]}, \"a\": [1, null]} | {\"b\": {\"x\": [\"two\"]}} | {\"b\": {\"x\": [1, \"two\", 3]}, \"a\": null}
select json_contains(body, '1', '$.b.x') as a, json_contains(body, '{"a": 1}') as b, json_contains_path(body, 'one', '$.q', '$.a') as c, json_merge_patch(body, '{"b": null, "c": 1}') as d, json_object('k', id, 'l', body) as e, json_quote('a"b') as f from doc;
--> [a | b | c | d | e | f]
--> 1 | 0 | 1 | {\"a\": null, \"c\": 1} | {\"k\": 1, \"l\": {\"b\":{\"x\":[1,\"two\"]},  \"a\": null}} | \"a\\\"b\"
select id from doc where json_extract(body, '$.b.x[0]') = 1 and json_unquote(json_extract(body, '$.b.x[1]')) = 'two' and json_extract(body, '$.b.x[1]') = 'two';
--> [id]
--> 1
select convert_tz('2024-01-01 10:00:00', '+02:00', '-01:30') as a;
--> [a]
--> 2024-01-01 06:30:00
create table note (id int primary key, s varchar(10), at datetime(3)) collate=utf8mb4_general_ci;
insert into note values (1, 'a\\ b', '2024-01-01 00:00:00.5'), (2, '12x', null);
--> count 2
select hex(cast(s as binary)) as a, binary s = 'A\\ B' as b, cast(s as signed) as c, date_add(at, interval 2 day) as d, at + interval 1 second as e, cast(at as char) as f from note order by id;
--> [a | b | c | d | e | f]
--> 615C2062 | 0 | 0 | 2024-01-03 00:00:00.500 | 2024-01-01 00:00:01.500 | 2024-01-01 00:00:00.500
--> 313278 | 0 | 12 | null | null | null
select date '2024-01-31' + interval 1 month as a, '2024-01-01 10:00:00' - interval 1 hour as b, concat(lower('É'), null) is null as c;
--> [a | b | c]
--> 2024-02-29 | 2024-01-01 09:00:00 | 1
create table person (id int primary key, given varchar(9), family varchar(9), whole varchar(20) as (concat(given, family)) virtual, key (whole));
insert into person (id, given, family) values (1, 'a', null), (2, 'a', 'b');
--> count 2
select id from person where whole is null;
--> [id]
--> 1
select id from person where whole = 'a';
--> [id]
