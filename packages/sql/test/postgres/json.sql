-- json and jsonb: reading, printing, operators, functions and order.
select '{"b": 1, "aa": [1.50, 1e2, -0, 2E-3], "b": {"x":null}, "é": "\u00e9\n\/"}'::jsonb, '{"b": 1,  "b":2}'::json;
--> [jsonb | json]
--> {\"b\": {\"x\": null}, \"aa\": [1.50, 100, 0, 0.002], \"é\": \"é\\n/\"} | {\"b\": 1,  \"b\":2}
select '{"a":}'::jsonb;
--> error 22P02
select '[1,]'::json;
--> error 22P02
select '01'::jsonb;
--> error 22P02
select '"\u0000"'::jsonb;
--> error 22P05
select '"\ud800"'::jsonb;
--> error 22P02
select ''::json;
--> error 22P02
create table doc (id int primary key, body jsonb not null default '{}', raw json);
insert into doc values (1, '{"user": {"name": "kim", "age": 30}, "tags": ["a", "b"], "n": null}', '{"k" : [1,  2], "k2": "v"}'), (2, '[1, "two", [3], {"four": 4}]', '3'), (3, '"text"', null);
--> count 3
insert into doc (id) values (4);
--> count 1
select * from doc order by id;
--> [id | body | raw]
--> 1 | {\"n\": null, \"tags\": [\"a\", \"b\"], \"user\": {\"age\": 30, \"name\": \"kim\"}} | {\"k\" : [1,  2], \"k2\": \"v\"}
--> 2 | [1, \"two\", [3], {\"four\": 4}] | 3
--> 3 | \"text\" | null
--> 4 | {} | null
select body -> 'user', body -> 'user' ->> 'name', body -> 1, body ->> -1, body -> 'n', body ->> 'n', raw -> 'k', raw ->> 'k2' from doc order by id;
--> [?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column?]
--> {\"age\": 30, \"name\": \"kim\"} | kim | null | null | null | null | [1,  2] | v
--> null | null | \"two\" | {\"four\": 4} | null | null | null | null
--> null | null | null | text | null | null | null | null
--> null | null | null | null | null | null | null | null
select body #> '{user,age}', body #>> '{tags,1}', body #>> '{}', body #> '{3,four}', body['user']['age'], body[2] from doc order by id;
--> [?column? | ?column? | ?column? | ?column? | body | body]
--> 30 | b | {\"n\": null, \"tags\": [\"a\", \"b\"], \"user\": {\"age\": 30, \"name\": \"kim\"}} | null | 30 | null
--> null | null | [1, \"two\", [3], {\"four\": 4}] | 4 | null | [3]
--> null | null | text | null | null | null
--> null | null | {} | null | null | null
select body @> '{"tags": ["b"]}', body @> '1', body @> '[[3]]', body @> '[3]', '{}' <@ body, body ? 'n', body ? 'two', body ? 'text', body ?| array['x', 'tags'], body ?& '{user,x}' from doc order by id;
--> [?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column?]
--> t | f | f | f | t | t | f | f | t | f
--> f | t | t | f | f | f | t | f | f | f
--> f | f | f | f | f | f | f | t | f | f
--> f | f | f | f | t | f | f | f | f | f
select body || '{"z": 1, "n": 2}', body || '[0]' from doc order by id;
--> [?column? | ?column?]
--> {\"n\": 2, \"z\": 1, \"tags\": [\"a\", \"b\"], \"user\": {\"age\": 30, \"name\": \"kim\"}} | [{\"n\": null, \"tags\": [\"a\", \"b\"], \"user\": {\"age\": 30, \"name\": \"kim\"}}, 0]
--> [1, \"two\", [3], {\"four\": 4}, {\"n\": 2, \"z\": 1}] | [1, \"two\", [3], {\"four\": 4}, 0]
--> [\"text\", {\"n\": 2, \"z\": 1}] | [\"text\", 0]
--> {\"n\": 2, \"z\": 1} | [{}, 0]
select body - 'tags', body - 'two', body - '{user,n}'::text[], body #- '{user,age}' from doc where id = 1;
--> [?column? | ?column? | ?column? | ?column?]
--> {\"n\": null, \"user\": {\"age\": 30, \"name\": \"kim\"}} | {\"n\": null, \"tags\": [\"a\", \"b\"], \"user\": {\"age\": 30, \"name\": \"kim\"}} | {\"tags\": [\"a\", \"b\"]} | {\"n\": null, \"tags\": [\"a\", \"b\"], \"user\": {\"name\": \"kim\"}}
select body - 0, body - -1, body - 9 from doc where id = 2;
--> [?column? | ?column? | ?column?]
--> [\"two\", [3], {\"four\": 4}] | [1, \"two\", [3]] | [1, \"two\", [3], {\"four\": 4}]
select body - 'a' from doc where id = 3;
--> error 22023
select jsonb_set(body, '{user,age}', '31'), jsonb_set(body, '{x}', '1', false), jsonb_set(body, '{tags,9}', '"z"'), jsonb_set(body, '{tags,-9}', '"z"'), jsonb_set(body, '{x,y}', '1'), jsonb_set(body, '{x}', null) from doc where id = 1;
--> [jsonb_set | jsonb_set | jsonb_set | jsonb_set | jsonb_set | jsonb_set]
--> {\"n\": null, \"tags\": [\"a\", \"b\"], \"user\": {\"age\": 31, \"name\": \"kim\"}} | {\"n\": null, \"tags\": [\"a\", \"b\"], \"user\": {\"age\": 30, \"name\": \"kim\"}} | {\"n\": null, \"tags\": [\"a\", \"b\", \"z\"], \"user\": {\"age\": 30, \"name\": \"kim\"}} | {\"n\": null, \"tags\": [\"z\", \"a\", \"b\"], \"user\": {\"age\": 30, \"name\": \"kim\"}} | {\"n\": null, \"tags\": [\"a\", \"b\"], \"user\": {\"age\": 30, \"name\": \"kim\"}} | null
select jsonb_insert('[1, 2]', '{1}', '9'), jsonb_insert('[1, 2]', '{-1}', '9', insert_after => true), jsonb_strip_nulls('{"a": null, "b": [null, {"c": null}]}'), json_strip_nulls('{"a": null, "b": [1, 2]}');
--> [jsonb_insert | jsonb_insert | jsonb_strip_nulls | json_strip_nulls]
--> [1, 9, 2] | [1, 2, 9] | {\"b\": [null, {}]} | {\"b\":[1,2]}
select jsonb_typeof(body), json_typeof(raw) from doc order by id;
--> [jsonb_typeof | json_typeof]
--> object | object
--> array | number
--> string | null
--> object | null
select jsonb_array_length(body) from doc where id = 2;
--> [jsonb_array_length]
--> 4
select jsonb_array_length(body) from doc where id = 1;
--> error 22023
select jsonb_build_object('b', 1, 'a', null, 3, array[1, 2], 't', timestamptz '2024-01-02 03:04:05.5'), json_build_object('b', true, 'a', 'x"y'), jsonb_build_array(1.0, 'a', null), json_build_array(), jsonb_build_object();
--> [jsonb_build_object | json_build_object | jsonb_build_array | json_build_array | jsonb_build_object]
--> {\"3\": [1, 2], \"a\": null, \"b\": 1, \"t\": \"2024-01-02T03:04:05.5+00:00\"} | {\"b\" : true, \"a\" : \"x\\\"y\"} | [1.0, \"a\", null] | [] | {}
select jsonb_build_object('a');
--> error 22023
select to_jsonb('a'::text), to_jsonb(1.50), to_json(array[[1, 2], [3, null]]), to_jsonb(date '2024-01-01'), to_json('NaN'::float8), array_to_json(array['a']);
--> [to_jsonb | to_jsonb | to_json | to_jsonb | to_json | array_to_json]
--> \"a\" | 1.50 | [[1,2],[3,null]] | \"2024-01-01\" | \"NaN\" | [\"a\"]
select jsonb_extract_path(body, 'user', 'name'), jsonb_extract_path_text(body, 'tags', '0'), jsonb_pretty(body) from doc where id = 1;
--> [jsonb_extract_path | jsonb_extract_path_text | jsonb_pretty]
--> \"kim\" | a | {\n    \"n\": null,\n    \"tags\": [\n        \"a\",\n        \"b\"\n    ],\n    \"user\": {\n        \"age\": 30,\n        \"name\": \"kim\"\n    }\n}
select (body -> 'user' -> 'age')::int + 1, (body -> 'user' ->> 'age')::int, 'true'::jsonb::boolean, raw::jsonb, body::text from doc where id = 1;
--> [?column? | int4 | bool | raw | body]
--> 31 | 30 | t | {\"k\": [1, 2], \"k2\": \"v\"} | {\"n\": null, \"tags\": [\"a\", \"b\"], \"user\": {\"age\": 30, \"name\": \"kim\"}}
select (body -> 'user')::int from doc where id = 1;
--> error 22023
select '1.0'::jsonb = '1.00', '{"a": 1, "b": 2}'::jsonb = '{"b": 2, "a": 1}';
--> [?column? | ?column?]
--> t | t
select raw = raw from doc;
--> error 42883
select '{}' is json, '{' is json, '1' is json scalar, '[]' is not json object, json_array(1, null, 'a') as a, json_object('a': 1) as o;
--> [?column? | ?column? | ?column? | ?column? | a | o]
--> t | f | t | t | [1, \"a\"] | {\"a\" : 1}
create table sorted (body jsonb unique);
insert into sorted values ('{}'), ('[]'), ('null'), ('true'), ('false'), ('10'), ('9.0'), ('"b"'), ('"aa"'), ('[2]'), ('[1, 1]'), ('{"b": 1}'), ('{"aa": 1}'), ('{"a": 1, "b": 1}'), ('[[]]');
--> count 15
insert into sorted values ('9.00');
--> error 23505
select body from sorted order by body;
--> [body]
--> []
--> null
--> \"aa\"
--> \"b\"
--> 9.0
--> 10
--> false
--> true
--> [2]
--> [[]]
--> [1, 1]
--> {}
--> {\"aa\": 1}
--> {\"b\": 1}
--> {\"a\": 1, \"b\": 1}
select body from sorted where body = '9';
--> [body]
--> 9.0
select count(distinct body) from (values ('[1.0]'::jsonb), ('[1]'), ('["1"]')) v (body);
--> [count]
--> 2
select jsonb_agg(id order by id), json_agg(raw order by id), jsonb_object_agg(id, raw), json_object_agg(id, id order by id) from doc;
--> [jsonb_agg | json_agg | jsonb_object_agg | json_object_agg]
--> [1, 2, 3, 4] | [{\"k\" : [1,  2], \"k2\": \"v\"}, 3, null, null] | {\"1\": {\"k\": [1, 2], \"k2\": \"v\"}, \"2\": 3, \"3\": null, \"4\": null} | { \"1\" : 1, \"2\" : 2, \"3\" : 3, \"4\" : 4 }
select * from jsonb_each('{"b": [1], "a": "x"}');
--> [key | value]
--> a | \"x\"
--> b | [1]
select * from json_each_text('{"b": null, "a": "x"}');
--> [key | value]
--> b | null
--> a | x
select * from jsonb_array_elements('[1, {"a": 2}]') with ordinality;
--> [value | ordinality]
--> 1 | 1
--> {\"a\": 2} | 2
select jsonb_array_elements_text(body -> 'tags'), jsonb_object_keys(body -> 'user') from doc where id = 1;
--> [jsonb_array_elements_text | jsonb_object_keys]
--> a | age
--> b | name
select * from jsonb_to_recordset('[{"a": 1, "b": "x", "c": [1, 2]}, {"a": 2, "d": {"e": 1}}]') as r (a int, b text, c int[], d jsonb);
--> [a | b | c | d]
--> 1 | x | {1,2} | null
--> 2 | null | null | {\"e\": 1}
