/**
 * What every engine must do, whether it versions or locks. After a statement, `=> ...` states its outcome:
 * rows as `a|b, c|d`, `count N`, or `fails`; and before that, `waits` if it must wait for a lock first.
 * A statement with no stated outcome must succeed.
 */

const STOCK = "create table t (id int primary key, v int); insert into t values (1, 10), (2, 20), (3, 30);";

export const CONFORMANCE_SCRIPTS: Readonly<Record<string, string>> = {
  "stores every type, and null": `
    create table t (a boolean, b smallint, c int, d bigint, e numeric(8, 2), f real, g double precision, h text,
      i varchar(9), j char(3), k bytea, l uuid, m date, n timestamp, o timestamptz);
    insert into t values (true, -2, 3, 9007199254740993, -5.5, 0.5, 1e300, 'écrou 🔩', '', 'x', '\\x00ff',
      '00000000-0000-4000-8000-00000000000a', '1999-12-31', '2030-01-02 03:04:05', '2001-01-01 00:00:00+00');
    insert into t (c) values (null);
    select b, c, d, e, h from t where a and f = 0.5 and g = 1e300 and i = ''; -- => -2|3|9007199254740993|-5.50|écrou 🔩
    select m from t where j = 'x' and k = '\\x00ff' and l = '00000000-0000-4000-8000-00000000000a'; -- => 1999-12-31
    select count(*) from t where n = '2030-01-02 03:04:05' and o = '2001-01-01 00:00:00+00'; -- => 1
    select count(*), count(a), count(h), count(o) from t; -- => 2|1|1|1`,

  "scans index ranges in both directions": `
    create table t (id int primary key, a int, b text);
    insert into t select n, case when n % 7 > 0 then n % 5 end, 'k' || n % 3 from generate_series(1, 3000) as n;
    create index t_ab on t (a, b);
    select id from t where id > 2997 order by id desc; -- => 3000, 2999, 2998
    select id from t where id in (9, 5, 7000) order by id desc; -- => 9, 5
    select count(*) from t where id >= 10 and id < 20; -- => 10
    select count(*) from t where a is null; -- => 428
    select count(*) from t where a < 1; -- => 515
    select count(*) from t where a = 0 and b > 'k1'; -- => 171
    select a, b from t where a between 1 and 3 order by a desc, b desc limit 1; -- => 3|k2`,

  "does not meet a statement's own writes": `${STOCK}
    create index t_v on t (v);
    update t set v = v + 100 where v > 0; -- => count 3
    update t set id = id + 10 where id > 0; -- => count 3
    insert into t select id + 10, v from t; -- => count 3
    select sum(id), sum(v) from t; -- => 102|720`,

  "refuses duplicates, but not nulls, and fails a statement whole": `${STOCK}
    create unique index t_v on t (v);
    insert into t values (4, 40), (1, 50); -- => fails
    update t set v = 10 where id = 2; -- => fails
    insert into t values (5, null), (6, null); -- => count 2
    select count(*), sum(v) from t; -- => 5|60`,

  "handles conflicts on insert": `${STOCK}
    insert into t values (1, 0), (4, 40) on conflict do nothing; -- => count 1
    insert into t values (2, 5) on conflict (id) do update set v = t.v + excluded.v;
    select v from t order by id; -- => 10, 25, 30, 40`,

  "rolls back, wholly and to a savepoint": `${STOCK}
    begin; delete from t where id = 1; savepoint s; update t set v = 0; insert into t values (4, 40);
    rollback to savepoint s;
    select id, v from t order by id; -- => 2|20, 3|30
    rollback;
    select sum(v) from t; -- => 60`,

  "hands out serial values": `
    create table t (id serial primary key, v int);
    insert into t (v) values (0); insert into t (v) values (0);
    select id from t order by id; -- => 1, 2`,

  "changes its schema": `${STOCK}
    create view big as select id from t where v > 10;
    select count(*) from big; -- => 2
    drop view big; create index t_v on t (v); drop index t_v; truncate t;
    select count(*) from t; -- => 0
    drop table t;
    select * from t; -- => fails`,

  "shows no uncommitted write": `${STOCK}
    begin; update t set v = 0 where id = 1; insert into t values (4, 40); -- T1
    select sum(v) from t; -- T2 => 60
    rollback; -- T1`,

  "repeats a read at REPEATABLE READ, whatever cleanup does": `${STOCK}
    begin isolation level repeatable read; select sum(v) from t; -- T1
    update t set v = 0 where id = 1; -- T2
    vacuum t;
    select sum(v) from t; -- T1 => 60
    commit; -- T1
    select sum(v) from t; -- => 50`,

  "makes the second writer of a row wait": `${STOCK}
    begin; update t set v = v + 1 where id = 1; -- T1
    begin isolation level read committed; -- T2
    update t set v = v + 1 where id = 1; -- T2 => waits count 1
    commit; -- T1
    commit; -- T2
    select v from t where id = 1; -- => 12`,

  "makes the second inserter of a key wait": `${STOCK}
    begin; insert into t values (4, 1); -- T1
    insert into t values (4, 2); -- T2 => waits fails
    commit; -- T1`,

  "honours NOWAIT and SKIP LOCKED": `${STOCK}
    begin; select v from t where id = 1 for update; -- T1
    select v from t where id = 1 for update nowait; -- T2 => fails
    select count(*) from (select v from t where id = 1 for update skip locked) as free; -- T2 => 0
    commit; -- T1`,

  "breaks a deadlock": `${STOCK}
    begin; update t set v = v + 1 where id = 1; -- T1
    begin; update t set v = v + 1 where id = 2; -- T2
    update t set v = v + 1 where id = 2; commit; -- T1 => either may fail
    update t set v = v + 1 where id = 1; commit; -- T2 => either may fail
    select sum(v) from t; -- => 62`,

  "keeps over a crash what committed, and nothing else": `${STOCK}
    update t set v = 11 where id = 1; checkpoint; delete from t where id = 2;
    begin; update t set v = 0 where id = 3; insert into t values (4, 40); -- T1
    select crash();
    select id, v from t order by id; -- => 1|11, 3|30`,
};
