import { Random } from "@mvcc-lab/core";
import { formatTranscripts, runScript } from "@mvcc-lab/lab/scripts";
import { describe, expect, test } from "vitest";
import { ENGINES, openDatabase, play } from "../../../../test/support.js";

const STOCK = "create table t (id int primary key, v int); insert into t values (1, 0), (2, 0), (3, 0);\n";
const SESSIONS = ["T1", "T2", "T3"];
const LEVELS = ["read uncommitted", "read committed", "repeatable read", "serializable"];

const last = async (engine, script) => (await play(engine, script)).at(-1);

/** Each connection writes only a row of its own, so that little waits. */
function randomSteps(seed, count, levels) {
  const random = new Random(seed);
  const pick = (choices) => choices[random.integer(0, choices.length - 1)];
  return Array.from({ length: count }, (_, step) => {
    const id = random.integer(1, SESSIONS.length);
    const sql = pick([
      `commit; begin isolation level ${pick(levels)}; select * from t`,
      "rollback; begin",
      "commit",
      `update t set v = ${step} where id = ${id}`,
      `update t set v = ${step} where id = ${id}`,
      `delete from t where id = ${id}`,
      `insert into t values (${id}, ${step}) on conflict do nothing`,
      "savepoint s",
    ]);
    return `${sql}; -- T${id}\n${step % 17 === 0 ? "vacuum;" : ""}`;
  });
}

