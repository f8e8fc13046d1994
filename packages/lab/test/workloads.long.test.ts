import { driveRun, LiveRun, listWorkloads, runWorkload } from "@mvcc-lab/lab";
import { describe, expect, it } from "vitest";
import { ENGINES, run } from "../../../test/support.js";

const SETUP =
  "create table t (id int primary key, v int); insert into t select n, 0 from generate_series(1, 100) as n;";
const BUMP = "\\set id random(1, 100)\nupdate t set v = v + 1 where id = :id;";

/** A client that fails, by dividing by zero, unless the query's `found` equals `expected` at one minute. */
const auditor = (sql, expected) => ({
  name: "auditor",
  start: "1min",
  transactions: 1,
  script: `${sql} \\gset\n\\if :found <> ${expected}\nselect 1 / 0;\n\\endif`,
});

it.each(listWorkloads().map(({ name }) => name))("the built-in %s runs without a failure", async (name) => {
  const { runs } = await runWorkload(name, { duration: "10s" });
  for (const { summary, failures } of runs) {
    expect(failures).toEqual([]);
    expect(summary.transactions).toBeGreaterThan(0);
  }
});

it("retention leaves dead versions while it deletes, and none once it drops partitions", async () => {
  const variables = { tps: 20, kept_days: 1, switch_day: 2 };
  const { runs } = await runWorkload("retention", { duration: "290s", variables });
  for (const { samples, summary, failures } of runs) {
    expect(failures).toEqual([]);
    expect(summary.peakDeadVersions).toBeGreaterThan(1000);
    expect(Math.max(...samples.slice(-samples.length / 3).map((each) => each.deadVersions))).toBeLessThan(100);
  }
});

it("long-reader bloats the heap and grows the history list, until cleanup catches up", async () => {
  const { runs } = await runWorkload("long-reader", { variables: { rows: 5000, rate: 50 } });
  const [heap, undo] = runs;
  expect(heap.summary.tableBytes).toBeGreaterThan(2 * heap.samples[0].tableBytes);
  expect(undo.summary.tableBytes).toBe(undo.samples[0].tableBytes);
  expect(undo.summary.peakHistoryLength).toBeGreaterThan(50 * 270);
  for (const { summary, samples } of runs) {
    expect(summary.deadVersions).toBeLessThan(summary.peakDeadVersions / 5);
    expect(Math.max(...samples.map((sample) => sample.deadVersions))).toBe(summary.peakDeadVersions);
    expect(samples[150].oldestSnapshotHolder).toBe("report");
  }
});

it("gives the same bytes on threads and off, and from its own resolved workload", async () => {
  const first = await runWorkload("contention", { duration: "5s" });
  expect(JSON.stringify(await runWorkload(first.workload, { threads: false }))).toBe(JSON.stringify(first));
  expect((await runWorkload("contention", { duration: "5s", seed: 2 })).runs).not.toEqual(first.runs);
});

it("replays a run that was watched and interfered with", async () => {
  const live = await LiveRun.open("hot-updates", { variables: { rows: 2000, rate: 300 }, duration: "1min" });
  const keys = ["open-reader", "cleanup", "close-reader", "cleanup"];
  const watched = await driveRun(live, undefined, async () => {
    await live.advance();
    await live.mapPages(20);
    if (keys.length > 0 && live.share > 1 - keys.length / 5) live.intervene(keys.shift());
  });
  expect(watched.workload.events).toHaveLength(4);
  for (const { summary } of watched.runs) expect(summary.peakDeadVersions).toBeGreaterThan(5000);
  expect(await runWorkload(watched.workload)).toEqual(watched);
});

it("gives every engine the same arrivals and values", async () => {
  const script = "\\set n random(1, 1000000)\ninsert into t values (:n % 20, 0);";
  const setup = "create table t (id int primary key, v int);";
  const { runs } = await runWorkload({ setup, clients: [{ rate: 1, transactions: 40, script }] });
  const [heap, undo] = runs.map(({ summary, failures }) => [
    summary.transactions,
    Math.floor(failures[0].firstAtSeconds),
  ]);
  expect(heap).toEqual(undo);
});

describe.each(ENGINES)("on %s", (engine) => {
  it("retries conflicts until every script has counted once", async () => {
    const script = `\\set a random(1, 3)\nbegin isolation level repeatable read;\n\\set b random(1, 3)
      update t set v = v + 1 where id = :a;\n\\sleep 1 ms\nupdate t set v = v + 1 where id = :b; commit;`;
    const clients = [{ connections: 3, transactions: 10, script }, auditor("select sum(v) as found from t", 60)];
    const { summary, failures } = await run(engine, { setup: SETUP, clients });
    expect(failures).toEqual([]);
    expect(summary.transactions).toBe(31);
    expect(summary.deadlockRetries + summary.serializationRetries).toBeGreaterThan(0);
  });

  it("follows \\if, \\elif and \\else by :client_id", async () => {
    const script = `\\if :client_id = 0\n\\set d 1\n\\elif :client_id = 1\n\\set d 10\n\\else\n\\set d 100\n\\endif
      update t set v = v + :d where id = 1;`;
    const clients = [
      { connections: 4, transactions: 1, script },
      auditor("select v as found from t where id = 1", 211),
    ];
    expect((await run(engine, { setup: SETUP, clients })).failures).toEqual([]);
  });

  it("keeps to a rate between start and stop", async () => {
    const clients = [{ connections: 3, rate: 200, start: "10s", stop: "30s", script: BUMP }];
    const { summary, elapsedSeconds } = await run(engine, { setup: SETUP, clients });
    expect(Math.abs(summary.transactions - 4000)).toBeLessThan(200);
    expect(elapsedSeconds).toBeCloseTo(30, 1);
  });

  it("reports a failing statement with its client and line, and goes on", async () => {
    const clients = [{ name: "twins", transactions: 3, script: "begin;\ninsert into t values (500, 0);\ncommit;" }];
    const { summary, failures } = await run(engine, { setup: SETUP, clients });
    expect(failures).toMatchObject([{ client: "twins", line: 2, count: 2, cause: "statement" }]);
    expect([summary.transactions, summary.failedTransactions]).toEqual([1, 2]);
  });

  it("counts nothing of the setup", async () => {
    const { summary } = await run(engine, { setup: SETUP, duration: "1ms" });
    expect(summary).toMatchObject({ logBytes: 0, pageWriteBytes: 0, rowsRead: 0 });
  });

  it("loses no acknowledged commit in a crash, and its counters go on", async () => {
    const clients = [{ rate: 10, transactions: 200, script: BUMP }, auditor("select sum(v) as found from t", 200)];
    const { failures, events, samples } = await run(engine, {
      setup: SETUP,
      clients,
      events: [{ at: "10s", kind: "crash" }],
    });
    expect(failures).toEqual([]);
    expect(events.find(({ kind }) => kind === "crash").details.recordsReplayed).toBeGreaterThan(50);
    const reads = samples.map(({ rowsRead }) => rowsRead);
    expect(reads).toEqual(reads.toSorted((a, b) => a - b));
  });

  it("bounds the samples of a run of unknown length", async () => {
    const { samples } = await run(engine, {
      setup: SETUP,
      clients: [{ rate: 0.001, transactions: 500, script: BUMP }],
    });
    expect(samples.length).toBeGreaterThan(300);
    expect(samples.length).toBeLessThanOrEqual(602);
    expect(samples.at(-1).transactions).toBe(500);
  });
});
