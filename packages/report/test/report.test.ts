import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { formatBytes, formatCount, runWorkload } from "@mvcc-lab/lab";
import { renderReport } from "@mvcc-lab/report";
import { describe, expect, it } from "vitest";
import { cli, scratchFolder } from "../../../test/support.js";
import { open, saved, savedFile } from "./support.js";

const KINDS = ["run", "sweep", "verify-script", "verify-workload"];

describe("results that the first release saved", () => {
  it.each(KINDS)("%s still opens, and gives the same bytes each time", (kind) => {
    const { html, texts, warnings } = open(savedFile(kind));
    expect(texts("h2")[0]).toBe("Findings");
    expect(texts(".language-sh")[0]).toMatch(`mvcc-lab ${kind.split("-")[0]} `);
    expect(html).not.toMatch(/NaN|undefined|Infinity|⚠/);
    expect(warnings).toEqual([]);
    expect(open(savedFile(kind)).html).toBe(html);
  });

  it("go into one page that needs no network and no script", () => {
    const { html, texts } = open(...[...KINDS, "run"].map(savedFile));
    expect(html.replaceAll('xmlns="http://www.w3.org/2000/svg"', "")).not.toMatch(/<script|https?:|src=|href=|url\(/);
    expect(texts("h2")).toEqual(expect.arrayContaining(["brief (1)", "brief (5)", "The runs side by side"]));
    expect(texts("h2").at(-1)).toBe("Counted and modelled");
  });

  it("give a sweep's best trade-offs, and a verification's differences", () => {
    expect(open(savedFile("sweep")).findings).toMatch(
      /least space came with autovacuum_vacuum_threshold=100: 64.0 KiB/,
    );
    const verification = saved("verify-script");
    verification.comparisons[0].steps[1].differences = ["count"];
    expect(open(verification).findings).toMatch(
      /The PostgreSQL 18 heap engine agreed with PostgreSQL .* They differed at step 2\./,
    );
  });

  it("count no step that was not sent as an agreement", () => {
    const verification = saved("verify-script");
    verification.comparisons[0].steps[1].unsent = true;
    const { findings, texts } = open(verification);
    expect(findings).toMatch(/every step that was sent .* Not sent, and so not compared: 1 step\./);
    expect(texts("td")).toContain("not sent");
  });
});

describe("a run's report", () => {
  const workload = {
    duration: "60s",
    settings: { heap: { autovacuum_naptime: "2s" } },
    setup: "create table t (id int primary key, n int); insert into t select n, 0 from generate_series(1, 100) as n;",
    clients: [
      { name: "writers", rate: 50, script: "\\set id random(1, 100)\nupdate t set n = n + 1 where id = :id;" },
      {
        name: "audit",
        start: "10s",
        transactions: 1,
        script: "begin isolation level repeatable read;\nselect sum(n) from t;\n\\sleep 30 s\ncommit;",
      },
    ],
  };

  it("states the run's figures, names the long reader, and marks it on the charts", async () => {
    const result = await runWorkload(workload, { threads: false });
    const [heap, undo] = result.runs.map(({ summary }) => summary);
    const { findings, texts, html } = open(result);
    const peaks = [heap, undo].map(({ peakDeadVersions }) => formatCount(peakDeadVersions));
    expect(findings).toContain(
      `Dead versions peaked at ${peaks[0]} on PostgreSQL 18 heap and ${peaks[1]} on InnoDB undo log.`,
    );
    expect(findings).toContain(`The log took ${formatBytes(heap.logBytes / heap.transactions)} on PostgreSQL 18 heap`);
    expect(findings).toMatch(/On InnoDB undo log, "audit" held the oldest snapshot for about (29\.\d|30\.0) s/);
    expect(texts("tr")).toContain("110.0 sheap and undoaudit started");
    expect(texts("svg > title")).toEqual(
      expect.arrayContaining([
        "Dead versions",
        "Throughput (modelled)",
        "Latency of writers (modelled)",
        "Bytes written for each transaction, by cause",
      ]),
    );
    expect(html).toContain('stroke-dasharray="6 3"');
  });

  it("blames no reader when there is none", async () => {
    const result = await runWorkload({ ...workload, clients: workload.clients.slice(0, 1) }, { threads: false });
    expect(open(result).findings).not.toContain("snapshot");
  });

  it("shows a third engine's own metric", () => {
    const result = saved("run");
    const [base] = result.runs;
    const latches = {
      label: "latches",
      unit: "count",
      kind: "gauge",
      basis: "counted",
      description: "",
      headline: true,
    };
    const samples = base.samples.map((sample) => ({ ...sample, latches: 7 }));
    result.runs.push({ ...base, engine: "third", metrics: { ...base.metrics, latches }, summary: samples[1], samples });
    const { texts } = open({ ...result, plugins: { third: "./my engine" } });
    expect(texts("tr")).toContain("latches––7");
    expect(texts("svg > title")).toContain("Latches");
    expect(texts(".language-sh")[0]).toContain("--engine 'heap,undo,./my engine'");
  });

  it("marks a partial result, even one with nothing measured", () => {
    expect(open({ ...saved("run"), partial: true }).texts(".warning")[0]).toMatch(/^Partial result: .* stopped after/);
    expect(open({ ...saved("run"), partial: true, runs: [] }).warnings[0]).toContain("nothing was measured");
    const sweep = saved("sweep");
    expect(open({ ...sweep, runs: sweep.runs.slice(1) }).texts(".warning")[0]).toMatch(/only 7 of the sweep's 8 runs/);
  });

  it("copes with a workload in which nothing happens", async () => {
    const { html, findings } = open(await runWorkload({ duration: "1s", setup: "select 1;" }, { threads: false }));
    expect(findings).toContain("No transaction was completed.");
    expect(html).not.toMatch(/NaN|undefined|Infinity/);
  });
});

describe("users' text stays text", () => {
  const text = "<b>x</b> & [a](b) | *c* ``` \u001b[1m";
  const withText = (kind) =>
    JSON.parse(
      JSON.stringify(saved(kind)).replace(
        /brief|tiny|writers|stock|autovacuum_vacuum_threshold/g,
        JSON.stringify(text).slice(1, -1),
      ),
    );
  const results = KINDS.map(withText);

  it("in HTML", () => {
    const { texts, html } = open(...results);
    expect(texts("b")).toEqual([]);
    expect(texts("h3")[0]).toBe(text.replace("\u001b", "\\u001b"));
    expect(html).not.toContain("\u001b");
  });

  it("in Markdown and its SVG files", () => {
    const { text: markdown, files } = renderReport(results, { format: "markdown" });
    const prose = markdown.replace(/^(`{3,})(?:sh|yaml)\n[\s\S]*?\n\1$/gm, "");
    expect(prose).toContain("### \\<b\\>x\\</b\\> \\& \\[a\\](b) \\| \\*c\\* \\`\\`\\`");
    expect(prose).not.toMatch(/<b>|``|\[a]/);
    expect([...files.values()].join()).toContain("&lt;b&gt;x&lt;/b&gt; &amp;");
    expect([...files.keys()].filter((path) => !/^figures\/[\w-]+\.svg$/.test(path))).toEqual([]);
  });
});

describe("a file that is no sound result is refused", () => {
  const edited = (kind, edit) => {
    const result = saved(kind);
    edit(result);
    return JSON.stringify(result);
  };
  it.each(
    [
      ["", "the file is empty"],
      ["name: queue", "this is not JSON"],
      ['{"format": 1, "kind": "ru', "perhaps cut short"],
      ["[]", "this is not a result"],
      ['{"format": 2, "kind": "run"}', "format 1, not 2"],
      ['{"format": 1, "kind": "sql"}', 'a result of "sql"'],
      ['{"format": 1, "kind": "tune"}', "this tune result is damaged at version"],
      [edited("run", ({ runs }) => delete runs[1].summary.logBytes), "runs[1].summary.logBytes: expected number"],
      [edited("sweep", ({ runs }) => Object.assign(runs[0], { index: 99 })), "runs[0]: not a run of this sweep"],
      [edited("verify-script", ({ comparisons }) => delete comparisons[0].steps), "comparisons[0].steps"],
    ].map(([content, message]) => ({ content, message })),
  )("$message", ({ content, message }) => {
    const file = join(scratchFolder({ "bad.json": content }), "bad.json");
    expect(() => renderReport([file])).toThrow(`${file}: `);
    expect(() => renderReport([file])).toThrow(message);
  });
});

describe("the command line", () => {
  it("writes Markdown with every SVG file that it links to", () => {
    const cwd = scratchFolder();
    expect(cli(["report", savedFile("sweep"), "--out", "my (first) report.md"], { cwd }).status).toBe(0);
    const links = [...readFileSync(join(cwd, "my (first) report.md"), "utf8").matchAll(/^!\[.*]\((\S+)\)$/gm)];
    expect(links.length).toBeGreaterThan(4);
    expect(links.filter(([, link]) => !existsSync(join(cwd, decodeURIComponent(link))))).toEqual([]);
  });

  it("writes a report straight from run", () => {
    const cwd = scratchFolder();
    expect(cli(["run", savedFile("run"), "--engine", "heap", "--out", "x.html"], { cwd }).status).toBe(0);
    expect(readFileSync(join(cwd, "x.html"), "utf8")).toContain("<h2>Findings</h2>");
  });

  it("refuses an ending that it does not know", () => {
    const { status, stderr } = cli(["report", savedFile("run"), "--out", "x.pdf"], { cwd: scratchFolder() });
    expect([status, stderr]).toEqual([2, expect.stringContaining("must end in .html or .md")]);
  });
});