describe.each(ENGINES)("on %s", (engine) => {
  test("\\versions says that a connection sees what its next query then returns", async () => {
    const { play } = await openDatabase(engine);
    play(STOCK);
    const rules = new Set();
    for (const [at, step] of randomSteps(1, 400, LEVELS.slice(0, 3)).entries()) {
      play(step);
      const [session, id] = [SESSIONS[at % 3], 1 + (Math.floor(at / 3) % 3)];
      const [{ versions }, { rows }] = play(
        `\\versions t ${id} -- ${session}\nselect * from t where id = ${id}; -- ${session}`,
      );
      const verdictOn = ({ readers }) => readers.find((reader) => reader.session === session);
      expect(versions.filter((version) => verdictOn(version).visible).map(({ values }) => values)).toEqual(rows);
      for (const version of versions) rules.add(verdictOn(version).rule.replace(/\d+/g, "N"));
    }
    expect(rules.size).toBeGreaterThan(7);
    expect([...rules].filter((rule) => !rule.includes("N"))).toEqual([]);
  });

  test("exploring changes no byte, no count and no answer", async () => {
    const outcome = async (isWatched) => {
      const { database, play } = await openDatabase(engine);
      const steps = play(`${STOCK}${SESSIONS.map((session) => `select 1; -- ${session}\n`).join("")}`);
      for (const step of randomSteps(2, 250, LEVELS)) {
        steps.push(...play(step));
        if (!isWatched) continue;
        const looks = play("\\page t 0\n\\versions t 1\n\\versions t 2\n\\locks\n\\snapshots");
        expect(looks.slice(1).filter(({ error }) => error)).toEqual([]);
        database.engine.explorer.pageMap(8);
      }
      const { work, disk, ioUs } = database.machine;
      const counts = { work: { ...work }, ioUs, metrics: database.readMetrics() };
      play("checkpoint;");
      const pages = disk
        .fileIds()
        .flatMap((file) =>
          Array.from({ length: disk.pageCount(file) }, (_, page) =>
            Buffer.from(disk.readPage(file, page) ?? []).toString("base64"),
          ),
        );
      return {
        counts,
        pages,
        answers: steps.map(({ rows, count, error, blocked }) => ({ rows, count, error, blocked })),
      };
    };
    expect(await outcome(true)).toEqual(await outcome(false));
  });

  test("\\locks is answered even on a connection that waits, and says for whom", async () => {
    const { rows } = await last(
      engine,
      `${STOCK}begin; insert into t values (9, 0); -- T1\ninsert into t values (9, 1); -- T2\n\\locks -- T2`,
    );
    expect(rows.filter(([, , , state]) => state !== "held").map(([who, , , state]) => [who, state])).toEqual([
      ["T2", "waits for T1"],
    ]);
  });

  test("\\locks shows a wait for a table", async () => {
    const { rows } = await last(engine, `${STOCK}begin; select * from t; -- T1\ndrop table t; -- T2\n\\locks`);
    expect(rows).toContainEqual(["T1", "table t", expect.any(String), "held"]);
    expect(rows).toContainEqual(["T2", "table t", expect.stringContaining("exclusive"), "waits for T1"]);
  });

  test.each([
    ["(a int, b text, primary key (b, a))", "('it''s', 1)"],
    ["(a int, b text)", "1"],
    ["(a numeric(4, 2) primary key, b text)", "1.0;"],
  ])("\\versions finds a row of %s by %s", async (columns, key) => {
    const script = `create table "K" ${columns}; insert into "K" values (1, 'it''s'), (2, 'b');\n\\versions "K" ${key}`;
    expect((await last(engine, script)).versions.map(({ values }) => values[1])).toEqual(["it's"]);
  });

  test("\\versions lists the newest first, through savepoints too", async () => {
    const update = "update t set v = v + 1 where id = 1;";
    const script = `${STOCK}begin; ${update} savepoint s; ${update} release s; ${update} commit;\n\\versions t 1`;
    expect((await last(engine, script)).versions.map(({ values }) => values[1])).toEqual(["3", "2", "1", "0"]);
  });

  test("\\page counts the pages that hold rows from zero", async () => {
    const load =
      "create table t (id int primary key, pad char(200)); insert into t select n, '' from generate_series(1, 300) n;";
    const [first, second] = (await play(engine, `${load}\n\\page t 0\n\\page t 1`))
      .slice(-2)
      .map(({ page }) => page.rows);
    expect(Number.parseInt(second[0].at(-1), 10)).toBe(first.length + 1);
  });

  test.each([
    ["\\page t 7", '"t" has no page 7: it has only page 0', undefined],
    ["\\page tt 0", 'there is no table "tt"; did you mean "t"?', undefined],
    ["\\page constructor 0", 'there is no table "constructor"', undefined],
    ["\\versions t 1 2", 'the key of "t" is (id): give one value for each column', undefined],
    ["\\versions t one", 'invalid input syntax for type integer: "one"', undefined],
    ["\\page t -1", "-1 is not a page number", true],
    ["\\versions t", "usage: \\versions TABLE KEY", true],
    ["\\lock", 'unknown command \\lock; did you mean "\\locks"?', true],
  ])("%s is refused, and the transaction goes on", async (command, message, invalid) => {
    const [refused, after] = (await play(engine, `${STOCK}begin;\n${command}\nselect 1;`)).slice(-2);
    expect([refused.error.message, refused.error.invalid]).toEqual([message, invalid]);
    expect(after.rows).toEqual([["1"]]);
  });

  test("an engine without an explorer says so", async () => {
    const { database, play } = await openDatabase(engine);
    database.engine.explorer = undefined;
    const steps = play(`${STOCK}\\page t 0\n\\versions t 1\n\\locks`).slice(-3);
    expect(steps.flatMap(({ notices }) => notices)).toEqual(
      ["\\page", "\\versions", "\\locks"].map((name) => `this engine does not offer ${name}`),
    );
  });
});

test("a row's text and a comment cannot reach the terminal as control characters", async () => {
  const script =
    "-- \u001b[2J\ncreate table t (id text primary key); insert into t values (E'\\x1b[2J\\n');\n\\page t 0\n\\versions t '\u001b'";
  const text = formatTranscripts(await runScript(script), 80, script);
  expect(text).toContain("\\u001b[2J\\n");
  expect(text).not.toContain("\u001b");
});

test("differences are marked when the answers are too wide to stand side by side", async () => {
  const script = `select '${"x".repeat(50)}' as a, n = 1 as b from generate_series(1, 1) n;`;
  const lines = formatTranscripts(await runScript(script), 80).split("\n");
  expect(lines.filter((line) => line.includes("≠")).map((line) => line.at(-1))).toEqual(["t", "1"]);
});
