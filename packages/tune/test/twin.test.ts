import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { run, scratchFolder } from "../../../test/support.js";
import { twinAssumptions } from "../src/model/assumptions.js";
import { courseOf } from "../src/model/course.js";
import { widthThatFits, withIndexBounds } from "../src/model/from-sizes.js";
import { measureOutcome } from "../src/model/outcome.js";
import { indexesThatCostHot } from "../src/model/updates.js";
import { buildWorkload } from "../src/model/workload.js";
import { checkOptions } from "../src/options.js";
import { describeTable, planScenario } from "../src/scenario.js";

const MB = 2 ** 20;

async function scenarioOf(options, schema?) {
  const schemaFile = schema && join(scratchFolder({ "schema.sql": schema }), "schema.sql");
  const checked = checkOptions({ duration: "10min", ...options, schemaFile });
  return describeTable(checked, undefined, () => {}).then((profile) =>
    planScenario(profile, checked, undefined, () => {}),
  );
}

const withProfile = (scenario, more) => ({ ...scenario, profile: { ...scenario.profile, ...more } });

async function simulate(scenario, applied?) {
  const changed = { ...scenario, applied };
  const result = await run("heap", buildWorkload(changed), { threads: false });
  expect(result.failures).toEqual([]);
  const course = courseOf(result, changed);
  return { ...measureOutcome(result, changed), first: course[0], last: course.at(-1), summary: result.summary };
}

const expectNear = (actual, expected, share) => expect(Math.abs(actual / expected - 1)).toBeLessThan(share);

describe("a table from --schema", () => {
  const JOB = `create table job (id bigint primary key, token uuid unique, state text, due timestamptz, tries int, body jsonb)
      with (fillfactor = 80, toast.autovacuum_enabled = off);
    create index job_ready on job (due) where state = 'ready';
    create index job_body on job using gin (body);`;
  const statement = (columns, rows) => ({ command: "update", columns, calls: rows, rows, rowsPerCall: 1 });
  const traffic = { rows: 1000, updatesPerSecond: 2, indexedUpdateShare: 0.25 };

  it("has its columns, indexes and options, and says what the model lacks", async () => {
    const scenario = await scenarioOf(traffic, JOB);
    const { table, indexes, settings } = scenario.profile;
    expect([table.name, indexes, settings]).toEqual(["job", 4, { fillfactor: 80, "toast.autovacuum_enabled": false }]);
    expect(buildWorkload(scenario).setup).toMatch(/"token" uuid,.*create unique index "job_token_key"/s);
    expect(twinAssumptions(scenario).join("\n")).toMatch(
      /only B-trees.*"job_body".*10% of the rows are in "job_ready"/s,
    );
  });

  it("blames the index whose predicate reads a column that the statements set", async () => {
    const statements = [statement(["tries"], 300), statement(["state", "tries"], 100)];
    const scenario = withProfile(await scenarioOf(traffic, JOB), { statements });
    const costly = indexesThatCostHot(scenario.profile);
    expect(costly).toMatchObject([{ index: { name: "job_ready" }, columns: ["state"], share: 0.25, isGuess: false }]);
    expect((await simulate(scenario)).hotShare).toBeCloseTo(0.75, 1);
    expect((await simulate(scenario, { withoutIndex: ["job_ready"] })).hotShare).toBe(1);
    expect((await simulate(scenario, { withoutIndex: ["job_body"] })).hotShare).toBeCloseTo(0.75, 1);
  });

  it("calls it a guess without statements", async () => {
    expect(indexesThatCostHot((await scenarioOf(traffic, JOB)).profile)[0].isGuess).toBe(true);
  });

  it.each([
    ["no index", "create table log (at timestamptz, line text);"],
    ["a key of two small columns", "create table t (a smallint, d date, v numeric(8, 2), primary key (a, d));"],
    ["only indexed columns", "create table t (k text primary key, e text); create unique index on t (lower(e));"],
    [
      "names that pgbench or SQL could misread",
      `create table "crash :rows\n\\set x"" ;" (":id" uuid primary key, row_no int, "Row_No" int, "a'b\`" text);
       create index "); drop table t; --" on "crash :rows\n\\set x"" ;" ("a'b\`");`,
    ],
  ])("writes every row on both engines, with %s", async (_, schema) => {
    const rates = { insertsPerSecond: 1, updatesPerSecond: 1, deletesPerSecond: 0.5, indexedUpdateShare: 0.5 };
    const workload = buildWorkload(await scenarioOf({ rows: 200, ...rates, rowsPerTransaction: 5 }, schema));
    for (const engine of ["heap", "undo"]) {
      const { failures, tables } = await run(engine, workload, { threads: false });
      expect(failures).toEqual([]);
      expect(tables).toMatchObject([{ inserts: 600, deletes: 300 }]);
      // InnoDB does not count an update that changes nothing.
      if (engine === "heap") expect(tables[0].updates).toBe(600);
    }
  });

  it.each([
    [
      "create table a (n int); create table b (n int);",
      undefined,
      /it has the tables a and b: choose one with --table/,
    ],
    ["create table orders (n int);", "order", /it has no table "order".*orders/],
    ["select 1;", undefined, /it creates no table/],
  ])("refuses %s", async (schema, table, message) => {
    await expect(scenarioOf({ rows: 10, table }, schema)).rejects.toThrow(message);
  });
});

