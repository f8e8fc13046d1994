import { describe, expect, it } from "vitest";
import { run } from "../../../test/support.js";

/* Each setting moves its metric the right way. */

const table = (name, rows) => `
  create table ${name} (id int primary key, k int, v int, pad varchar(200));
  insert into ${name} select n, n, 0, repeat('p', 200) from generate_series(1, ${rows}) as n;
  create index ${name}_k on ${name} (k);
  vacuum;`;

const updates = (rows, more = {}) => ({
  name: "writer",
  script: `\\set id random(1, ${rows})\nupdate t set v = v + 1 where id = :id;`,
  ...more,
});

const summaryWith = async (workload, undo) => (await run("undo", { ...workload, settings: { undo } })).summary;

describe("purge", () => {
  const names = ["a", "b", "c", "d"];
  const outrun = {
    duration: "1200ms",
    machine: { cores: 16 },
    setup: names.map((name) => table(name, 2000)).join(""),
    clients: names.map((name) => ({
      connections: 2,
      start: "950ms",
      stop: "1100ms",
      script: `\\set id random(1, 1900)\nupdate ${name} set k = k + 7 where id between :id and :id + 99;`,
    })),
  };

  it("takes fewer batches of a larger size", async () => {
    const workload = { duration: "3s", setup: table("t", 100), clients: [updates(100, { rate: 1000, stop: "2s" })] };
    const small = await summaryWith(workload, { innodb_purge_batch_size: 5 });
    const large = await summaryWith(workload, { innodb_purge_batch_size: 1000 });
    expect(small.cleanupRuns).toBeGreaterThan(20 * large.cleanupRuns);
    expect(small.versionsCleaned).toBe(large.versionsCleaned);
  });

  it("is outrun with one thread and keeps up better with four", async () => {
    const one = await summaryWith(outrun, { innodb_purge_threads: 1 });
    const four = await summaryWith(outrun, { innodb_purge_threads: 4 });
    expect(one.peakDeadVersions).toBeGreaterThan(1.3 * four.peakDeadVersions);
  });

  it("delays writers over innodb_max_purge_lag, once a longest delay is set", async () => {
    const lag = { innodb_purge_threads: 1, innodb_max_purge_lag: 100 };
    const free = await summaryWith(outrun, lag);
    const delayed = await summaryWith(outrun, { ...lag, innodb_max_purge_lag_delay: "1ms" });
    expect(free.purgeDelayUs).toBe(0);
    expect(delayed.purgeDelayUs).toBeGreaterThan(0);
    expect(delayed.transactions).toBeLessThan(free.transactions);
    expect(delayed.peakHistoryLength).toBeLessThan(free.peakHistoryLength);
  });

  it("is held back by a reader, catches up, and gives undo space back only if told to", async () => {
    const reader = {
      name: "report",
      transactions: 1,
      script: "begin;\nselect count(*) from t;\n\\sleep 10 s\nselect sum(v) from t;\ncommit;",
    };
    const workload = {
      duration: "14s",
      setup: table("t", 100),
      clients: [updates(100, { connections: 4, rate: 8000, stop: "13s" }), reader],
    };
    const kept = await run("undo", workload);
    const truncated = await run("undo", { ...workload, settings: { undo: { innodb_undo_log_truncate: true } } });
    expect(kept.events.filter(({ kind }) => kind.startsWith("purge")).map(({ kind }) => kind)).toEqual([
      "purge-held",
      "purge-caught-up",
    ]);
    expect(kept.summary.peakHistoryLength).toBeGreaterThan(75_000);
    expect(kept.summary.longestUndoChain).toBeGreaterThan(750);
    expect(kept.summary).toMatchObject({ historyLength: 0, undoBytes: 0 });
    expect(truncated.summary.undoFileBytes).toBeLessThan(kept.summary.undoFileBytes / 3);
    expect(truncated.events.filter(({ kind }) => kind === "undo-truncated")).toHaveLength(2);
  });
});

