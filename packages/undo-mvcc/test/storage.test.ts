import { PowerLoss } from "@mvcc-lab/core";
import { describe, expect, it } from "vitest";
import { run } from "../../../test/support.js";
import { leafPages, openUndo } from "./support.js";

const FILL = `create table t (id int primary key, v int, pad varchar(200));
  insert into t select n, 0, repeat('p', 200) from generate_series(1, 5000) as n;`;

describe("space", () => {
  it("spends as much undo behind a long reader as MariaDB: 293 bytes a transaction", async () => {
    const { summary } = await run("undo", {
      setup: `${FILL} vacuum;`,
      duration: "30s",
      clients: [
        { transactions: 1, script: "start transaction with consistent snapshot;\n\\sleep 1 min\ncommit;" },
        {
          start: "1ms",
          transactions: 60_000,
          script: "\\set id random(1, 5000)\nupdate t set v = v + 1 where id = :id;",
        },
      ],
    });
    expect(summary.historyLength).toBe(60_000);
    expect(Math.abs(summary.undoBytes / 60_000 / 293 - 1)).toBeLessThan(0.15);
  });

  it("reuses purged pages, and shrinks the file only by a rebuild", async () => {
    const { sql, metrics } = await openUndo();
    sql(FILL);
    const [fullBytes, fullLeaves] = [metrics().tableBytes, leafPages(sql)];
    sql("delete from t where id > 500");
    expect(leafPages(sql)).toBe(fullLeaves);
    sql("vacuum t");
    expect(leafPages(sql)).toBeLessThan(fullLeaves / 8);
    sql("insert into t select n, 0, repeat('p', 200) from generate_series(6000, 8000) as n");
    expect(metrics().tableBytes).toBe(fullBytes);
    sql("vacuum full t");
    expect(metrics().tableBytes).toBeLessThan(0.55 * fullBytes);
    expect(sql("select count(*) from t")).toEqual([["2501"]]);
  });

  it("reads a covering index alone while its page is older than the view", async () => {
    const { sql, metrics } = await openUndo();
    const walkedBy = (script) => {
      const before = metrics().undoRecordsWalked;
      expect(sql(script)).toEqual([["1"]]);
      return metrics().undoRecordsWalked - before;
    };
    sql(`create table s (id int primary key, k int, v int); create index s_k on s (k);
      insert into s values (1, 1, 0), (2, 2, 0);
      start transaction with consistent snapshot; -- T1
      update s set v = 1 where id = 1;`);
    expect(walkedBy("select id from s where k = 1; -- T1")).toBe(0);
    sql("update s set k = 3 where id = 2");
    expect(walkedBy("select id from s where k = 1; -- T1")).toBe(1);
  });

  it("refuses a row that is too long with every long column off-page, and keeps the one that it had", async () => {
    const { sql, play } = await openUndo();
    const short = Array.from({ length: 140 }, (_, at) => `c${at}`);
    sql(`create table doc (id int primary key, body text, ${short.map((name) => `${name} varchar(60)`)});
      insert into doc (id, body) values (1, repeat('a', 8000))`);
    const [{ error }] = play(
      `update doc set body = repeat('b', 9000), ${short.map((name) => `${name} = repeat('c', 60)`)}`,
    );
    expect(error.code).toBe("1118");
    expect(error.message).toContain("with its long columns off-page");
    expect(sql("select length(body) from doc")).toEqual([["8000"]]);
  });

  it.each([
    ["smallint", ["-32768", "0", "32767"]],
    ["bigint", ["-9223372036854775808", "-4294967297", "-1", "9007199254740993"]],
    ["numeric(10,2)", ["-12345678.90", "-0.05", "0.00", "3.10"]],
    ["numeric(30,10)", ["-12345678901234567890.0000000001", "0.5000000000", "7.0000000000"]],
    ["numeric", ["-10", "9.5", "10.25"]],
    ["double precision", ["-1e20", "-0.00000015", "0", "100000000000000", "1e15"]],
    ["real", ["-2.5", "1.1"]],
    ["char(3)", ["", "a", "ab", "é"]],
    ["varchar(300)", ["", "a", "a".repeat(200), "😀"]],
    ["uuid", ["00000000-0000-0000-0000-000000000001", "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"]],
    ["date", ["1969-07-20", "2024-02-29"]],
    ["timestamp", ["1969-07-20 20:17:40", "2300-01-01 00:00:00.000001"]],
    ["timestamp(3)", ["1999-12-31 23:59:59.990", "2000-01-01 00:00:00.000"]],
  ])("stores, orders and finds %s", async (type, values) => {
    const { sql } = await openUndo();
    const tuples = values.toReversed().map((value) => `('${value}')`);
    sql(`create table c (x ${type}); create index c_x on c (x); insert into c values ${tuples}, (null)`);
    expect(sql("select x from c order by x").flat()).toEqual([null, ...values]);
    for (const [at, value] of values.entries()) {
      expect(sql(`select x from c where x <= '${value}' order by x`).flat()).toEqual(values.slice(0, at + 1));
    }
  });
});