describe("the present state", () => {
  const idle = { rows: 3000, indexes: 2, updatesPerSecond: 0.01 };

  it.each([1.03, 1.5, 40])("has a heap %d times its packed size, until a rewrite", async (bloat) => {
    const packed = await scenarioOf(idle);
    const { tableBytes } = (await simulate(packed)).first;
    const bloated = withProfile(packed, { start: { heapBytes: bloat * tableBytes } });
    expectNear((await simulate(bloated)).first.tableBytes, bloat * tableBytes, 0.025);
    expect((await simulate(bloated, { rewrite: true })).first.tableBytes).toBe(tableBytes);
  });

  it("keeps space that it cannot build, until a rebuild", async () => {
    const start = { heapBytes: 5000 * MB, indexBytes: 18 * MB };
    const scenario = withProfile(await scenarioOf({ ...idle, rows: 100, duration: "1min" }), { start });
    const [before, after] = [await simulate(scenario), await simulate(scenario, { reindex: true })];
    expectNear(before.peakTableBytes, start.heapBytes, 0.01);
    expect([before.peakIndexBytes, after.peakIndexBytes]).toEqual([18 * MB, 4 * 8192]);
  });

  it("has its size with every row inserted since the last vacuum, and dead tuples that take no room", async () => {
    const busy = await scenarioOf({ ...idle, indexedUpdateShare: 1 });
    const start = { heapBytes: 440 * 1024, insertsSinceVacuum: 5000, deadTuples: 2000 };
    const { first } = await simulate(withProfile(busy, { start }));
    expectNear(first.tableBytes, start.heapBytes, 0.05);
    expectNear(first.deadTuples, 2000, 0.05);
  });

  it("takes duplicates from an index's size, and the width from the table's, where pg_stats is hidden", async () => {
    const { profile } = await scenarioOf({ rows: 40_000 }, "create table t (c int, note text); create index on t (c);");
    const indexes = [{ ...profile.shape.indexes[0], bytes: 320 * 1024 }];
    const { distinct } = withIndexBounds({ ...profile.shape, indexes }, 40_000).columns[0];
    expect(-1 / distinct).toBeGreaterThan(10);
    // 61 rows of 132 bytes fill a page: 24 of header, 100 of data, the key that the twin adds, and a line pointer.
    expect(widthThatFits({ ...profile, rowWidthBytes: 107, start: { heapBytes: 656 * 8192 } })).toBe(100);
  });

  it("has its dead tuples and its ages", async () => {
    const start = { deadTuples: 400, multiXactAge: 3e6, frozenShare: 0.5 };
    const scenario = withProfile(await scenarioOf({ ...idle, deletesPerSecond: 0.001 }), { start, xidAge: 9e7 });
    const { first, peakMultiXactAge } = await simulate(scenario);
    expectNear(first.deadTuples, 400, 0.02);
    expectNear(first.xidAge, 9e7, 0.001);
    expect(peakMultiXactAge).toBe(3e6);
  });

  it("stops writing behind a slot as soon as its age says, and keeps what the slot has kept", async () => {
    const scenario = withProfile(await scenarioOf({ rows: 500, xidsPerSecond: 1e5, staleSlot: true }), {
      xidAge: 2.12e9,
      start: { heldXidAge: 2.12e9, deadTuples: 2000 },
    });
    const { writesStop, last } = await simulate(scenario);
    expect(writesStop.cause).toBe("xids");
    expectNear(writesStop.afterSeconds, (2 ** 31 - 3e6 - 2.12e9) / 1e5, 0.02);
    expect(last.deadTuples).toBe(2000);
    expect((await simulate(scenario, { withoutHolder: true })).writesStop).toBeUndefined();
  });
});

