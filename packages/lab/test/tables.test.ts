import { formatSummary, runWorkload } from "@mvcc-lab/lab";
import { formatSweepTable, runSweep } from "@mvcc-lab/lab/sweep";
import { formatSweepCsv } from "@mvcc-lab/report/csv";
import { describe, expect, it } from "vitest";
import { ENGINES, run } from "../../../test/support.js";

const slowTable = (name) => `create table ${name} (id int primary key, v int, pad text)
    with (autovacuum_vacuum_cost_delay = 100, autovacuum_vacuum_cost_limit = 1);
  insert into ${name} select n, 0, repeat('x', 400) from generate_series(1, 2000) n;`;

/** Two slow vacuums keep both workers, so a small job table waits. */
const STARVED = {
  duration: "30s",
  settings: { heap: { autovacuum_max_workers: 2, autovacuum_naptime: "5s" } },
  setup: `${slowTable("big1")} ${slowTable("big2")} create table job (id serial primary key, pad text);`,
  clients: [
    { name: "batch", transactions: 1, script: "update big1 set v = 1; update big2 set v = 1;" },
    {
      name: "jobs",
      rate: 20,
      script: "insert into job (pad) values ('j') returning id \\gset\ndelete from job where id = :id;",
    },
  ],
};

it("shows a table that starves, in the result and with --all", async () => {
  const result = await runWorkload(STARVED);
  const [heap, undo] = result.runs.map(({ tables }) => tables.find(({ name }) => name === "job"));
  expect(heap).toMatchObject({
    cleanupRuns: 0,
    deadVersions: heap.deletes,
    allVisibleShare: 0,
    longestCleanupWaitUs: 25e6,
  });
  expect(result.runs[0].tables.map(({ cleanupWaitUs }) => cleanupWaitUs)).toEqual([0, 5e6, 25e6]);
  expect(undo).toMatchObject({ inserts: heap.inserts, deletes: heap.deletes });
  expect(undo).not.toHaveProperty("cleanupWaitUs");
  expect(formatSummary(result, true).split("table job")[1]).toMatch(/longest wait for a worker \* +25\.0 s +-\n/);
  expect(formatSummary(result)).not.toContain("table job");
});

it("gives a sweep each table's figures, as JSON, CSV and text", async () => {
  const options = { vary: { autovacuum_max_workers: [2, 3] }, engines: ["heap"], jobs: 1 };
  const sweep = await runSweep(STARVED, options);
  const [two, three] = sweep.rows.map(({ tables }) => tables[2].mean);
  expect([two.cleanupRuns, three.cleanupRuns > 0]).toEqual([0, true]);
  expect(sweep.runs[0].tables[2]).toEqual({ name: "job", ...two });
  const [header, first] = formatSweepCsv(sweep)
    .split("\n")
    .map((line) => line.split(","));
  expect(first[header.indexOf("tables.job.cleanupWaitUs (modelled)")]).toBe("25000000");
  expect(formatSweepTable(sweep)).toMatch(/heap +2 +job .* 25\.0 s\n/);
});

describe.each(ENGINES)("on %s", (engine) => {
  const once = (script, start = "0s") => ({ name: `at ${start}`, start, transactions: 1, script });

  it("partitions count with their table, and large values with theirs", async () => {
    const setup = `create table event (id int primary key, v int) partition by range (id);
      create table early partition of event for values from (0) to (10);
      create table late partition of event for values from (10) to (100);
      create table document (id int primary key, body text);`;
    const script = `insert into event select n, 0 from generate_series(1, 30) n; update event set v = 1 where id < 5;
      insert into document select 1, string_agg(md5(n::text), '') from generate_series(1, 1000) n;`;
    const { tables, summary, failures } = await run(engine, { setup, clients: [once(script)] });
    expect(failures).toEqual([]);
    const partitions = [
      { name: "early", inserts: 9, updates: 4 },
      { name: "late", inserts: 21, updates: 0 },
    ];
    expect(tables).toMatchObject([
      { name: "event", inserts: 30, updates: 4, peakDeadVersions: 4, partitions },
      { name: "document", inserts: 1, largeValueBytes: summary.largeValueBytes },
    ]);
    expect(summary.largeValueBytes).toBeGreaterThan(0);
    for (const name of ["tableBytes", "indexBytes"]) expect(tables[0][name] + tables[1][name]).toBe(summary[name]);
  });

  it("a table's counts outlast a rename, a rewrite and a crash, and include an open transaction's", async () => {
    const { tables } = await run(engine, {
      duration: "5s",
      setup: "create table old (id int primary key); insert into old values (1), (2), (3);",
      clients: [
        once("delete from old where id = 1; alter table old rename to t; vacuum full t;"),
        once("delete from t where id = 2; begin; insert into t values (4);\n\\sleep 9 s\ncommit;", "3s"),
      ],
      events: [{ at: "1s", kind: "crash" }],
    });
    expect(tables).toMatchObject([{ name: "t", inserts: 1, deletes: 2 }]);
  });
});
