-- Arrays: reading, printing, subscripts, ANY and ALL, operators, functions and order.
select '{a, "b c" ,"",NULL,"null",d\,e, f g }'::text[], '{{1,2},{3,4}}'::int[], '{}'::int[], '[1:2]={1,2}'::int[], '{{}}'::int[];
--> [text | int4 | int4 | int4 | int4]
--> {a,\"b c\",\"\",NULL,\"null\",\"d,e\",\"f g\"} | {{1,2},{3,4}} | {} | {1,2} | {}
select '{1,}'::int[];
--> error 22P02
select '{{1},{2,3}}'::int[];
--> error 22P02
select '{{1},2}'::int[];
--> error 22P02
select '{1} x'::int[];
--> error 22P02
select '{a"b}'::text[];
--> error 22P02
select '{x}'::int[];
--> error 22P02
select '{{{{{{{1}}}}}}}'::int[];
--> error 54000
select array[1, 2.5], array['a', null], array[[1, 2], [3, 4]], array[]::int[], array['1', '2']::int[], array[1, 2]::text[], pg_typeof(array[1::bigint, 2]);
--> [array | array | array | array | array | array | pg_typeof]
--> {1,2.5} | {a,NULL} | {{1,2},{3,4}} | {} | {1,2} | {1,2} | bigint[]
select array[];
--> error 42P18
select array[array[1], array[2, 3]];
--> error 2202E
create table item (id int primary key, tags varchar(3)[] not null default '{}', grid smallint[][], stamps timestamptz[], others numeric(4, 1)[], spans interval[], blobs bytea[], docs jsonb[]);
insert into item values (1, '{a,b}', '{{1,2},{3,NULL}}', '{"2024-01-01 10:00+02",infinity}', '{1.26,-3}', '{"1 mon",36:00}', '{"\\x00ff"}', array['{"a": 1}'::jsonb]), (2, array['b', null, 'c'], '{}', null, '{NULL}', '{}', '{}', '{}');
--> count 2
insert into item (id, tags) values (3, '{long}');
--> error 22001
insert into item (id) values (3);
--> count 1
select * from item order by id;
--> [id | tags | grid | stamps | others | spans | blobs | docs]
--> 1 | {a,b} | {{1,2},{3,NULL}} | {\"2024-01-01 08:00:00+00\",infinity} | {1.3,-3.0} | {\"1 mon\",36:00:00} | {\"\\\\x00ff\"} | {\"{\\\"a\\\": 1}\"}
--> 2 | {b,NULL,c} | {} | null | {NULL} | {} | {} | {}
--> 3 | {} | null | null | null | null | null | null
select tags[1], tags[9], tags[2:], tags[:1], tags[0:9], grid[2][1], grid[1], grid[1:2][2:2], spans[1] from item order by id;
--> [tags | tags | tags | tags | tags | grid | grid | grid | spans]
--> a | null | {b} | {a} | {a,b} | 3 | null | {{2},{NULL}} | 1 mon
--> b | null | {NULL,c} | {b} | {b,NULL,c} | null | null | {} | null
--> null | null | {} | {} | {} | null | null | null | null
select 'b' = any (tags), 'z' = any (tags), 'a' <> all (tags), 2 < any (grid), 0 < all (grid), 'abc' like any (array['x%', 'a%']), null = any (tags) from item order by id;
--> [?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column?]
--> t | f | f | t | null | t | null
--> t | null | null | f | t | t | null
--> f | f | t | null | null | t | f
select id from item where id = any ('{3,1,1,null}') order by id;
--> [id]
--> 1
--> 3
select id from item where id = any (array[2.0, 2.5]);
--> [id]
--> 2
select 1 = any (null::int[]);
--> [?column?]
--> null
select 1 = any (2);
--> error 42809
select tags @> '{b}', tags <@ '{a,b,c}', tags && '{c,d}', tags = '{a,b}', tags || '{z}', 'y'::text || tags, tags || null from item order by id;
--> [?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column?]
--> t | t | f | t | {a,b,z} | {y,a,b} | {a,b}
--> t | f | t | f | {b,NULL,c,z} | {y,b,NULL,c} | {b,NULL,c}
--> f | t | f | f | {z} | {y} | {}
select array[1] || 2, array[[1, 2]] || array[3, 4], array_append(null, 1), array_prepend(0, '{1}'), array_cat('{1}'::int[], '{2}');
--> [?column? | ?column? | array_append | array_prepend | array_cat]
--> {1,2} | {{1,2},{3,4}} | {1} | {0,1} | {1,2}
select cardinality(grid), array_length(tags, 1), array_length(grid, 2), array_ndims(grid), array_dims(grid), array_lower(tags, 1), array_upper(tags, 1) from item order by id;
--> [cardinality | array_length | array_length | array_ndims | array_dims | array_lower | array_upper]
--> 4 | 2 | 2 | 2 | [1:2][1:2] | 1 | 2
--> 0 | 3 | null | null | null | 1 | 3
--> null | null | null | null | null | null | null
select array_position(tags, 'b'), array_position(tags, null), array_positions(tags, 'b'), array_remove(tags, null), array_replace(tags, 'b', 'x'), array_to_string(tags, '-'), array_to_string(tags, '-', '?') from item order by id;
--> [array_position | array_position | array_positions | array_remove | array_replace | array_to_string | array_to_string]
--> 2 | null | {2} | {a,b} | {a,x} | a-b | a-b
--> 1 | 2 | {1} | {b,c} | {x,NULL,c} | b-c | b-?-c
--> null | null | {} | {} | {} | "" | ""
select string_to_array('a,b,,c', ','), string_to_array('a,b', ',', 'b'), string_to_array('', ','), string_to_array('ab', null), array_fill(7, array[2, 2]), trim_array(array[1, 2, 3], 1);
--> [string_to_array | string_to_array | string_to_array | string_to_array | array_fill | trim_array]
--> {a,b,\"\",c} | {a,NULL} | {} | {a,b} | {{7,7},{7,7}} | {1,2}
update item set tags = array_append(tags, 'n') where id = 3 returning tags;
--> [tags]
--> {n}
create table sorted (numbers int[] primary key);
insert into sorted values ('{2}'), ('{1,2}'), ('{}'), ('{1,NULL}'), ('{1}'), ('{{1,2}}'), ('{-1,5}');
--> count 7
insert into sorted values (array[1, 2]);
--> error 23505
select numbers from sorted order by numbers;
--> [numbers]
--> {}
--> {-1,5}
--> {1}
--> {1,2}
--> {{1,2}}
--> {1,NULL}
--> {2}
select numbers from sorted where numbers > '{1}' order by numbers desc;
--> [numbers]
--> {2}
--> {1,NULL}
--> {{1,2}}
--> {1,2}
select array_agg(id order by id desc), array_agg(tags[1] order by id), array_agg(distinct id / 2), array_agg(id) filter (where false) from item;
--> [array_agg | array_agg | array_agg | array_agg]
--> {3,2,1} | {a,b,n} | {0,1} | null
select array_agg(array[id, 0] order by id) from item;
--> [array_agg]
--> {{1,0},{2,0},{3,0}}
select * from unnest(array[1, null], array['a', 'b', 'c']) as u (n, s);
--> [n | s]
--> 1 | a
--> null | b
--> null | c
select unnest(grid), generate_subscripts(tags, 1) from item where id = 1;
--> [unnest | generate_subscripts]
--> 1 | 1
--> 2 | 2
--> 3 | null
--> null | null