it.each([
  ["numeric(5,2)", "1.01", ["x < 1.014", "x > 1.005", "x < 100000", "x > -100000"]],
  ["timestamp(1)", "2020-01-02 03:04:05.6", ["x < '2020-01-02 03:04:05.60001'", "x > '2020-01-02 03:04:05.59999'"]],
])("finds %s by bounds that the column could not hold", async (type, value, conditions) => {
  const { sql } = await openUndo();
  sql(`create table c (x ${type} primary key); insert into c values ('${value}')`);
  for (const condition of conditions) expect(sql(`select x from c where ${condition}`)).toEqual([[value]]);
});

describe("a crash", () => {
  it("keeps tables, views, counters and the history list, and rolls back the unfinished", async () => {
    const { sql, database, metrics } = await openUndo();
    sql(`create table constructor (id serial primary key, v int); create table bare (v int);
      create view big as select id from constructor where v > 1;
      insert into constructor (v) values (1), (2), (3); insert into bare values (1);
      begin; delete from constructor; insert into constructor (v) values (9); -- T1
      insert into bare values (2);`);
    expect(database.crash()).toMatchObject({ transactionsAborted: 1, recordsUndone: 4 });
    expect(metrics()).toMatchObject({ historyLength: 3, deadVersions: 0 });
    sql("insert into constructor (v) values (4); insert into bare values (3)");
    expect(sql("select id from big order by id").flat()).toEqual(["2", "3", "5"]);
    expect(sql("select v from bare").flat()).toEqual(["1", "2", "3"]);
    expect(database.engine.checkStructure()).toEqual([]);
  });

  it("loses whole commits that were not flushed", async () => {
    const { sql, database } = await openUndo();
    sql(`${FILL} set global innodb_flush_log_at_trx_commit = 0; update t set v = 1`);
    database.crash();
    expect(sql("select count(*), sum(v) from t")).toEqual([["5000", "0"]]);
  });

  it.each([true, false])("in the middle of a page write, with doublewrite %s", async (doublewrite) => {
    const { sql, database } = await openUndo({ innodb_doublewrite: doublewrite });
    sql(`${FILL} checkpoint; update t set v = 1 where id = 1; checkpoint; vacuum; checkpoint;`);
    sql("update t set v = 1 where id = 2");
    // The first page to have become dirty is the undo tablespace's header.
    database.machine.disk.losePowerAfter(doublewrite ? 1 : 0, 0.5);
    expect(() => sql("checkpoint")).toThrow(PowerLoss);
    if (doublewrite) {
      expect(database.crash().pagesRestored).toBe(1);
      expect(sql("select sum(v) from t")).toEqual([["2"]]);
    } else {
      expect(() => database.crash()).toThrow("is torn");
    }
  });
});
