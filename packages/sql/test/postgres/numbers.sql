-- Integers, numerics and floats: overflow, scale and casts.
select 7 / 2, -7 / 2, 7 % -2, -7 % 2, 0 * -1, 2 + 3 * 4, -(-5), +3;
--> [?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column?]
--> 3 | -3 | 1 | -1 | 0 | 14 | 5 | 3
select 2147483647 + 1;
--> error 22003
select -2147483648 - 1;
--> error 22003
select (-2147483647 - 1) / -1;
--> error 22003
select 32767::smallint + 1::smallint;
--> error 22003
select 32767::smallint + 1, 2147483647 + 1::bigint, pg_typeof(2147483648), pg_typeof(-2147483648), pg_typeof(9223372036854775808);
--> [?column? | ?column? | pg_typeof | pg_typeof | pg_typeof]
--> 32768 | 2147483648 | bigint | integer | numeric
select 9223372036854775807 + 1;
--> error 22003
select 9007199254740993 + 2, 9007199254740993 - 2, 3037000500 * 3037000499, 9223372036854775807 / 10, 9223372036854775807 % 10;
--> [?column? | ?column? | ?column? | ?column? | ?column?]
--> 9007199254740995 | 9007199254740991 | 9223372033963249500 | 922337203685477580 | 7
select 4294967296 * 4294967296;
--> error 22003
select 1 / 0;
--> error 22012
select 1 % 0;
--> error 22012
select 1.0 / 0;
--> error 22012
select 1::float8 / 0;
--> error 22012
select 1.50 + 2.125, 1.50 - 2, 1.50 * 2.10, 10.5 % 3, -10.5 % 3, -1.50, -0.00, 0.1 + 0.2, .5, 5., 1e3, 1.5e-3, 1_000, 0x1F;
--> [?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column?]
--> 3.625 | -0.50 | 3.1500 | 1.5 | -1.5 | -1.50 | 0.00 | 0.3 | 0.5 | 5 | 1000 | 0.0015 | 1000 | 31
select 1.0 / 3, 10.0 / 3, 100000.0 / 3, 1 / 30000.0, 2.0 / 2, 0.0 / 5, 12345678901234567890.0 / 7, 1.000000000000000000001 / 3, 0.00001 / 7, 9999 / 9999.0, 10000 / 9999.0;
--> [?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column?]
--> 0.33333333333333333333 | 3.3333333333333333 | 33333.333333333333 | 0.000033333333333333333333 | 1.00000000000000000000 | 0.00000000000000000000 | 1763668414462081127.1 | 0.333333333333333333334 | 0.000001428571428571428571 | 1.00000000000000000000 | 1.0001000100010001
select round(2.5), round(-2.5), round(2.5::float8), round(3.5::float8), round(1.2345, 2), round(1.2, 4), round(1234.5, -2), round(5), round(5, 1), round(-0.001, 2);
--> [round | round | round | round | round | round | round | round | round | round]
--> 3 | -3 | 2 | 4 | 1.23 | 1.2000 | 1200 | 5 | 5.0 | 0.00
select trunc(2.789), trunc(-2.789, 1), floor(-2.5), ceil(-2.5), ceil(-0.5), floor(2.5::float8), ceiling(7), abs(-3), abs(-3.50), sign(-2.5), sign(0), mod(7, 3), div(7.9, 2);
--> [trunc | trunc | floor | ceil | ceil | floor | ceiling | abs | abs | sign | sign | mod | div]
--> 2 | -2.7 | -3 | -2 | 0 | 2 | 7 | 3 | 3.50 | -1 | 0 | 1 | 3
select abs(-2147483647 - 1);
--> error 22003
select sqrt(2), sqrt(2.0), sqrt(1000000.0), sqrt(0.0002), power(2, 10), 2 ^ 3, exp(0), ln(1), log(100), pi();
--> [sqrt | sqrt | sqrt | sqrt | power | ?column? | exp | ln | log | pi]
--> 1.4142135623730951 | 1.414213562373095 | 1000.0000000000000 | 0.01414213562373095 | 1024 | 8 | 1 | 0 | 2 | 3.141592653589793
select sqrt(-1);
--> error 2201F
select ln(0);
--> error 2201E
select power(0, -1);
--> error 2201F
select 1e308::float8 * 10;
--> error 22003
select 0.1::float8 + 0.2::float8, 1e15::float8, 1e14::float8, 0.00001::float8, 0.1::real, 0.1::real + 1, 0.1::real + 0.2::real, 0.1::real::float8, 1234567::real;
--> [?column? | float8 | float8 | float8 | float4 | ?column? | ?column? | float8 | float4]
--> 0.30000000000000004 | 1e+15 | 100000000000000 | 1e-05 | 0.1 | 1.1000000014901161 | 0.3 | 0.10000000149011612 | 1.234567e+06
select pg_typeof(1 + 1.0), pg_typeof(1::real + 1), pg_typeof(1::smallint + 1::smallint), pg_typeof(1.0 + 1::float8), pg_typeof(1::real * 1.0), pg_typeof(-1::smallint);
--> [pg_typeof | pg_typeof | pg_typeof | pg_typeof | pg_typeof | pg_typeof]
--> numeric | double precision | smallint | double precision | double precision | smallint
select 'NaN'::float8 = 'NaN'::float8, 'NaN'::float8 > 1e300, 'inf'::float8, '-Infinity'::real, 0.1::real = 0.1, 1 = 1.0, 1.10 = 1.1, 9007199254740993 > 9007199254740992;
--> [?column? | ?column? | float8 | float4 | ?column? | ?column? | ?column? | ?column?]
--> t | t | Infinity | -Infinity | f | t | t | t
select 5 & 3, 5 | 3, 5 # 3, 1 << 4, -16 >> 2, 1::bigint << 40, 4294967297 & 1, 1 << 31, ~5;
--> [?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column?]
--> 1 | 7 | 6 | 16 | -4 | 1099511627776 | 1 | -2147483648 | -6
select 2.5::int, 3.5::int, -2.5::int, 2.5::float8::int, 3.5::float8::int, '12'::int, ' 12 '::int, true::int, 2::boolean, 0::boolean, 1e10::float8::bigint;
--> [int4 | int4 | ?column? | int4 | int4 | int4 | int4 | int4 | bool | bool | int8]
--> 3 | 4 | -3 | 2 | 4 | 12 | 12 | 1 | t | f | 10000000000
select 40000::smallint;
--> error 22003
select '40000'::smallint;
--> error 22003
select '1.5'::int;
--> error 22P02
select 'abc'::numeric;
--> error 22P02
select 3e9::int;
--> error 22003
select 1::bigint::boolean;
--> error 42846
select 1.005::numeric(5, 2), 12::numeric(5, 2), 999.994::numeric(5, 2), 0.005::numeric(2, 2), 1.5::numeric(3), (1 / 3::float8)::numeric, 0.1::real::numeric, '1e2'::numeric;
--> [numeric | numeric | numeric | numeric | numeric | numeric | numeric | numeric]
--> 1.01 | 12.00 | 999.99 | 0.01 | 2 | 0.333333333333333 | 0.1 | 100
select 999.995::numeric(5, 2);
--> error 22003
select 1 + '2', '2' * 1.5, 1 < '2', '1' = '1';
--> [?column? | ?column? | ?column? | ?column?]
--> 3 | 3.0 | t | t
select 1 + 'x';
--> error 22P02
select 1 + '1.5';
--> error 22P02
select 1 + true;
--> error 42883
select 1 = 'a'::text;
--> error 42883
select 1::float8 % 2;
--> error 42883
select greatest(1, 2.5, null), least(3, null, 2), greatest(null, null), nullif(1, 1), nullif(1, 2), coalesce(null, 2, 1 / 0), pg_typeof(coalesce(1, 2.5));
--> [greatest | least | greatest | nullif | nullif | coalesce | pg_typeof]
--> 2.5 | 2 | null | null | 1 | 2 | numeric
select pg_size_pretty(10239::bigint), pg_size_pretty(10240::bigint), pg_size_pretty(10485247::bigint), pg_size_pretty(10485248::bigint), pg_size_pretty(-123456789012::numeric);
--> [pg_size_pretty | pg_size_pretty | pg_size_pretty | pg_size_pretty | pg_size_pretty]
--> 10239 bytes | 10 kB | 10239 kB | 10 MB | -115 GB
select '1/10'::pg_lsn - '0/0'::pg_lsn, '0/FF'::pg_lsn + 1, '1/0'::pg_lsn > '0/FFFF', '(3,4)'::tid, '(3,4)'::tid > '(2,9)', '5'::xid = 5, '5'::xid::text::int;
--> [?column? | ?column? | ?column? | tid | ?column? | ?column? | int4]
--> 4294967312 | 0/100 | t | (3,4) | t | t | 5
