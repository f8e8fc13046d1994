import { join } from "node:path";
import { runWorkload } from "@mvcc-lab/lab";
import { runSweep } from "@mvcc-lab/lab/sweep";
import { renderReport } from "@mvcc-lab/report";
import { beforeAll, describe, expect, it } from "vitest";
import { scratchFolder } from "../../../test/support.js";
import { open, saved } from "./support.js";

const [KIB, MIB] = [2 ** 10, 2 ** 20];

/** The release's saved run, with engines that are alike but for these figures. A pair is a start and an end. */
function runsWith(...changes) {
  const result = saved("run");
  const [base] = result.runs;
  const runs = changes.map((change, at) => {
    const figures = (end) =>
      Object.fromEntries(Object.entries(change).map(([name, value]) => [name, [value].flat().at(end)]));
    const summary = { ...base.summary, transactions: 1000, ...figures(-1) };
    const samples = [
      { ...base.samples[0], ...figures(0) },
      { ...base.samples.at(-1), ...figures(-1) },
    ];
    return { ...base, engine: `e${at}`, title: ["Alpha", "Beta", "Gamma"][at], summary, samples };
  });
  return open({ ...result, runs });
}

describe("what a run's report opens with", () => {
  it("is ranked by size as well as ratio, and is at most three things", () => {
    const { headlines } = runsWith(
      { logBytes: 30 * KIB, pageWriteBytes: 900 * MIB, doublewriteBytes: 450 * MIB, pageReadBytes: 20 * MIB },
      { logBytes: 3 * KIB, pageWriteBytes: 450 * MIB, doublewriteBytes: 0, pageReadBytes: 5 * MIB },
    );
    expect(headlines).toEqual([
      expect.stringMatching(/^Alpha wrote 2.0 times as much page data as Beta.*Doublewrite.* the whole gap/),
      expect.stringMatching(/^Alpha read 4.0 times as much from the disk as Beta/),
    ]);
    const all = (size) => ({
      ...{ logBytes: size * MIB, pageWriteBytes: size * MIB, pageReadBytes: size * MIB },
      peakDeadVersions: size * 1000,
    });
    expect(runsWith(all(900), all(9)).headlines).toHaveLength(3);
  });

  it("names a cause only if the counters bear it out", () => {
    const logWith = (images) =>
      runsWith(
        { logBytes: 100 * MIB, fullPageImageBytes: images, updates: 0 },
        { logBytes: 20 * MIB, fullPageImageBytes: 0 },
      ).headlines[0];
    expect(logWith(60 * MIB)).toMatch(/Full-page images.* 75% of the gap/);
    expect(logWith(MIB)).toMatch(/in all\. The run's figures do not show why\.$/);
  });

  it("blames no engine for doing more work, for keeping no log, or for writes that the other still owes", () => {
    expect(runsWith({ logBytes: 90 * MIB, transactions: 9000 }, { logBytes: 10 * MIB }).headlines).toEqual([]);
    expect(runsWith({ logBytes: 90 * MIB }, { logBytes: 0 }).headlines).toEqual([]);
    const writes = (pageWriteBytes) => ({ pageWriteBytes, tableBytes: 100 * MIB });
    expect(runsWith(writes(90 * MIB), writes(MIB)).headlines).toEqual([]);
  });

  it("gives versions a read only with page requests", () => {
    const many = { versionsPerRead: 100, rowsRead: 1000, versionsExamined: 100_000 };
    const few = { versionsPerRead: 2, rowsRead: 1000, versionsExamined: 2000 };
    const { headlines } = runsWith(
      { ...many, indexEntriesSkipped: 99_000, pageRequests: 4000 },
      { ...few, pageRequests: 9000 },
    );
    expect(headlines[0]).toMatch(/but asked for no more pages.* 4.00 against 9.00 page requests.* dead index entries/);
    expect(runsWith(many, few).headlines).toEqual([]);
    expect(runsWith(many, few).findings).toContain("no page requests, so it does not show what they cost");
  });

  it("says so when nothing differs, or there is nothing to compare", () => {
    expect(runsWith({}, {}).texts("h2 + p")[0]).toMatch(/^No difference between the engines/);
    expect(runsWith({}).texts("h2 + p")[0]).toMatch(/^Nothing stands out in this run on Alpha/);
  });

  it("compares space only at its peak where files and pages in use are not told apart", () => {
    const { headlines, texts, findings } = runsWith({ tableBytes: [MIB, 40 * MIB] }, { tableBytes: MIB });
    expect(headlines[0]).toMatch(/^At its peak, Alpha needed/);
    expect(texts("svg > title")[0]).toBe("Peak space so far");
    expect(findings).not.toMatch(/ended (at|with)|on disk/);
  });
});

it("shows space twice after a long reader, and names the reader", async () => {
  const workload = {
    duration: "30s",
    setup: "create table t (id int primary key, n int, pad text); insert into t values (1, 0, '');",
    clients: [
      { name: "writer", rate: 200, script: "update t set n = n + 1, pad = repeat((n % 10)::text, 1800);" },
      {
        name: "audit",
        transactions: 1,
        script: "begin isolation level repeatable read;\ntable t;\n\\sleep 15 s\ncommit;",
      },
    ],
  };
  const result = await runWorkload(workload, { threads: false, engines: ["undo"] });
  const { headlines, texts } = open(result);
  expect(headlines[0]).toMatch(/^On InnoDB undo log, space grew.* in use, and .* on disk.* "audit" held a snapshot/);
  expect(headlines[0]).toContain("its files did not shrink");
  expect(texts("svg > title").slice(0, 2)).toEqual(["Space in use", "Space on disk"]);
});

describe("a table that starves", () => {
  const name = "<b>j|*b";
  const workload = {
    duration: "60s",
    settings: { heap: { autovacuum_max_workers: 1, autovacuum_naptime: "2s" } },
    setup: `create table big (id int primary key, pad text) with (autovacuum_vacuum_cost_delay = 100, autovacuum_vacuum_cost_limit = 1);
      insert into big select n, repeat('x', 1000) from generate_series(1, 2000) n;
      create table "${name}" (id int primary key, n int);
      insert into "${name}" values (1, 0);`,
    clients: [{ name: "jobs", rate: 10, script: `update "${name}" set id = id + 1;` }],
  };
  let json: string;
  beforeAll(async () => {
    json = JSON.stringify(await runWorkload(workload, { threads: false }));
  });

  it("opens the report of a saved run, which lists every table", () => {
    const { headlines, texts } = open(join(scratchFolder({ "starved.json": json }), "starved.json"));
    expect(headlines[0]).toContain(`On PostgreSQL 18 heap, table "${name}" waited`);
    expect(headlines[0]).toContain('"big" kept a worker');
    expect(texts("svg > title")[0]).toBe("Longest wait for a worker (modelled), by table");
    expect(texts("th")).toEqual(expect.arrayContaining(["all-visible share", "wait for a worker\u00a0*"]));
    expect(texts("tr")).toContainEqual(expect.stringMatching(/^bigundo.*–––$/));
    expect(texts("b")).toEqual([]);
  });

  it("keeps its name as text in Markdown and SVG", () => {
    const { text, files } = renderReport([JSON.parse(json)], { format: "markdown" });
    expect(text).toContain('1. **On PostgreSQL 18 heap, table "\\<b\\>j\\|\\*b" waited');
    expect(text).toContain("| \\<b\\>j\\|\\*b | heap |");
    expect([...files.values()][0]).toContain("&lt;b&gt;j|*b");
  });

  it("is a finding of a sweep", async () => {
    const vary = { autovacuum_max_workers: ["1", "3"] };
    const { findings, texts } = open(await runSweep(workload, { vary, engines: ["heap"], jobs: 1 }));
    expect(findings).toMatch(/On PostgreSQL 18 heap, a table starved of cleanup in 1 of 2 runs.*max_workers=1\./);
    expect(texts("h2")).toContain("By table");
    expect(texts("td").filter((cell) => cell === name)).toHaveLength(4);
  });
});
