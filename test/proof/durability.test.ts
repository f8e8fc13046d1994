/** What the engines write and how they recover, as a user sees it. The engines' own tests have the rest. */
import { describe, expect, it } from "vitest";
import { cli, ENGINES, play, query, run } from "../support.js";
import { RELAXED } from "./histories.js";

const HEAP_PAGE_BYTES = 8192;
const WRITE_CAUSES = [
  "checkpointWriteBytes",
  "backgroundWriteBytes",
  "evictionWriteBytes",
  "doublewriteBytes",
  "rewriteBytes",
];

const fill = (rows, width = 100) => `
  create table t (id int primary key, v int, pad text);
  insert into t select n, 0, repeat('x', ${width}) from generate_series(1, ${rows}) as n;`;

const updater = (rows, fields) => ({
  script: `\\set id random(1, ${rows})\nupdate t set v = v + 1 where id = :id;`,
  ...fields,
});
const eventsOf = ({ events }, kind) => events.filter((event) => event.kind === kind);

it("the heap's recovery leaves an unfinished transaction's tuple where it is, and counts its xid as aborted", async () => {
  const steps = await play(
    "heap",
    `${fill(1)}
      begin; insert into t values (2, 0, ''); select txid_current(); -- T1
      checkpoint; select crash();
      select count(*) from t;
      select t_xmin, pg_xact_status(t_xmin::text::bigint) from heap_page_items(get_raw_page('t', 0)) where lp = 2;`,
  );
  const [xid, , report, count, tuple] = steps.slice(-5).map(({ rows }) => rows?.[0]);
  expect(report[0]).toMatch(/transactions aborted: 1, records undone: 0/);
  expect([count, tuple]).toEqual([["1"], [...xid, "aborted"]]);
});

describe("the heap's checkpoints", () => {
  const causesOf = (result) => eventsOf(result, "checkpoint").map(({ details }) => details.cause);

  it("come every checkpoint_timeout, and more of them cost more page images", async () => {
    const [often, seldom] = await Promise.all(
      ["30s", "2min"].map((checkpoint_timeout) =>
        run("heap", {
          duration: "245s",
          settings: { heap: { checkpoint_timeout } },
          setup: fill(500),
          clients: [updater(500, { rate: 10 })],
        }),
      ),
    );
    expect(causesOf(often)).toEqual(Array(often.summary.checkpoints).fill("time"));
    expect(often.summary.checkpoints).toBeGreaterThanOrEqual(7);
    expect(seldom.summary.checkpoints).toBeLessThanOrEqual(2);
    expect(often.summary.fullPageImageBytes).toBeGreaterThan(2 * seldom.summary.fullPageImageBytes);
  });

  it("come early when the log nears max_wal_size, which bounds what recovery replays", async () => {
    const script = "insert into wide select repeat('x', 1900) from generate_series(1, 500); truncate wide;";
    const [small, large] = await Promise.all(
      ["32MB", "1GB"].map((max_wal_size) =>
        run("heap", {
          duration: "11s",
          settings: { heap: { max_wal_size } },
          setup: "create table wide (pad text)",
          clients: [{ script: `${script}\n\\sleep 200 ms` }],
          events: [{ at: "10s", kind: "crash" }],
        }),
      ),
    );
    const replayedBytes = (result) => eventsOf(result, "crash")[0].details.logBytesReplayed;
    expect(new Set(causesOf(small))).toEqual(new Set(["wal"]));
    expect(causesOf(large)).toEqual([]);
    expect(replayedBytes(small)).toBeLessThan(32 * 2 ** 20);
    expect(replayedBytes(large)).toBeGreaterThan(32 * 2 ** 20);
  });
});

it("a SELECT writes pages on the heap, once, and none on InnoDB", async () => {
  const workload = (transactions) => ({
    settings: { heap: { shared_buffers: "1MB", autovacuum: false }, undo: { innodb_buffer_pool_size: "2MB" } },
    setup: `${fill(2500, 1000)}`,
    clients: [{ transactions, script: "select sum(v) from t;" }],
  });
  const [twice, often, undo] = await Promise.all([
    run("heap", workload(2)),
    run("heap", workload(6)),
    run("undo", workload(2)),
  ]);
  expect(twice.summary.evictionWriteBytes).toBeGreaterThan(twice.summary.tableBytes / 2);
  expect(often.summary.evictionWriteBytes).toBeLessThanOrEqual(often.summary.tableBytes + HEAP_PAGE_BYTES);
  expect(undo.summary).toMatchObject({ pageWriteBytes: 0, logBytes: 0 });
});

