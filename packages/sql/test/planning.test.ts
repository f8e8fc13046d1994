import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ENGINES, openDatabase } from "../../../test/support.js";

const SCHEMA = `
  create table job (id int primary key, queue int, rank int, name varchar(10), note text);
  create index job_queue on job (queue, rank);
  create index job_name on job (name);
  insert into job select n, n % 3, 20 - n, 'n' || n, null from generate_series(1, 9) as n;`;

/** The scans that a statement asks of the engine. */
async function scansOf(engine, sql) {
  const { database, play } = await openDatabase(engine);
  play(SCHEMA);
  const scans = [];
  const connect = database.engine.connect.bind(database.engine);
  database.engine.connect = (client) => {
    const connection = connect(client);
    const prepareScan = connection.prepareScan.bind(connection);
    connection.prepareScan = (plan) => {
      scans.push(plan);
      return prepareScan(plan);
    };
    return connection;
  };
  expect(play(`${sql}; -- T1`)[0].error).toBeUndefined();
  return scans;
}

const pathOf = ({ index, direction }) =>
  `${index?.definition.name ?? "table"}${direction === "backward" ? " backward" : ""}`;

describe.each(ENGINES)("on %s", (engine) => {
  test.each([
    ["select * from job", "table"],
    ["select * from job where rank = 1", "table"],
    ["select * from job where id + 0 = 1", "table"],
    ["select * from job where id <> 1", "table"],
    ["select * from job where id = 1 or queue = 1", "table"],
    ["select * from job order by queue, rank desc", "table"],
    ["select * from job where 1 = id and queue = 1 and rank = 2", "job_pkey"],
    ["select * from job where id = 1 or id in (2, 3)", "job_pkey"],
    ["select * from job where id > 1 and queue = 1", "job_queue"],
    ["select * from job where queue is null", "job_queue"],
    ["select * from job where queue between 1 and 2 order by id", "job_queue"],
    ["select * from job where queue = 1 order by rank desc", "job_queue backward"],
    ["select * from job where name like 'n1%'", "job_name"],
    ["select * from job where note is null order by id desc, note", "job_pkey backward"],
    ["select max(name) from job", "job_name backward"],
    ["select name, count(*) from job group by name", "table"],
    ["select name, count(*) from job group by name order by name", "job_name"],
    ["update job set note = 'x' where id in (select rank from job)", "table, job_pkey"],
    [
      "delete from job where id = (select id from job order by id limit 1 for update skip locked)",
      "job_pkey, job_pkey",
    ],
  ])("%s reads %s", async (sql, paths) => {
    expect((await scansOf(engine, sql)).map(pathOf).join(", ")).toBe(paths);
  });

  test("a scan asks only for the columns that it reads", async () => {
    const [scan] = await scansOf(engine, "update job set note = name where id = 1 returning queue");
    expect(scan.columns).toEqual([0, 1, 3]);
  });

  test("a sorted locking read passes over locked rows before it applies its limit", async () => {
    const { play } = await openDatabase(engine);
    const take = "select id from job where id = id order by rank limit 2 for update skip locked;";
    const steps = play(`${SCHEMA}
      begin isolation level read committed; select id from job where id = 8 for update; -- T1
      ${take} -- T2`);
    expect(steps.at(-1).rows).toEqual([["9"], ["7"]]);
  });

  test("a condition that can never hold locks nothing", async () => {
    const { play } = await openDatabase(engine);
    const steps = play(`${SCHEMA}
      begin; delete from job where 1 = 0; -- T1
      delete from job; -- T2`);
    expect(steps.at(-1)).toMatchObject({ blocked: false, count: 9 });
  });

  test("an index never changes an answer", async () => {
    const { play } = await openDatabase(engine);
    const rows = "select n, nullif(n % 5, 4), nullif(n % 7, 6) from generate_series(1, 70) as n";
    play(`create table plain (id int, a int, b smallint); insert into plain ${rows};
      create table keyed (id int primary key, a int, b smallint); insert into keyed ${rows};
      create index on keyed (a, b); create index on keyed (b);`);
    const column = fc.constantFrom("id", "a", "b");
    const value = fc.constantFrom("-1", "0", "1", "2", "3", "5", "2.0", "2.5", "'3'", "null", "40000", "5000000000");
    const term = fc.oneof(
      fc.tuple(column, fc.constantFrom("=", "<", "<=", ">", ">="), value).map((parts) => parts.join(" ")),
      fc.tuple(value, fc.constantFrom("=", "<", ">="), column).map((parts) => parts.join(" ")),
      fc.tuple(column, value, value).map(([name, one, other]) => `${name} in (${one}, ${other})`),
      fc.tuple(column, value, value).map(([name, one, other]) => `(${name} = ${one} or ${name} = ${other})`),
      column.map((name) => `${name} is null`),
    );
    const key = fc.tuple(column, fc.constantFrom("", "desc"), fc.constantFrom("", "", "nulls first", "nulls last"));
    const query = fc.tuple(fc.array(term, { maxLength: 3 }), fc.array(key, { minLength: 1, maxLength: 3 }));
    const agrees = ([terms, keys]) => {
      const tail = `where ${["true", ...terms].join(" and ")} order by ${keys.map((parts) => parts.join(" "))}`;
      const answer = (table) => play(`select ${keys.map(([name]) => name)} from ${table} ${tail};`)[0].rows;
      expect(answer("plain")).toBeDefined();
      expect(answer("keyed")).toEqual(answer("plain"));
    };
    fc.assert(fc.property(query, agrees), { seed: 1, numRuns: 400 });
  });
});
