-- Regular expressions, templates and hashes.
select 'abc' ~ 'b', 'abc' ~ '^b', 'ABC' ~* '^a', 'abc' !~ 'x', 'a b' ~ '\yb\y', E'a\nb' ~ '^a.b$', 'a1' ~ '^[[:alpha:]]\d$', 'abc' similar to 'a(b|x)_', 'abc' not similar to 'b%';
--> [?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column?]
--> t | f | t | t | t | t | t | t | t
select 'a' ~ '(';
--> error 2201B
select regexp_replace('a1b22', '\d+', '<\&>'), regexp_replace('a1b22', '([a-z])(\d+)', '\2\1', 'g'), regexp_replace('abc', 'x*', '-', 'g'), regexp_match('k=v', '(\w)=(\w)(x)?'), regexp_match('a', 'b'), regexp_like('A', 'a', 'i'), regexp_count('aaa', 'a'), regexp_substr('a12', '\d+');
--> [regexp_replace | regexp_replace | regexp_replace | regexp_match | regexp_match | regexp_like | regexp_count | regexp_substr]
--> a<1>b22 | 1a22b | -a-b-c- | {k,v,NULL} | null | t | 3 | 12
select regexp_split_to_array('a, b,c', ',\s*'), regexp_split_to_array('abc', ''), substring('foobar' from 'o(.)a'), substring('foobar' from 'o+'), substring('foobar', 2, 2);
--> [regexp_split_to_array | regexp_split_to_array | substring | substring | substring]
--> {a,b,c} | {a,b,c} | b | oo | oo
select * from regexp_matches('a1b2', '([a-z])(\d)', 'g');
--> [regexp_matches]
--> {a,1}
--> {b,2}
select hashtext(''), hashtext('a'), hashtext('queue:default'), hashtext('exactly 11!'), hashtext('twelve bytes'), hashtext(repeat('é', 40)), hashtextextended('abc', 0), hashtextextended('a longer key than twelve', -5);
--> [hashtext | hashtext | hashtext | hashtext | hashtext | hashtext | hashtextextended | hashtextextended]
--> -1477818771 | 1075015857 | 472408765 | 569525562 | 652846557 | -1721599179 | -6747756470228489321 | 2509401790220431105
select format('%s and %L in %I, %2$s %%', 'a', 'it''s', 'My'), format('%5s|%-5s|%L|%s', 1, true, null, null), quote_ident('user'), quote_literal('a\b');
--> [format | format | quote_ident | quote_literal]
--> a and 'it''s' in \"My\", it's % | "    1|t    |NULL|" | \"user\" | E'a\\\\b'
select format('%s');
--> error 22023
select to_char(timestamp '2024-03-05 14:07:09.123456', 'YYYY-MM-DD"T"HH24:MI:SS.MS US HH12 am Mon MONTH FMDay Dy DDD IW Q FMDD'), to_char(timestamptz '2024-03-05', 'YYYYMMDD TZ OF'), to_char(42, 'FM00000'), to_char(-1.256, '990.99'), to_char(0.5, '99.9'), to_char(1234, '99');
--> [to_char | to_char | to_char | to_char | to_char | to_char]
--> 2024-03-05T14:07:09.123 123456 02 pm Mar MARCH     Tuesday Tue 065 10 1 5 | 20240305 UTC +00 | 00042 | "  -1.26" | "   .5" | " ##"
select num_nonnulls(1, null, 'a'), num_nulls(null, 1), translate('hello', 'el', 'i'), initcap('hi THERE o''x'), replace('aéa', 'a', 'ßß'), decode('00ff', 'hex'), encode(sha256('a'), 'hex'), convert_from(convert_to('é', 'utf8'), 'utf8'), 'b' collate "C" > 'B';
--> [num_nonnulls | num_nulls | translate | initcap | replace | decode | encode | convert_from | ?column?]
--> 2 | 1 | hio | Hi There O'X | ßßéßß | \\x00ff | ca978112ca1bbdcafac231b39a23dc4da786eff8147c4e72b9807785afee48bb | é | t
select bit_or(n), bit_and(n) from generate_series(5, 7) n;
--> [bit_or | bit_and]
--> 7 | 4
select overlay('abcd' placing 'X' from 2 for 2), normalize('ﬁ', nfkc);
--> [overlay | normalize]
--> aXd | fi