describe.each(ENGINES)("%s", (engine) => {
  const POOL = { heap: "shared_buffers", undo: "innodb_buffer_pool_size" }[engine];

  it("is cached or I/O-bound by the size of its pool, and tells why it wrote each page", async () => {
    const workload = (pool, machine = {}) => ({
      settings: { [engine]: { [POOL]: pool } },
      machine,
      setup: `${fill(4000, 1000)} vacuum t;`,
      clients: [updater(4000, { transactions: 800 })],
    });
    const workloads = [
      workload("128MB"),
      workload("2MB"),
      workload("2MB", { read_latency: "2ms" }),
      workload("2MB", { write_latency: "2ms" }),
    ];
    const [cached, bound, slowReads, slowWrites] = (await Promise.all(workloads.map((each) => run(engine, each)))).map(
      ({ summary }) => summary,
    );
    expect(cached).toMatchObject({ pageReadBytes: 0, evictionWriteBytes: 0 });
    expect(bound.pageReadBytes).toBeGreaterThan(bound.tableBytes / 2);
    expect(bound.evictionWriteBytes).toBeGreaterThan(0);
    expect(bound.doublewriteBytes > 0).toBe(engine === "undo");
    expect(WRITE_CAUSES.reduce((sum, cause) => sum + bound[cause], 0)).toBe(bound.pageWriteBytes);
    expect(bound.transactionsPerSecond).toBeLessThan(cached.transactionsPerSecond);
    for (const slow of [slowReads, slowWrites])
      expect(slow.transactionsPerSecond).toBeLessThan(bound.transactionsPerSecond / 2);
  });

  it("makes a commit wait for flush_latency, unless told not to flush", async () => {
    const workload = {
      machine: { flush_latency: "5ms" },
      setup: fill(10),
      clients: [updater(10, { transactions: 50 })],
    };
    const [flushed, relaxed] = await Promise.all([
      run(engine, workload),
      run(engine, workload, { settings: RELAXED[engine] }),
    ]);
    expect(flushed.summary.latencyP50Us).toBeGreaterThanOrEqual(5000);
    expect(relaxed.summary.latencyP50Us).toBeLessThan(200);
  });

  it("reports a recovery that takes longer the more log it replays", async () => {
    const crashAt = (seconds) =>
      run(engine, {
        duration: `${seconds + 1}s`,
        setup: fill(2000),
        clients: [updater(2000, { rate: 300 })],
        events: [{ at: seconds, kind: "crash" }],
      });
    const [early, late] = (await Promise.all([crashAt(1), crashAt(12)])).map((result) => eventsOf(result, "crash")[0]);
    expect(late.message).toMatch(/replayed \d+ log records .* \(modelled\)/);
    for (const figure of ["logBytesReplayed", "recordsReplayed", "modelledUs"]) {
      expect(early.details[figure]).toBeGreaterThan(0);
      expect(late.details[figure]).toBeGreaterThan(early.details[figure]);
    }
  });

  it("does not count the log that it replays as written", async () => {
    const workload = { duration: "2s", setup: fill(100), clients: [updater(100, { transactions: 500 })] };
    const [calm, crashed] = await Promise.all([
      run(engine, workload),
      run(engine, { ...workload, events: [{ at: "1500ms", kind: "crash" }] }),
    ]);
    const [{ details }] = eventsOf(crashed, "crash");
    expect(crashed.summary.logBytes - calm.summary.logBytes).toBeLessThan(details.logBytesReplayed / 10);
  });

  it("refuses crash_after() in a workload's client", async () => {
    const workload = { setup: fill(1), clients: [{ transactions: 1, script: "select crash_after(0, 0);" }] };
    await expect(run(engine, workload)).rejects.toThrow("crash_after() in a workload is not supported");
  });

  it("has next to nothing to replay after CHECKPOINT", async () => {
    const replayed = async (script) =>
      Number(/replayed: (\d+)/.exec(await query(engine, `${fill(500)} ${script} select crash()`))[1]);
    expect(await replayed("")).toBeGreaterThan(500);
    expect(await replayed("checkpoint;")).toBeLessThanOrEqual(1);
  });

  describe("with crash_after()", () => {
    const outcomes = async (script) =>
      (await play(engine, `${fill(1)} ${script}`))
        .slice(2)
        .map(({ error, rows }) => error?.message ?? String(rows ?? "ok"));
    const FAILED = expect.stringContaining("the power failed");

    it.each([
      [0.5, "0"],
      [1, "1"],
    ])("fails a commit of whose flush a share of %d arrives, and then finds %s", async (share, v) => {
      expect(await outcomes(`select crash_after(0, ${share}); update t set v = 1; select v from t`)).toEqual([
        "",
        FAILED,
        v,
      ]);
    });

    it("fails the statements that were waiting, and lets their connections go on", async () => {
      const script = `
        begin; update t set v = 1; -- T1
        update t set v = 2; select v from t; -- T2
        select crash_after(0, 0); checkpoint;`;
      expect(await outcomes(script)).toEqual(["ok", "ok", "the server crashed", "0", "", FAILED]);
    });

    it.each(["-1, 0", "0, 1.5"])("refuses the arguments %s", async (given) => {
      expect(await outcomes(`select crash_after(${given})`)).toEqual([expect.stringContaining("a share from 0 to 1")]);
    });
  });
});

it("ends a script with a plain message if InnoDB meets a torn page without doublewrite", () => {
  const input = `set global innodb_doublewrite = off; ${fill(50)} checkpoint;
    update t set v = 1; select crash_after(0, 0.3); checkpoint;`;
  const { status, stderr } = cli(["sql", "-", "--engine", "undo"], { input });
  expect([status, stderr]).toEqual([2, expect.stringMatching(/undo cannot recover .* is torn.*\n$/)]);
});
