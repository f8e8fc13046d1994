-- Enums, domains, intervals, times, infinite dates and addresses.
create type mood as enum ('sad', 'ok', 'glad');
create domain positive as int not null default 1 check (value > 0);
create domain code as varchar(4) check (value ~ '^[A-Z]+$');
create table person (id int primary key, mood mood default 'ok', moods mood[], rank positive, code code);
create index on person (mood);
insert into person values (1, 'glad', '{sad,ok}', 2, 'AB'), (2, 'sad', null, 3, null);
--> count 2
insert into person (id) values (3);
--> count 1
insert into person (id, mood) values (4, 'angry');
--> error 22P02
insert into person (id, rank) values (4, 0);
--> error 23514
insert into person (id, rank) values (4, null);
--> error 23502
insert into person (id, code) values (4, 'ab');
--> error 23514
update person set rank = rank - 2;
--> error 23514
select 0::positive;
--> error 23514
select 5::positive - 9, pg_typeof(5::positive), pg_typeof('ok'::mood), 'ok'::mood::text, 'ok'::text::mood;
--> [?column? | pg_typeof | pg_typeof | text | mood]
--> -4 | positive | mood | ok | ok
alter type mood add value 'meh' before 'ok';
alter type mood rename value 'glad' to 'happy';
insert into person (id, mood) values (4, 'meh');
--> count 1
select * from person order by mood;
--> [id | mood | moods | rank | code]
--> 2 | sad | null | 3 | null
--> 4 | meh | null | 1 | null
--> 3 | ok | null | 1 | null
--> 1 | happy | {sad,ok} | 2 | AB
select id from person where mood >= 'meh' order by mood desc;
--> [id]
--> 1
--> 3
--> 4
select id from person where mood in ('sad', 'happy') or 'ok' = any (moods) order by id;
--> [id]
--> 1
--> 2
select id from person where mood = 'nope';
--> error 22P02
select id from person where mood = 'ok'::text;
--> error 42883
select min(mood), max(mood), enum_range(null::mood), enum_last(null::mood) from person;
--> [min | max | enum_range | enum_last]
--> sad | happy | {sad,meh,ok,happy} | happy
select case when id = 1 then 'sad' else mood end, coalesce(null, mood) from person order by id;
--> [mood | coalesce]
--> sad | happy
--> sad | sad
--> ok | ok
--> meh | meh
select interval '1 year 14 months 3 days 04:05:06.5', interval '36 hours', interval '-1 day +2 hours', interval '1.5 months', interval '1.5 weeks', interval 'P1Y2M3DT4H5M6S', interval '1-2', interval '1 day ago', interval '90' minute as interval, interval '1.7 days' day;
--> [interval | interval | interval | interval | interval | interval | interval | interval | interval | interval]
--> 2 years 2 mons 3 days 04:05:06.5 | 36:00:00 | -1 days +02:00:00 | 1 mon 15 days | 10 days 12:00:00 | 1 year 2 mons 3 days 04:05:06 | 1 year 2 mons | -1 days | 01:30:00 | 1 day
select interval '1 month' * 1.5, interval '1 day' / 7, interval '1 hour' * 36, -interval '1 mon -1 day', interval '1 day' = interval '24 hours', interval '1 month' < interval '31 days', interval '20 hours' + interval '20 hours';
--> [?column? | ?column? | ?column? | ?column? | ?column? | ?column? | ?column?]
--> 1 mon 15 days | 03:25:42.857143 | 36:00:00 | -1 mons +1 day | t | t | 40:00:00
select timestamp '2024-01-31 10:00' + interval '1 month', date '2024-03-31' - interval '1 month 1 day', timestamp '2024-03-01' - timestamp '1600-01-01 12:00', age(timestamp '2024-03-01', timestamp '2023-01-31 12:00');
--> [?column? | ?column? | ?column? | age]
--> 2024-02-29 10:00:00 | 2024-02-28 00:00:00 | 154922 days 12:00:00 | 1 year 1 mon 12:00:00
select make_interval(secs => 1.5), make_interval(1, 2, 3, 4, 5), make_interval(days => 2, mins => 90), make_date(2024, 2, 29), make_timestamp(2024, 1, 2, 3, 4, 5.5), date_bin('15 min', timestamp '2024-01-01 10:40', timestamp '2000-01-01');
--> [make_interval | make_interval | make_interval | make_date | make_timestamp | date_bin]
--> 00:00:01.5 | 1 year 2 mons 25 days 05:00:00 | 2 days 01:30:00 | 2024-02-29 | 2024-01-02 03:04:05.5 | 2024-01-01 10:30:00
select extract(epoch from interval '1 year 1 month 1 day'), extract(hour from interval '36 hours'), extract(month from interval '14 months'), extract(week from date '2021-01-03'), extract(minute from time '10:20');
--> [extract | extract | extract | extract | extract]
--> 34236000.000000 | 36 | 2 | 53 | 20
select time '10:00' + interval '15 hours', time '10:00' - time '09:30:00.5', time '1:02 pm', '24:00'::time, '10:00:00.56'::time(1), timestamp '2024-01-01 10:20'::time, date '2024-01-01' + time '10:00';
--> [?column? | ?column? | time | time | time | time | ?column?]
--> 01:00:00 | 00:29:59.5 | 13:02:00 | 24:00:00 | 10:00:00.6 | 10:20:00 | 2024-01-01 10:00:00
select '25:00'::time;
--> error 22008
create table period (id int primary key, span interval unique, at time, until timestamp(0), since date, address inet unique, network cidr);
insert into period values (1, '1 month', '10:00', 'infinity', '-infinity', '10.0.0.1', '10.1/16'), (2, '29 days 25 hours', '23:59:59.999999', '2024-01-01', 'infinity', '10.0.0.1/8', '::/0'), (3, '-1 sec', '0:00', '-infinity', '2024/2/1', '::FFFF:1.2.3.4', '2001:db8::/32'), (4, '2 days', null, null, null, '2001:0db8:0:0:1:0:0:1/64', '1.2.3.4');
--> count 4
insert into period (id, span) values (5, '720 hours');
--> error 23505
insert into period (id, network) values (5, '10.0.0.1/8');
--> error 22P02
insert into period (id, address) values (5, '10.0.0.256');
--> error 22P02
select * from period order by span;
--> [id | span | at | until | since | address | network]
--> 3 | -00:00:01 | 00:00:00 | -infinity | 2024-02-01 | ::ffff:1.2.3.4 | 2001:db8::/32
--> 4 | 2 days | null | null | null | 2001:db8::1:0:0:1/64 | 1.2.3.4/32
--> 1 | 1 mon | 10:00:00 | infinity | -infinity | 10.0.0.1 | 10.1.0.0/16
--> 2 | 29 days 25:00:00 | 23:59:59.999999 | 2024-01-01 00:00:00 | infinity | 10.0.0.1/8 | ::/0
select address, address::text as spelt, host(address), masklen(address), family(address), network(address), address << '10.0.0.0/8', address <<= '10.0.0.0/8', network >> address, address + 1 from period order by address;
--> [address | spelt | host | masklen | family | network | ?column? | ?column? | ?column? | ?column?]
--> 10.0.0.1/8 | 10.0.0.1/8 | 10.0.0.1 | 8 | 4 | 10.0.0.0/8 | f | t | f | 10.0.0.2/8
--> 10.0.0.1 | 10.0.0.1/32 | 10.0.0.1 | 32 | 4 | 10.0.0.1/32 | t | t | f | 10.0.0.2
--> ::ffff:1.2.3.4 | ::ffff:1.2.3.4/128 | ::ffff:1.2.3.4 | 128 | 6 | ::ffff:1.2.3.4/128 | f | f | f | ::ffff:1.2.3.5
--> 2001:db8::1:0:0:1/64 | 2001:db8::1:0:0:1/64 | 2001:db8::1:0:0:1 | 64 | 6 | 2001:db8::/64 | f | f | f | 2001:db8::1:0:0:2/64
select until + interval '1 day', since + 1, since::timestamp, until::date, isfinite(until), until > now() + interval '100 years' from period order by until;
--> [?column? | ?column? | since | until | isfinite | ?column?]
--> -infinity | 2024-02-02 | 2024-02-01 00:00:00 | -infinity | f | f
--> 2024-01-02 00:00:00 | infinity | infinity | 2024-01-01 | t | f
--> infinity | -infinity | -infinity | infinity | f | t
--> null | null | null | null | null | null
select sum(span), avg(span), max(at) from period;
--> [sum | avg | max]
--> 1 mon 31 days 24:59:59 | 15 days 12:14:59.75 | 23:59:59.999999
select 'now'::text::date = current_date, 'tomorrow'::date - current_date;
--> [?column? | ?column?]
--> t | 1
select '0001-12-31 19:03:58-04:56:02 BC'::timestamptz, justify_hours(interval '1 mon 50 hours');
--> [timestamptz | justify_hours]
--> 0001-01-01 00:00:00+00 | 1 mon 2 days 02:00:00
select ('x' || substr(md5('job-1'), 1, 16))::bit(64)::bigint, ('x' || substr(md5('job-1'), 1, 8))::bit(32)::int, 5::bit(8), (-1)::bigint::bit(3), b'1010' & b'0110', ~b'10', get_bit(b'10', 0), set_bit(b'10', 1, 1), length(x'f'), b'10' || b'1', '1'::bit(3), '1011'::varbit(2);
--> [int8 | int4 | bit | bit | ?column? | ?column? | get_bit | set_bit | length | ?column? | bit | varbit]
--> -6046745306178821162 | -1407867602 | 00000101 | 111 | 0010 | 01 | 1 | 11 | 4 | 101 | 100 | 10
create table mask (fixed bit(10) unique, varying varbit(4));
insert into mask values ('1000000001', '1'), (b'0000000011', '');
--> count 2
insert into mask (varying) values ('10101');
--> error 22001
select * from mask where fixed > '0' order by fixed;
--> [fixed | varying]
--> 0000000011 | ""
--> 1000000001 | 1
select * from mask where fixed = '10';
--> [fixed | varying]
