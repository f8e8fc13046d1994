-- Dates, timestamps and intervals.
select '2024-02-29'::date, '2024-02-29 13:04:05.250'::timestamp, '2024-02-29T13:04:05+02'::timestamptz, '2024-02-29 13:04:05+02'::timestamp, '1999-12-31 23:59:59.999999'::timestamp, 'epoch'::timestamptz;
--> [date | timestamp | timestamptz | timestamp | timestamp | timestamptz]
--> 2024-02-29 | 2024-02-29 13:04:05.25 | 2024-02-29 11:04:05+00 | 2024-02-29 13:04:05 | 1999-12-31 23:59:59.999999 | 1970-01-01 00:00:00+00
select '0001-01-01'::date, '9999-12-31 23:59:59.999999'::timestamp, '1600-01-01 00:00:00.000001'::timestamp::date, '2024-1-2 3:04'::timestamp, '2024-01-01 24:00:00'::timestamp, '2024-01-01 00:00:00-05:30'::timestamptz;
--> [date | timestamp | date | timestamp | timestamp | timestamptz]
--> 0001-01-01 | 9999-12-31 23:59:59.999999 | 1600-01-01 | 2024-01-02 03:04:00 | 2024-01-02 00:00:00 | 2024-01-01 05:30:00+00
select '2023-02-29'::date;
--> error 22008
select '2024-13-01'::date;
--> error 22008
select '2024-01-01 25:00'::timestamp;
--> error 22008
select 'soon'::timestamp;
--> error 22007
select '2024-01-01 10:00:00.5'::timestamp(0), '2024-01-01 10:00:00.123456'::timestamp(3), '1990-01-01 10:00:00.5'::timestamp(0), '2024-01-01 10:00'::timestamp::date, '2024-01-01'::date::timestamptz;
--> [timestamp | timestamp | timestamp | date | timestamptz]
--> 2024-01-01 10:00:01 | 2024-01-01 10:00:00.123 | 1990-01-01 10:00:00 | 2024-01-01 | 2024-01-01 00:00:00+00
select date '2024-01-31' + 30, 1 + date '2024-01-31', date '2024-03-01' - 1, date '2024-03-01' - date '2023-03-01', date '2024-03-01' - '2024-02-01', date '2024-03-01' + interval '90 minutes';
--> [?column? | ?column? | ?column? | ?column? | ?column? | ?column?]
--> 2024-03-01 | 2024-02-01 | 2024-02-29 | 366 | 29 | 2024-03-01 01:30:00
select timestamp '2024-01-01' + interval '1 day 2 hours', timestamp '2024-01-01' - interval '1 second', timestamp '2024-01-01' + '1 week', timestamp '2024-01-03 01:00' - timestamp '2024-01-01', timestamptz '2024-01-01' - timestamptz '2024-01-03 01:00';
--> [?column? | ?column? | ?column? | ?column? | ?column?]
--> 2024-01-02 02:00:00 | 2023-12-31 23:59:59 | 2024-01-08 00:00:00 | 2 days 01:00:00 | -2 days -01:00:00
select interval '1 hour' * 1.5, 3 * interval '10 seconds', interval '1 hour' / 8, -interval '5 min', interval '1.5 days', interval '01:02:03.5', interval '2 hours ago', interval '100 ms', interval '5', interval '1 day' > interval '23 hours', interval '3 days';
--> [?column? | ?column? | ?column? | ?column? | interval | interval | interval | interval | interval | ?column? | interval]
--> 01:30:00 | 00:00:30 | 00:07:30 | -00:05:00 | 1 day 12:00:00 | 01:02:03.5 | -02:00:00 | 00:00:00.1 | 00:00:05 | t | 3 days
select interval 'often';
--> error 22007
select timestamp '2024-01-01' + 1;
--> error 42883
select date '2024-01-01' = timestamp '2024-01-01', date '2024-01-01' < timestamptz '2024-01-01 00:00:01', timestamp '2024-01-01' > '2023-12-31';
--> [?column? | ?column? | ?column?]
--> t | t | t
select date_trunc('hour', timestamp '2024-05-15 13:45:10'), date_trunc('week', timestamp '2024-05-15 13:45'), date_trunc('quarter', date '2024-05-15'), date_trunc('year', timestamptz '2024-05-15'), date_trunc('day', timestamp '1970-05-15 13:45'), date(timestamp '2024-05-15 13:45');
--> [date_trunc | date_trunc | date_trunc | date_trunc | date_trunc | date]
--> 2024-05-15 13:00:00 | 2024-05-13 00:00:00 | 2024-04-01 00:00:00+00 | 2024-01-01 00:00:00+00 | 1970-05-15 00:00:00 | 2024-05-15
select extract(epoch from timestamp '2024-05-15 13:45:10.5'), extract(year from date '2024-05-15'), extract(epoch from date '2024-05-15'), extract(second from timestamp '2024-05-15 13:45:10.5'), extract(dow from date '2024-05-19'), extract(doy from date '2024-05-19'), extract(milliseconds from timestamp '2024-05-15 13:45:10.5');
--> [extract | extract | extract | extract | extract | extract | extract]
--> 1715780710.500000 | 2024 | 1715731200 | 10.500000 | 0 | 140 | 10500.000
select extract(epoch from interval '1 day 1 minute'), extract(minute from interval '75 minutes'), date_part('hour', timestamp '2024-05-15 13:45'), date_part('epoch', interval '1.5 seconds'), to_timestamp(86400.5), timestamptz '2024-05-15 13:45' at time zone 'UTC';
--> [extract | extract | date_part | date_part | to_timestamp | timezone]
--> 86460.000000 | 15 | 13 | 1.5 | 1970-01-02 00:00:00.5+00 | 2024-05-15 13:45:00
select now() = current_timestamp, now()::date = current_date, pg_typeof(localtimestamp), now() - interval '1 day' < now(), pg_sleep(0);
--> [?column? | ?column? | pg_typeof | ?column? | pg_sleep]
--> t | t | timestamp without time zone | t | ""
select * from generate_series(timestamp '2024-01-01', '2024-01-02', '12 hours');
--> [generate_series]
--> 2024-01-01 00:00:00
--> 2024-01-01 12:00:00
--> 2024-01-02 00:00:00
select generate_series(date '2024-01-01', date '2024-01-02', interval '1 day');
--> [generate_series]
--> 2024-01-01 00:00:00+00
--> 2024-01-02 00:00:00+00
