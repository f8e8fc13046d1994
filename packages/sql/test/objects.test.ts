import { describe, expect, test } from "vitest";
import { ENGINES, play, query, run } from "../../../test/support.js";

const TABLE = "create table t (id int primary key, v int); insert into t values (1, 1);";
const FUNCTION = "create function f() returns trigger language plpgsql as $$ begin delete from t; end $$;";

describe.each(ENGINES)("on %s", (engine) => {
  const last = async (script) => (await play(engine, script)).at(-1);

  test.each([
    "create role reader",
    "create sequence s; alter sequence s owner to reader; create view v as select 1; alter view v owner to reader",
    "create materialized view m as select 1; alter materialized view m owner to reader; drop materialized view m",
    "alter default privileges grant select on tables to reader",
    "create database shop with template = template0 encoding = 'UTF8'",
    "create extension if not exists pg_trgm with schema public",
    "create collation nocase (provider = icu, locale = 'und')",
    "create operator === (leftarg = int, rightarg = int, function = int4eq)",
    "create cast (text as int) with inout",
    "create statistics s on id, v from t",
    "create text search configuration english2 (copy = english)",
    "create aggregate total(int) (sfunc = int4pl, stype = int); drop aggregate total(int)",
    "create type pair as (a int, b int); alter type pair add attribute c int; drop type pair",
    "create server far foreign data wrapper postgres_fdw; drop server far cascade",
    "drop trigger if exists g on t; drop policy if exists p on t; drop extension if exists hstore",
    `${FUNCTION} alter function f() rename to g; alter function g() set schema app; drop function app.g()`,
    "create view v with (security_barrier) as select * from t with local check option; alter view v set (a = 1)",
  ])("passed over: %s", async (sql) => {
    expect(await query(engine, `${TABLE} ${sql}; select * from t;`)).toEqual([["1", "1"]]);
  });

  test.each([
    ["create trigger g before insert or update on t for each row execute function f()", "trigger", "g"],
    ["create rule r as on insert to t do also (delete from t; delete from t)", "rule", "r"],
    ["create policy p on t using (false)", "policy", "p"],
    ["create materialized view m as select * from t with no data", "materialized view", "m"],
    ["create foreign table far (id int) server s", "foreign table", "far"],
    ["create publication everything for all tables", "publication", "everything"],
    ["alter database shop set synchronous_commit = off", "database's setting", "synchronous_commit"],
    ["create domain d as int constraint c check (odd(value))", "check", "c"],
    ["cluster t using t_pkey", "CLUSTER", "t"],
    ["do $$ begin delete from t; end $$", "DO block", '"delete from t; end"'],
  ])("left out: %s", async (sql, kind, name) => {
    const steps = await play(engine, `${TABLE} ${FUNCTION} ${sql}; insert into t values (2, 2); select id from t;`);
    expect(steps.filter((step) => step.error)).toEqual([]);
    expect(steps.at(-3).notices.join()).toContain(`the ${kind} ${name} `);
    expect(steps.at(-1).rows).toEqual([["1"], ["2"]]);
  });

  test.each([
    [`${FUNCTION} select f()`, /stored function/],
    ["call tidy()", /stored procedure tidy/],
    ["create materialized view m as select * from t; select * from m", /reading the materialized view m/],
    ["create view ranked as select rank() over () from t; select * from ranked", /a window function/],
  ])("refused by name: %s", async (sql, message) => {
    const steps = await play(engine, `${TABLE} ${sql};`);
    expect(steps.filter((step) => step.error)).toEqual([steps.at(-1)]);
    expect(steps.at(-1).error.message).toMatch(message);
  });

  test("a workload's client cannot run a DO block", async () => {
    const workload = { setup: TABLE, duration: "1s", clients: [{ script: "do $$ begin null; end $$;" }] };
    await expect(run(engine, workload)).rejects.toThrow(/DO block in a client's script/);
  });

  test("a schema needs no CREATE SCHEMA, and a bare name finds the one table that has it", async () => {
    const script = `create table app.t (id serial); insert into t default values; create table u (id int);
      insert into app.u select nextval('t_id_seq'); select * from public.t, u;`;
    expect(await query(engine, script)).toEqual([["1", "2"]]);
  });

  test("the statements inside CREATE SCHEMA create in it", async () => {
    const script = `create schema a create table t (id int default 3) grant select, update on t to x with grant option
      create view v as select id from t; create table t (id int); insert into a.t default values; select * from a.v;`;
    expect(await query(engine, script)).toEqual([["3"]]);
  });

  test("DROP IF EXISTS leaves another schema's table alone", async () => {
    const script = "create schema a; create table a.t (id int); drop table if exists t; select count(*) from a.t;";
    expect(await query(engine, script)).toEqual([["0"]]);
  });

  test("sequences, types and schemas outlast a crash, and no value comes twice", async () => {
    const script = `create schema app; create sequence app.s; create type app.mood as enum ('ok');
      create table app.t (id int primary key default nextval('app.s'), m app.mood default 'ok');
      insert into app.t default values; select crash(); insert into app.t default values;
      select count(distinct id), min(m::text) from app.t;`;
    expect(await query(engine, script)).toEqual([["2", "ok"]]);
  });

  test("a default finds its own sequence whatever the client's path is", async () => {
    const script = `create schema a; create schema b; create sequence b.s start 50; set search_path = a;
      create sequence s; create table t (id int default nextval('s')); set search_path = b;
      insert into a.t default values returning id;`;
    expect(await query(engine, script)).toEqual([["1"]]);
  });

  test("a renamed label is renamed in defaults, arrays included", async () => {
    const script = `create type m as enum ('a', 'b');
      create table t (one m default 'a', listed m[] default array['a']::m[], written m[] default '{a,b}', s text default 'a');
      alter type m rename value 'a' to 'c d'; insert into t default values; select one, listed[1], written[1], s from t;`;
    expect(await query(engine, script)).toEqual([["c d", "c d", "c d", "a"]]);
  });

  test("DROP TABLE stays in the database that USE chose", async () => {
    const script =
      "-- dialect: mysql\ncreate database a; create database b; create table a.t (id int); use b; drop table t;";
    expect((await last(script)).error.message).toContain('table "t" does not exist');
  });

  test("a MySQL view fails when read, once a column that it reads is dropped", async () => {
    const steps = await play(
      engine,
      `-- dialect: mysql
      create table t (a int, b int); create view v as select * from t; alter table t drop column a; select * from v;`,
    );
    expect(steps.map((step) => step.error?.message)).toEqual([
      undefined,
      undefined,
      undefined,
      expect.stringContaining('"a"'),
    ]);
  });

  test("a MySQL database's own collation is left out", async () => {
    const { notices } = await last("-- dialect: mysql\ncreate database shop collate utf8mb4_bin;");
    expect(notices.join()).toContain("the collation utf8mb4_bin of shop is left out");
  });

  test("in a MySQL file a view outlives its table, and may be replaced by any other", async () => {
    const script = `-- dialect: mysql
      create table t (id int); create view v as select 1 as stand_in; create or replace view v as select id from t;
      drop table t; create table t (id int); insert into t values (3); select * from v;`;
    expect(await query(engine, script)).toEqual([["3"]]);
  });

  test.each(["update pg_class set relname = 'x'", "select * from pg_statio_user_tables"])(
    "no hint for %s",
    async (sql) => {
      expect((await last(`${sql};`)).error.message).not.toContain("did you mean");
    },
  );

  test("a name that two schemas have is met with both", async () => {
    const { error } = await last("create table a.t (id int); create table b.t (id int); select * from t;");
    expect(error.message).toContain('did you mean "a.t" or "b.t"?');
  });
});

test("ctid on the undo engine is said to be the heap's", async () => {
  expect((await play("undo", `${TABLE} select ctid from t;`)).at(-1).error.message).toContain("only the heap's tables");
});

test("a sequence that its column owns is AUTO_INCREMENT on the undo engine", async () => {
  const script = `create sequence s start 7; create table t (id int not null default nextval('s') primary key);
    alter sequence s owned by t.id; insert into t values (default), (100), (default); select * from t;`;
  expect(await query("undo", script)).toEqual([["7"], ["100"], ["101"]]);
  expect(await query("heap", script)).toEqual([["7"], ["100"], ["8"]]);
});

test("chained views end at a limit that is named", async () => {
  const views = Array.from({ length: 102 }, (_, at) => `create view v${at + 1} as select * from v${at};`);
  const steps = await play("heap", `create view v0 as select 1 as one; ${views.join("\n")}`);
  expect(steps.find((step) => step.error).error.message).toContain("more than 100 levels");
});

test("views that double at each level end at a limit that is named", async () => {
  const view = (at) => `create view v${at + 1} as select (select n from v${at}) + (select n from v${at}) as n;`;
  const views = Array.from({ length: 11 }, (_, at) => view(at));
  const steps = await play("heap", `create view v0 as select 1 as n; ${views.join("\n")}`);
  expect(steps.find((step) => step.error).error.message).toContain("more than 2000 times");
});