describe("a change", () => {
  it("of fillfactor leaves full pages full: PostgreSQL makes 17% of these updates HOT", async () => {
    const scenario = await scenarioOf({ rows: 25_000, updatesPerSecond: 175 / 600 });
    const settings = { fillfactor: 90 };
    expect((await simulate(scenario, { settings })).hotShare).toBeCloseTo(0.17, 1);
    expect((await simulate(scenario, { settings, rewrite: true })).hotShare).toBe(1);
  });

  it("of timeout cuts a long transaction short, and sizes are peaks", async () => {
    const queue = { rows: 100, insertsPerSecond: 50, deletesPerSecond: 50, longestTransaction: "1h" };
    const scenario = await scenarioOf({ ...queue, duration: "4h", scale: 100 });
    expectNear((await simulate(scenario)).peakTableBytes, 24e6, 0.1);
    expectNear((await simulate(scenario, { holdLimitSeconds: 900 })).peakDeadTuples, 900 * 50, 0.2);
  });
});

describe("the rows", () => {
  it("must be there to be updated", async () => {
    await expect(scenarioOf({ rows: 0, updatesPerSecond: 5 })).rejects.toThrow(/there is no row to update/);
  });

  it("go to TOAST when they are wide", async () => {
    const { toastBytes, tableBytes } = await simulate(
      await scenarioOf({ rows: 1e6, rowWidthBytes: 120_000, scale: 2e4 }),
    );
    expectNear(toastBytes, 120e9, 0.06);
    expectNear(tableBytes, toastBytes, 0.01);
  });

  it("grow TOAST by each value that an update writes again", async () => {
    const settings = { "toast.autovacuum_enabled": false };
    const scenario = await scenarioOf({ rows: 50, updatesPerSecond: 1, rowsPerTransaction: 2, settings });
    const { first, last } = await simulate(
      withProfile(scenario, { toast: { bytesPerRow: 16_000, rewriteShare: 0.5 } }),
    );
    expectNear(last.toastBytes - first.toastBytes, 300 * 16_000, 0.1);
  });

  it("have no size if they are too wide to hold", async () => {
    const { leftOut } = await simulate(await scenarioOf({ rows: 1, rowWidthBytes: 5e8 }));
    expect(leftOut).toContainEqual({ figure: "peakTableBytes", why: expect.stringMatching(/values are cut to 4/) });
  });

  it("are not HOT when one statement updates them all", async () => {
    const batch = { rows: 600, rowWidthBytes: 950, updatesPerSecond: 10, rowsPerTransaction: 600 };
    const { hotShare, summary } = await simulate(await scenarioOf(batch));
    expect([summary.transactions, summary.updates]).toEqual([10, 6000]);
    expect(hotShare).toBeLessThan(0.05);
    expect((await simulate(await scenarioOf({ ...batch, rowsPerTransaction: 300 }))).hotShare).toBeLessThan(0.05);
  });
});

describe("scaling", () => {
  it.each([
    ["only inserts", { insertsPerSecond: 1, serverVersion: 15 }],
    ["inserts and deletes", { insertsPerSecond: 1, deletesPerSecond: 1, serverVersion: 17 }],
  ])("keeps the WAL of a table with %s, whose last pages do not multiply", async (_, rates) => {
    const table = { rows: 30_000, rowWidthBytes: 400, indexes: 2, duration: "5h", ...rates };
    const [full, scaled] = [await scenarioOf({ ...table, scale: 1 }), await scenarioOf({ ...table, scale: 15 })];
    expectNear((await simulate(scaled)).walBytesPerDay, (await simulate(full)).walBytesPerDay, 0.2);
  });

  it("leaves out the I/O of vacuums that come for less than a page", async () => {
    const rolling = { rows: 1e6, insertsPerSecond: 1, deletesPerSecond: 1, duration: "1d", scale: 200 };
    const { leftOut } = await simulate(await scenarioOf(rolling));
    expect(leftOut).toContainEqual({ figure: "vacuumIoBytesPerDay", why: expect.stringMatching(/At 1:200, vacuum/) });
  });

  it("gives InnoDB the same memory and log, and says where it cannot", async () => {
    const { settings, description } = buildWorkload(
      await scenarioOf({ rows: 1e8, scale: 1000, settings: { shared_buffers: "8GB" } }),
    );
    expect(settings.undo).toEqual({ innodb_buffer_pool_size: "8389kB", innodb_log_file_size: "4096kB" });
    expect(description).toMatch(/innodb_log_file_size cannot be that small, and is 3.9 times too large/);
  });
});
