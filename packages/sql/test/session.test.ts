import { Process } from "@mvcc-lab/core";
import { describe, expect, test } from "vitest";
import { ENGINES, openDatabase, play, query } from "../../../test/support.js";

/** A session whose statements run to their end, and count how often they had to wait. */
function connect(database) {
  const { scheduler } = database.machine;
  let step = () => {};
  const process = new Process(scheduler, "client", () => step());
  const session = database.openSession({ name: "client", process, onNotice: () => {} });
  const execute = (statement, parameters = []) => {
    let waits = 0;
    step = () => {
      if (statement.run(parameters) === "wait") waits++;
    };
    process.wake();
    while (process.state !== "idle") scheduler.runUntil(scheduler.nextDueUs);
    return { waits, error: statement.error, count: statement.count, rows: structuredClone(statement.rows) };
  };
  return { session, execute, run: (sql) => execute(session.prepare(sql, 1)) };
}

describe.each(ENGINES)("on %s", (engine) => {
  test("a parameter has the type that its value would have as a literal", async () => {
    const { session, execute } = connect((await openDatabase(engine)).database);
    const statement = session.prepare("select $1 / 2", 1);
    const half = (value) => execute(statement, [value]).rows[0][0];
    expect([7, 2 ** 40 + 1, 2n ** 60n, 0.5, "9", null, 7].map(half)).toEqual([
      3,
      2 ** 39,
      2n ** 59n,
      "0.25000000000000000000",
      4,
      null,
      3,
    ]);
    expect(execute(statement, ["x"]).error.condition).toBe("invalid_text_representation");
  });

  test("a prepared statement follows the schema", async () => {
    const { session, execute, run } = connect((await openDatabase(engine)).database);
    const statement = session.prepare("select * from t", 1);
    expect(execute(statement).error.condition).toBe("undefined_table");
    for (const sql of ["create table t (a int)", "insert into t values (1), (2)"]) run(sql);
    expect(execute(statement).rows).toEqual([[1], [2]]);
    for (const sql of ["drop table t", "create table t (a text, b int)", "insert into t values ('x', 3)"]) run(sql);
    expect(execute(statement).rows).toEqual([["x", 3]]);
  });

  test("statements that differ only in their literals keep their own values and results", async () => {
    const { session, execute } = connect((await openDatabase(engine)).database);
    const statements = [1, 2, 3].map((n) => session.prepare(`select ${n} - -1, 'it''s ${n}', 1e-${n} order by 1`, n));
    for (const statement of statements) execute(statement);
    expect(statements.map((statement) => statement.rows[0].slice(0, 2))).toEqual(
      [1, 2, 3].map((n) => [n + 1, `it's ${n}`]),
    );
    const shared = [1, 2, 3].map((n) => session.prepare(`select ${n} + 1, 'order by ${n}'`, n));
    for (const statement of shared) execute(statement);
    expect(shared.map((statement) => statement.rows)).toEqual([1, 2, 3].map((n) => [[n + 1, `order by ${n}`]]));
  });

  test("a long statement gives way to others many times, and gives the same answer", async () => {
    const statements = [
      "create table t (id int primary key, v int)",
      "insert into t select n, n * 7 % 100 from generate_series(1, 20000) as n",
      "insert into t select id + 20000, v from t where v < 50",
      "update t set v = v + 1 where id in (select id from t where v < 30) order by v desc, id limit 5000",
      "select v, count(*), (select sum(v) from t where id between s.v and s.v + 300) from t s group by v order by 3 desc, 1",
      "select distinct v from (select * from t order by v, id limit 9000 offset 100) as first",
    ];
    const outcomes = [];
    for (const workTakesTime of [false, true]) {
      const { database } = await openDatabase(engine);
      database.machine.workTakesTime = workTakesTime;
      outcomes.push(statements.map(connect(database).run));
    }
    const [instant, sliced] = outcomes;
    expect(instant.map(({ error }) => error)).toEqual(statements.map(() => undefined));
    expect(sliced.map(({ count, rows }) => [count, rows])).toEqual(instant.map(({ count, rows }) => [count, rows]));
    for (const { waits } of sliced.slice(1)) expect(waits).toBeGreaterThan(4);
  });

  test("sleeping moves the clock, and now() stays at the start of the transaction", async () => {
    const rows = await query(
      engine,
      "select sleep(60); begin; select pg_sleep(1.5); select now()::text, clock_timestamp()::text;",
    );
    expect(rows).toEqual([["2025-01-01 00:01:00+00", "2025-01-01 00:01:01.5+00"]]);
  });

  test("crash() ends a failed or open transaction and keeps what was committed", async () => {
    const steps = await play(
      engine,
      `create table t (id int primary key); insert into t values (1);
       begin; insert into t values (2); insert into t values (1); select crash(); select * from t;`,
    );
    expect(steps.at(-2).rows[0][0]).toMatch(/^recovered in/);
    expect(steps.at(-1).rows).toEqual([["1"]]);
  });

  test("SET GLOBAL TRANSACTION reaches later connections only", async () => {
    const steps = await play(
      engine,
      `set global transaction isolation level serializable; select @@tx_isolation;
       select @@tx_isolation; -- T1`,
    );
    expect(steps.slice(1).map((step) => step.rows[0][0] === "SERIALIZABLE")).toEqual([false, true]);
  });

  test("MySQL's narrower types keep their limits", async () => {
    const values = ["255, 0, 'ab'", "256, 0, 'ab'", "1, -1, 'ab'", "1, 0, 'abc'"];
    const steps = await play(
      engine,
      `create table t (a tinyint unsigned, b int(10) unsigned, c varbinary(2));
       ${values.map((row) => `insert into t values (${row});`).join("\n")}`,
    );
    expect(steps.slice(1).map((step) => step.count)).toEqual([1, undefined, undefined, undefined]);
  });
});

test("every engine draws the same random values, and each connection its own", async () => {
  const draw = "select random()::numeric, random(1, 1000000), gen_random_uuid(), uuidv7();";
  const [heap, undo] = await Promise.all(ENGINES.map((engine) => play(engine, `${draw}\n${draw} -- T1`)));
  expect(heap.map((step) => step.rows)).toEqual(undo.map((step) => step.rows));
  expect(heap[0].rows).not.toEqual(heap[1].rows);
});

test("another engine's setting is ignored with a notice", async () => {
  const [step] = await play("undo", "set autovacuum_naptime = '5s';");
  expect(step.error).toBeUndefined();
  expect(step.notices.join()).toContain("ignored");
});
