import { describe, expect, it } from "vitest";
import { ENGINES, openDatabase, run } from "../../../test/support.js";

const stock = (rows) => `create table t (id int primary key, v int, pad varchar(200));
  insert into t select n, n, repeat('x', 200) from generate_series(1, ${rows}) n; vacuum;`;

/** `grow` plays a script, and says how much each figure grew. */
async function open(engine, rows = 300) {
  const { database, play } = await openDatabase(engine, { machine: { canCrash: true } });
  const grow = (script) => {
    const before = database.readMetrics();
    expect(play(script).filter(({ error }) => error)).toEqual([]);
    return Object.fromEntries(Object.entries(database.readMetrics()).map(([name, now]) => [name, now - before[name]]));
  };
  grow(stock(rows));
  return { grow, database, metrics: () => database.readMetrics() };
}

describe.each(ENGINES)("on %s", (engine) => {
  const CLAIM = "select id from t order by id limit 1 for update skip locked";

  it("a claim reads one row, and examines the locked and the dead ones before it", async () => {
    const { grow } = await open(engine);
    grow("delete from t where id <= 100;\nbegin; select * from t where id in (101, 102) for update; -- T1");
    // On the heap the first claim marks the index entries dead, and the second steps over them.
    expect(grow(CLAIM)).toMatchObject({ rowsRead: 1, versionsExamined: 103 });
    const indexEntriesSkipped = engine === "heap" ? 100 : 0;
    expect(grow(CLAIM)).toMatchObject({ rowsRead: 1, versionsExamined: 103, indexEntriesSkipped });
  });

  it("dead entries beyond the last row that a scan gets to are not counted", async () => {
    const { grow } = await open(engine);
    grow("delete from t where id between 3 and 50; select pad from t where id < 60;");
    expect(grow("select pad from t order by id limit 2").versionsExamined).toBe(2);
    expect(grow("select pad from t order by id limit 3").versionsExamined).toBe(51);
  });

  it("a scan of the whole table counts the dead versions that it gets to", async () => {
    const { grow } = await open(engine);
    grow(
      "begin isolation level repeatable read; select * from t limit 1; -- T1\ndelete from t where id between 3 and 50",
    );
    const examined = ["limit 2", "limit 3", ""].map((limit) => grow(`select pad from t ${limit}`).versionsExamined);
    expect(examined).toEqual([2, 51, 300]);
  });

  it.each([
    ["update t set v = 0 where id = 1", 1],
    ["delete from t where id = 1", 0],
  ])("a writer that waits for `%s` reads %i rows", async (first, rowsRead) => {
    const { grow } = await open(engine);
    grow(`begin; ${first}; -- T1`);
    expect(grow("update t set v = 7 where id = 1; -- T2\ncommit; -- T1").rowsRead).toBe(rowsRead);
  });

  it("a foreign key's check is a read", async () => {
    const { grow } = await open(engine);
    grow("create table child (id int primary key, parent int, foreign key (parent) references t (id))");
    expect(grow("insert into child values (1, 7)")).toMatchObject({ rowsRead: 1, versionsExamined: 1 });
  });

  it.each(["vacuum", "vacuum full t", "alter table t alter column v type bigint", "truncate t"])(
    "`%s` cleans every dead version once",
    async (statement) => {
      const { grow, metrics } = await open(engine);
      const { versionsCleaned } = metrics();
      grow(
        `update t set id = -id where id <= 10; delete from t where id > 280; insert into t (id) values (300); ${statement}`,
      );
      expect(metrics()).toMatchObject({ deadVersions: 0, versionsCleaned: versionsCleaned + 30 });
      expect(grow("vacuum")).toMatchObject({ deadVersions: 0, versionsCleaned: 0 });
    },
  );

  it("what a savepoint takes back is not left dead twice", async () => {
    const { grow } = await open(engine);
    const script = `begin; delete from t where id = 1; savepoint s; delete from t where id = 2;
      update t set v = 0 where id = 3; rollback to s; commit; vacuum`;
    expect(grow(script)).toMatchObject({ deadVersions: 0, versionsCleaned: 2 });
  });

  it("a rewrite is cleanup I/O, and an analyze is not", async () => {
    const { grow, metrics } = await open(engine);
    grow("update t set v = 0; checkpoint");
    expect(grow("analyze t").cleanupIoBytes).toBe(0);
    expect(grow("vacuum full t").cleanupIoBytes).toBeGreaterThan(metrics().tableBytes);
  });

  it("cleanup gives back space in use but not on disk, and a crash changes neither", async () => {
    const { grow, metrics, database } = await open(engine, 3000);
    grow("delete from t where id < 2900");
    const before = metrics();
    grow("vacuum; checkpoint");
    const { spaceOnDiskBytes, spaceInUseBytes } = metrics();
    expect(spaceOnDiskBytes).toBeGreaterThanOrEqual(before.spaceOnDiskBytes);
    expect(spaceInUseBytes).toBeLessThan(before.spaceInUseBytes / 3);
    database.crash();
    expect(metrics()).toMatchObject({ spaceOnDiskBytes, spaceInUseBytes });
  });

  it("inserts, and a setup, leave nothing dead or to clean", async () => {
    const clients = [{ rate: 50, script: "insert into log (v) values (1)" }];
    const setup =
      "create table log (id serial primary key, v int); insert into log (v) select n from generate_series(1, 2000) n";
    const { summary, samples } = await run(engine, { duration: "3s", setup, clients });
    expect(summary).toMatchObject({ peakDeadVersions: 0, versionsCleaned: 0 });
    expect(samples[0].historyLength ?? 0).toBe(0);
  });
});

it("pruning is cleanup", async () => {
  const { grow } = await open("heap", 1);
  const { versionsPruned, versionsCleaned, deadVersions, cleanupIoBytes } = grow("update t set v = v + 1;".repeat(100));
  expect([versionsCleaned, versionsCleaned + deadVersions]).toEqual([versionsPruned, 100]);
  expect(Math.min(versionsPruned, cleanupIoBytes)).toBeGreaterThan(50);
});

it("a rollback on undo is cleanup", async () => {
  const { grow } = await open("undo");
  grow("begin; update t set v = 0; -- T1");
  const { versionsCleaned, cleanupIoBytes } = grow("rollback; -- T1");
  expect([versionsCleaned, cleanupIoBytes > 300 * 10]).toEqual([300, true]);
});

it("undo finds its dead versions again after a crash", async () => {
  const { grow, database, metrics } = await open("undo");
  grow("update t set v = 0 where id <= 7; insert into t (id) values (0);\nbegin; delete from t; -- T1");
  database.crash();
  expect(metrics().deadVersions).toBe(7);
});

it("the heap's space is PostgreSQL 18's, by pg_total_relation_size, pg_freespace and pgstatindex", async () => {
  const { database, play } = await openDatabase("heap");
  const kibAfter = (script) => {
    play(script);
    const { spaceOnDiskBytes, spaceInUseBytes } = database.readMetrics();
    return [spaceOnDiskBytes / 1024, spaceInUseBytes / 1024];
  };
  const scripts = [
    "create table t (id int primary key, v int, pad text)",
    "insert into t select n, n, repeat('x', 200) from generate_series(1, 20000) n",
    "update t set v = 0 where id <= 3000; delete from t where id < 15000; vacuum t",
  ];
  expect(scripts.map(kibAfter)).toEqual([
    [16, 16],
    [5344, 5344],
    [5424, 1400],
  ]);
});