describe("the log and the buffer pool", () => {
  const large = { setup: table("t", 20_000), clients: [updates(20_000, { transactions: 30_000 })] };

  it("commits faster the less it flushes, and shares flushes among connections", async () => {
    const workload = (connections) => ({
      duration: "200ms",
      setup: table("t", 1000),
      clients: [updates(1000, { connections })],
    });
    const done = async (policy, connections = 1) =>
      (await summaryWith(workload(connections), { innodb_flush_log_at_trx_commit: policy })).transactions;
    const [never, flushed, written] = [await done(0), await done(1), await done(2)];
    expect(never).toBeGreaterThan(written);
    expect(written).toBeGreaterThan(flushed);
    expect(await done(1, 16)).toBeGreaterThan(5 * flushed);
  });

  it("checkpoints and writes more with a smaller log, which it never overruns", async () => {
    const small = await run("undo", { ...large, settings: { undo: { innodb_log_file_size: "4MB" } } });
    const roomy = await summaryWith(large, {});
    expect(roomy).toMatchObject({ checkpoints: 0, pageWriteBytes: 0 });
    expect(small.summary.checkpoints).toBeGreaterThan(0);
    expect(small.summary.pageWriteBytes).toBeGreaterThan(0);
    expect(small.summary.checkpointAgeBytes).toBeLessThan(4 * 2 ** 20);
  });

  it("reads and writes more with a smaller pool, and writes less without doublewrite", async () => {
    const small = await summaryWith(large, { innodb_buffer_pool_size: "4MB" });
    const single = await summaryWith(large, { innodb_buffer_pool_size: "4MB", innodb_doublewrite: false });
    expect((await summaryWith(large, {})).pageReadBytes).toBe(0);
    expect(small.pageReadBytes).toBeGreaterThan(0);
    expect(single.pageWriteBytes).toBeLessThan(0.7 * small.pageWriteBytes);
  });

  it("cleans pages in the background when too many are dirty, as fast as innodb_io_capacity allows", async () => {
    const workload = { ...large, duration: "4s", clients: [updates(20_000, { rate: 2000 })] };
    const fixedPace = { innodb_max_dirty_pages_pct: 1, innodb_adaptive_flushing: false };
    const slow = await summaryWith(workload, { ...fixedPace, innodb_io_capacity: 100 });
    const fast = await summaryWith(workload, { ...fixedPace, innodb_io_capacity: 300 });
    expect(slow.pageWriteBytes).toBeGreaterThan(0);
    expect(fast.pageWriteBytes).toBeGreaterThan(2 * slow.pageWriteBytes);
  });

  it("keeps a working set through scans, unless pages become young at once", async () => {
    const workload = {
      duration: "20s",
      setup: table("t", 5000) + table("archive", 55_000),
      clients: [
        { rate: 500, script: "\\set id random(1, 5000)\nselect v from t where id = :id;" },
        { script: "select sum(v) from archive;\n\\sleep 2 s" },
      ],
    };
    const reads = async (more) =>
      (await summaryWith(workload, { innodb_buffer_pool_size: "12MB", innodb_lru_scan_depth: 100, ...more }))
        .pageReadBytes;
    const guarded = await reads({});
    expect(await reads({ innodb_old_blocks_time: 0 })).toBeGreaterThan(1.05 * guarded);
    expect(await reads({ innodb_old_blocks_pct: 95 })).toBeGreaterThan(1.05 * guarded);
  });

  it("builds larger indexes at a lower fill factor", async () => {
    const workload = { setup: table("t", 10_000), clients: [updates(1, { transactions: 1 })] };
    const packed = await summaryWith(workload, {});
    expect((await summaryWith(workload, { innodb_fill_factor: 50 })).indexBytes).toBeGreaterThan(
      1.7 * packed.indexBytes,
    );
  });
});

describe("lock waits", () => {
  const crosswise = (first, second) => ({
    transactions: 1,
    script: `begin;\nupdate t set v = 1 where id = ${first};\n\\sleep 1 s\nupdate t set v = 1 where id = ${second};\ncommit;`,
  });
  const deadlock = { setup: table("t", 2), clients: [crosswise(1, 2), crosswise(2, 1)] };

  it("end at once in a deadlock, or by innodb_lock_wait_timeout if none is looked for", async () => {
    const detected = await summaryWith(deadlock, {});
    const timedOut = await summaryWith(deadlock, { innodb_deadlock_detect: false, innodb_lock_wait_timeout: 7 });
    expect(detected.transactions).toBe(2);
    expect(detected.lockWaitUs).toBeLessThan(10_000);
    expect(timedOut.transactions).toBeLessThan(2);
    expect(timedOut.lockWaitUs / 14e6).toBeCloseTo(1, 2);
  });
});

it("takes time for a rollback in proportion to its rows", async () => {
  const rollBack = (rows) => ({
    setup: table("t", 20_000),
    clients: [{ transactions: 1, script: `begin;\nupdate t set k = -k where id <= ${rows};\nrollback;` }],
  });
  const [few, many] = [await summaryWith(rollBack(200), {}), await summaryWith(rollBack(20_000), {})];
  expect(many.recordsRolledBack).toBe(20_000);
  expect(many.longestRollbackUs).toBeGreaterThan(50 * few.longestRollbackUs);
});
