import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, it } from "vitest";
import { cli, scratchFolder } from "../../../test/support.js";
import { open } from "./support.js";

const HOSTILE = "<script>alert(1)</script>'\u001b[2J";
const BROKEN = /NaN|undefined|Infinity|<script/;

/** Two tables of 1,000 rows, the first of them in 48 MB. */
function statistics() {
  const header =
    "collected_at,relname,n_live_tup,n_dead_tup,n_tup_ins,n_tup_upd,n_tup_del,reltuples,relpages,row_width";
  const row = (at, name, pages) => `${1750000000 + 60 * at},${name},1000,${at},1000,0,${at},1000,${pages},100`;
  const rows = [0, 1, 2, 3].flatMap((at) => [row(at, HOSTILE, 6000), row(at, "sound", 18)]);
  return scratchFolder({ "stats.csv": [header, ...rows].join("\n") });
}

it("opens what the first release of tune printed", () => {
  const { html, texts } = open(fileURLToPath(new URL("tune-released.json", import.meta.url)));
  expect(texts(".warning")[0]).toMatch(/^Change the settings/);
  expect(texts(".language-sql")[0]).toContain('ALTER TABLE "my_table"');
  expect(html).not.toMatch(BROKEN);
});

it("charts a table's history and its candidates, the same from a saved result", () => {
  const cwd = statistics();
  const flags = ["--table", HOSTILE, "--duration", "10min", "--format", "json", "--out", "table.html"];
  const { stdout } = cli(["tune", "--stats", "stats.csv", ...flags], { cwd });
  const { html, texts } = open(join(scratchFolder({ "table.json": stdout }), "table.json"));
  expect(readFileSync(join(cwd, "table.html"), "utf8")).toBe(html);
  expect(texts("svg > title")).toEqual(expect.arrayContaining(["Size", "Dead tuples, replayed", "Peak table size"]));
  expect(texts(".language-sql")[0]).toContain(`VACUUM (FULL, ANALYZE) U&"<script>alert(1)</script>'\\001b[2J";`);
  expect(html).not.toMatch(BROKEN);
});

it("ranks a database", () => {
  const cwd = statistics();
  const { stdout } = cli(["tune", "--stats", "stats.csv", "--out", "all.json"], { cwd });
  const { html, texts } = open(join(cwd, "all.json"));
  expect(stdout).toMatch(/^1 of 2 tables needs attention/);
  expect(stdout).not.toContain("\u001b");
  expect(texts("td").slice(0, 3)).toEqual(["1", "<script>alert(1)</script>'\\u001b[2J", "bloat"]);
  expect(texts("svg > title")).toContain("Most bloat");
  expect(html).not.toMatch(BROKEN);
});

it.each([
  [["--out", "report.pdf"], "--out must end in"],
  [["--emit-workload", "table.yaml"], "--emit-workload needs --table"],
  [["--updates", "5"], "name it with --table"],
])("refuses %j for a database", (flags, message) => {
  const { status, stderr } = cli(["tune", "--stats", "stats.csv", ...flags], { cwd: statistics() });
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
});
