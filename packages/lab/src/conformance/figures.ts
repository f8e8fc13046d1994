/** The definitions of docs/metrics.md, on cases whose answer is the same whether an engine versions or locks. */
import assert from "node:assert/strict";
import type { EnginePlugin, Readings } from "@mvcc-lab/core";
import { Database } from "../engines/database.js";
import { runWorkload } from "../run/run-workload.js";
import { parseScript } from "../script/parse.js";
import { ScriptPlayer } from "../script/player.js";

const ROWS = 300;
const STOCK = `create table t (id int primary key, v int, filler varchar(200));
  insert into t select n, 0, repeat('f', 200) from generate_series(1, ${ROWS}) as n;`;

/** A stocked table. An engine need not report a figure, and a check passes over one that it does not. */
class Bench {
  readonly database: Database;
  private readonly player: ScriptPlayer;

  constructor(plugin: EnginePlugin) {
    this.database = new Database(plugin);
    this.player = new ScriptPlayer(this.database);
    this.play(STOCK);
  }

  /** How much each figure has grown. */
  play(script: string): Readings {
    const before = this.database.readMetrics();
    for (const line of parseScript(script)) {
      const { error } = this.player.play(line);
      assert.equal(error, undefined, `${line.sql}: ${error?.message}`);
    }
    const after = Object.entries(this.database.readMetrics());
    return Object.fromEntries(after.map(([name, value]) => [name, value - before[name]]));
  }

  expect(script: string, growth: Readings): void {
    expectFigures(this.play(script), growth, `the growth over "${script}"`);
  }
}

function expectFigures(actual: Partial<Readings>, expected: Readings, subject: string): void {
  for (const [name, value] of Object.entries(expected)) {
    assert.equal(actual[name] ?? value, value, `${subject}: expected ${name} to be ${value}, got ${actual[name]}`);
  }
}

function checkReads(plugin: EnginePlugin): void {
  const bench = new Bench(plugin);
  const rows = (count: number) => ({ rowsRead: count, versionsExamined: count, indexEntriesSkipped: 0 });
  bench.expect("select * from t limit 1;", rows(1));
  bench.expect("select * from t where id = 7;", rows(1));
  bench.expect("select * from t where v = 1;", rows(ROWS));
  bench.expect("select * from t where id between 11 and 20;", rows(10));
  bench.expect("update t set v = 1 where id between 11 and 20;", { rowsRead: 10 });
}

/** An engine that keeps no old versions has none dead and none cleaned. Any other accounts for each of them once. */
function checkOldVersions(plugin: EnginePlugin): void {
  const cases: readonly (readonly [script: string, oldVersions: number])[] = [
    ["insert into t (id) values (-1), (-2); vacuum;", 0],
    ["update t set v = 1 where id <= 30; delete from t where id > 290; vacuum;", 40],
    [`${"update t set v = v + 1 where id = 300;".repeat(100)} vacuum;`, 100],
    [
      "begin; insert into t (id) values (-1); update t set v = 1 where id in (1, 2); delete from t where id = 3; rollback; vacuum;",
      3,
    ],
    ["update t set v = 1 where id <= 30; truncate t;", 30],
    ["update t set v = 1 where id <= 30; drop table t;", 30],
  ];
  const bench = new Bench(plugin);
  expectFigures(bench.database.readMetrics(), { deadVersions: 0, peakDeadVersions: 0 }, "after inserts alone");
  const keepsVersions = bench.play("delete from t where id <= 5;").deadVersions > 0;
  expectFigures(bench.database.readMetrics(), { deadVersions: keepsVersions ? 5 : 0 }, "after five deletes");
  for (const [script, oldVersions] of keepsVersions ? cases : []) {
    new Bench(plugin).expect(script, { deadVersions: 0, versionsCleaned: oldVersions });
  }
}

function checkSpace(plugin: EnginePlugin): void {
  const bench = new Bench(plugin);
  for (const script of ["update t set v = 1;", "delete from t where id < 290; vacuum;"]) {
    bench.play(script);
    const {
      spaceOnDiskBytes,
      spaceInUseBytes,
      tableBytes = 0,
      indexBytes = 0,
      undoBytes = 0,
    } = bench.database.readMetrics();
    if (spaceOnDiskBytes === undefined) continue;
    assert.ok(spaceOnDiskBytes >= tableBytes + indexBytes + undoBytes, "spaceOnDiskBytes is less than its parts");
    assert.ok(!(spaceInUseBytes > spaceOnDiskBytes), "more space is in use than is on disk");
  }
}

async function checkRun(plugin: EnginePlugin): Promise<void> {
  const setup = `${STOCK} create table idle (id int primary key);`;
  const runOf = async (script: string) => {
    const workload = { duration: "3s", setup, clients: [{ transactions: 1, script }] };
    return (await runWorkload(workload, { engines: [plugin] })).runs[0];
  };
  const nothingOld = { peakDeadVersions: 0, versionsCleaned: 0 };
  const quiet = await runOf("select 1;");
  expectFigures(quiet.summary, { ...nothingOld, rowsRead: 0, cleanupIoBytes: 0 }, "a run that only has a setup");

  const { summary, tables } = await runOf(`insert into t (id) values (-1); update t set v = 1 where id in (1, 2);
    begin; delete from t where id in (3, 4, 5); rollback;`);
  if (!tables) return;
  const [busy, idle] = tables;
  assert.deepEqual(
    tables.map(({ name }) => name),
    ["t", "idle"],
  );
  expectFigures(busy, { inserts: 1, updates: 2, deletes: 3 }, "table t");
  expectFigures(idle, { ...nothingOld, inserts: 0, updates: 0, deletes: 0 }, "table idle");
  for (const name of ["tableBytes", "indexBytes", "deadVersions", "versionsCleaned"].filter((each) => each in busy)) {
    expectFigures(summary, { [name]: (busy[name] ?? 0) + (idle[name] ?? 0) }, "the sum over the tables");
  }
}

export const FIGURE_CHECKS = {
  "counts the rows and versions that a scan gets to": checkReads,
  "counts each old version as dead, and then once as cleaned, however it goes": checkOldVersions,
  "has no more space in use than on disk": checkSpace,
  "leaves setup out of a run, and gives each table its own figures": checkRun,
};
