import { appendFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { heapEngine, runWorkload, undoEngine } from "@mvcc-lab/lab";
import { formatSweepTable, runSweep } from "@mvcc-lab/lab/sweep";
import { mergeSweep } from "@mvcc-lab/report";
import { formatSweepCsv } from "@mvcc-lab/report/csv";
import { describe, expect, it } from "vitest";
import { scratchFolder } from "../../../../test/support.js";
import { THRESHOLDS, WORKLOAD } from "./support.js";

const fileOf = (text = WORKLOAD) => join(scratchFolder({ "tiny.yaml": text }), "tiny.yaml");

/** Engines given as objects run on this thread, which spares each test the start of a pool. */
const sweep = (options, file = fileOf()) =>
  runSweep(file, { engines: [heapEngine, undoEngine], vary: THRESHOLDS, ...options });

/** Stops once this many runs are done. */
function stopAfter(runs) {
  const stop = new AbortController();
  return { signal: stop.signal, onProgress: (done) => done >= runs && stop.abort() };
}

async function progressOf(options, file) {
  const counts = [];
  const result = await sweep({ ...options, onProgress: (done) => counts.push(done) }, file);
  return { result, resumed: counts[0] };
}

describe("a grid", () => {
  it("gives each combination and seed the figures of a plain run", async () => {
    const { runs } = await sweep({ vary: { ...THRESHOLDS, rate: [10, 30] }, seeds: 2, seed: 5 });
    const chosen = runs.find(({ values, seed }) => {
      return values.autovacuum_vacuum_threshold === "100" && values.rate === "30" && seed === 6;
    });
    const options = { settings: { autovacuum_vacuum_threshold: 100 }, variables: { rate: 30 }, seed: 6 };
    const plain = await runWorkload(fileOf(), { engines: ["heap"], ...options });
    expect(chosen.summary).toMatchObject(plain.runs[0].summary);
    expect(runs.filter(({ engine }) => engine === "heap")).toHaveLength(12);
  });

  it("runs an engine once for all the values of another engine's setting", async () => {
    const result = await sweep();
    expect(result.runs.map(({ engine }) => engine)).toEqual(["heap", "heap", "heap", "undo"]);
    expect(formatSweepTable(result)).toMatch(/undo +any/);
  });

  it("varies the machine and the duration", async () => {
    const vary = { "machine.flush_latency": ["1ms", "9ms"], duration: ["1s", "2s"] };
    const { runs } = await sweep({ vary, engines: [heapEngine] });
    expect(runs.map(({ elapsedSeconds }) => elapsedSeconds)).toEqual([1, 2, 1, 2]);
    expect(runs[2].summary.latencyP50Us).toBeGreaterThan(runs[0].summary.latencyP50Us + 7000);
  });

  it("shows the spread over seeds", async () => {
    const result = await sweep({ vary: { rate: [20] }, seeds: 3, engines: [undoEngine] });
    const counts = result.runs.map(({ summary }) => summary.transactions);
    const [{ min, mean, max }] = result.rows;
    expect([min.transactions, max.transactions]).toEqual([Math.min(...counts), Math.max(...counts)]);
    expect(mean.transactions).toBeCloseTo((counts[0] + counts[1] + counts[2]) / 3, 2);
    expect(min.transactions).toBeLessThan(max.transactions);
    expect(formatSweepTable(result)).toMatch(/\/s ±\d/);
    expect(formatSweepCsv(result)).toContain('"latencyP99Us (max, modelled)"');
  });

  it("counts cleanup I/O on both engines, and more of it for more vacuums", async () => {
    const [eager, , never, undo] = (await sweep()).rows.map(({ mean }) => mean);
    expect(eager.cleanupIoBytes).toBeGreaterThan(never.cleanupIoBytes);
    expect(eager.peakSpaceBytes).toBeLessThan(never.peakSpaceBytes);
    expect(undo.cleanupIoBytes).toBeGreaterThan(0);
  });

  it("marks the rows that no rival under the same load beats on both counts", async () => {
    const result = await sweep({ vary: { ...THRESHOLDS, rate: [1, 2] }, duration: "1s" });
    const costs = [
      [1, 9],
      [50, 50],
      [2, 9],
      [40, 60],
      [3, 1],
      [50, 50],
      [0, 0],
      [0, 0],
    ];
    const runs = result.runs.map((run, at) => {
      return { ...run, summary: { ...run.summary, peakSpaceBytes: costs[at][0], cleanupIoBytes: costs[at][1] } };
    });
    const { rows } = mergeSweep([{ ...result, runs }]).sweep;
    expect(rows.map(({ best }) => best)).toEqual([true, true, false, true, true, true, false, false]);
  });

  it("keeps text as text in CSV and on the terminal", async () => {
    const file = fileOf("duration: 1s\nvariables: { best: a }\nsetup: select ':best';");
    const result = await sweep({ vary: { best: ["=1+1", "\u001b[31m", "-1"] }, engines: [heapEngine] }, file);
    expect(formatSweepCsv(result)).toMatch(/^engine,best \(varied\),.*\nheap,'=1\+1,.*\n.*\nheap,-1,/);
    expect(formatSweepTable(result)).not.toContain("\u001b");
  });
});

describe("a wrong grid is refused before anything runs", () => {
  it.each([
    [{ vary: { autovacuum_naptim: [1, 2] } }, 'did you mean "autovacuum_naptime"'],
    [{ vary: { zzzzzzzz: [1, 2] } }, 'no variable "zzzzzzzz"'],
    [{ vary: { autovacuum_naptime: ["1s", "soon"] } }, 'with autovacuum_naptime=soon: invalid value "soon"'],
    [{ vary: { autovacuum_naptime: ["60s", "1min"] } }, "give the same run"],
    [{ vary: { unused: [1, 2] } }, "the workload does not use it"],
    [{ vary: { innodb_purge_threads: [1, 2] }, engines: ["heap"] }, "does not reach heap"],
    [{ vary: { rate: [1, ""] } }, "empty value"],
    [{ vary: { rate: [1, 2] }, variables: { rate: 3 } }, "both varied and given a fixed value"],
    [{ vary: { seed: [1, 2] } }, "--seeds"],
    [{ vary: {} }, "at least one"],
    [{ seeds: 10_000 }, "40,000 runs"],
    [{ shard: { index: 3, count: 2 } }, "no share 3/2"],
  ])("%j", async (options, message) => {
    const onProgress = () => expect.unreachable();
    await expect(sweep({ ...options, onProgress })).rejects.toMatchObject({
      name: "InputError",
      message: expect.stringContaining(message),
    });
  });

  it("even if only its last combination is wrong", async () => {
    const file = fileOf(`variables: { from: 0, to: 9 }
clients: [{ start: ":from", stop: ":to", rate: 1, script: "select 1;" }]`);
    const options = { vary: { from: [0, 5], to: [9, 4] }, onProgress: () => expect.unreachable() };
    await expect(sweep(options, file)).rejects.toThrow(/with from=5, to=4: .*"stop"/);
  });
});

describe("resuming", () => {
  it("does only what is left, passes over a torn line, and ends with the same bytes", async () => {
    const stateDir = scratchFolder();
    const first = await sweep({ stateDir, ...stopAfter(2) });
    expect(first.partial).toBe(true);
    expect(formatSweepTable(first)).toContain("PARTIAL, 2 of 4 runs");
    const journal = join(stateDir, readdirSync(stateDir)[0]);
    appendFileSync(journal, readFileSync(journal, "utf8").trim().slice(0, 200));
    await sweep({ stateDir, ...stopAfter(3) });

    const { result, resumed } = await progressOf({ stateDir });
    expect(resumed).toBe(3);
    expect(JSON.stringify(result)).toBe(JSON.stringify(await sweep()));
    expect(readdirSync(stateDir)).toEqual([]);
  });

  it("runs again what was changed on the disk", async () => {
    const stateDir = scratchFolder();
    await sweep({ stateDir, ...stopAfter(2) });
    const journal = join(stateDir, readdirSync(stateDir)[0]);
    writeFileSync(journal, readFileSync(journal, "utf8").replace('"transactions":', '"transactions":1'));
    expect((await progressOf({ stateDir })).resumed).toBe(1);
  });

  it.each([
    ["workload", {}, WORKLOAD.replace("k + 1", "k + 2")],
    ["grid", { vary: { autovacuum_vacuum_threshold: [21, 100] } }],
    ["seed", { seed: 2 }],
    ["fixed setting", { settings: { autovacuum_naptime: "2s" } }],
  ])("takes nothing from a sweep with another %s", async (_, options, text) => {
    const stateDir = scratchFolder();
    await sweep({ stateDir, ...stopAfter(1) });
    expect((await progressOf({ stateDir, ...options }, fileOf(text))).resumed).toBe(0);
    expect(readdirSync(stateDir)).toHaveLength(1);
  });
});

describe("shares", () => {
  const share = (index, count, options) => sweep({ shard: { index, count }, seeds: 2, duration: "5s", ...options });

  it("merge, in any order and with overlaps, into the bytes of the whole", async () => {
    const shares = [await share(3, 3), await share(1, 3), await share(1, 2), await share(2, 3)];
    expect(shares.map(({ runs, partial }) => [runs.length, partial])).toEqual([
      [2, false],
      [3, false],
      [4, false],
      [3, false],
    ]);
    const { sweep: merged, gaps } = mergeSweep(shares);
    expect(gaps).toBeUndefined();
    expect(JSON.stringify(merged)).toBe(JSON.stringify(await share(1, 1)));
  });

  it("that are missing or unfinished are named", async () => {
    const { sweep: merged, gaps } = mergeSweep([await share(2, 4), await share(3, 4, stopAfter(1))]);
    expect(gaps).toBe(
      "only 3 of the sweep's 8 runs are here: shares 1/4, 4/4 are missing, and share 3/4 is unfinished",
    );
    expect(merged.partial).toBe(true);
  });

  it("of different sweeps, or that disagree, do not merge", async () => {
    const [one, other] = [await share(1, 8), await share(2, 8, { seed: 9 })];
    expect(() => mergeSweep([one, other])).toThrow("shares of one sweep");
    const edited = { ...one, runs: [{ ...one.runs[0], elapsedSeconds: 6 }] };
    expect(() => mergeSweep([one, edited])).toThrow("disagree on run 0");
  });
});
