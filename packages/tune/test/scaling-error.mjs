// Runs each table at the scale that tune chooses, and at a finer one, and prints how far the first is off, in Markdown.
// It takes a few minutes. After a build: node packages/tune/test/scaling-error.mjs [CASE...]
import { simulate } from "../dist/model/simulate.js";
import { checkOptions } from "../dist/options.js";
import { buildScenario } from "../dist/scenario.js";

const TABLE = { rowWidthBytes: 200, indexes: 2 };
// These can be run at full size. Their pool is as small beside them as the default one is beside a large table.
const SMALL = { ...TABLE, rows: 400_000, xidsPerSecond: 2500, duration: "2d", settings: { shared_buffers: "32MB" } };
const LARGE = { ...TABLE, rows: 100e6 };
const THROTTLED = { autovacuum_vacuum_cost_delay: "50ms", autovacuum_vacuum_scale_factor: 0.05 };
const rates = (inserts, updates, deletes) => ({
  insertsPerSecond: inserts,
  updatesPerSecond: updates,
  deletesPerSecond: deletes,
});
const CASES = {
  updates: { ...SMALL, ...rates(0, 2, 0), indexedUpdateShare: 0.5, indexes: 3 },
  rolling: { ...SMALL, ...rates(1.5, 0, 1.5) },
  append: { ...SMALL, ...rates(1.5, 0, 0) },
  mixed: { ...SMALL, ...rates(1, 1, 1), updatedRowShare: 0.2 },
  "large-updates": { ...LARGE, ...rates(0, 500, 0), indexedUpdateShare: 0.5, indexes: 3 },
  "large-rolling": { ...LARGE, ...rates(300, 0, 300) },
  "large-append": { ...LARGE, ...rates(100, 0, 0), xidsPerSecond: 1000 },
  "large-held": { ...LARGE, ...rates(0, 500, 0), updatedRowShare: 0.2, longestTransaction: "2h" },
  "large-throttled": { ...LARGE, ...rates(200, 200, 200), indexedUpdateShare: 1, settings: THROTTLED },
  "large-toast": { ...TABLE, rows: 10e6, rowWidthBytes: 20_000, ...rates(20, 0, 20) },
};
/** A small table is also run at 1:100, where it has 114 pages: about the fewest that tune accepts without a warning. */
const COARSEST = 100;
const FINER_BY = 5;
const FIGURES = {
  "table size": "peakTableBytes",
  "index size": "peakIndexBytes",
  "peak dead": "peakDeadTuples",
  "HOT share": "hotShare",
  vacuums: "vacuumsPerDay",
  "vacuum I/O": "vacuumIoBytesPerDay",
  WAL: "walBytesPerDay",
  "xid age": "peakXidAge",
};

const row = (cells) => console.log(`| ${cells.join(" | ")} |`);

/** A figure that tune leaves out stands in brackets. The HOT share's error is in percentage points. */
function error(figure, scaled, finer) {
  if (!finer[figure]) return scaled[figure] ? "not 0" : "-";
  const percent = Math.round((100 * (scaled[figure] - finer[figure])) / (figure === "hotShare" ? 1 : finer[figure]));
  const text = `${percent > 0 ? "+" : ""}${percent || 0}%`;
  return scaled.leftOut.some((each) => each.figure === figure) ? `(${text})` : text;
}

const header = ["table", "scale", "against", ...Object.keys(FIGURES)];
row(header);
row(header.map(() => "---"));
for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(CASES)) {
  const chosen = buildScenario(checkOptions(CASES[name]), undefined, () => {});
  const { scale } = chosen.plan;
  const scales = name.startsWith("large") ? [scale / FINER_BY, scale] : [1, scale, COARSEST];
  const runs = await simulate(scales.map((each) => ({ ...chosen, plan: { ...chosen.plan, scale: each } })));
  const [finer, ...scaled] = runs.map(({ outcome }) => outcome);
  const ratios = scales.map((each) => `1:${each.toLocaleString("en-US")}`);
  for (const [at, outcome] of scaled.entries()) {
    row([name, ratios[at + 1], ratios[0], ...Object.values(FIGURES).map((figure) => error(figure, outcome, finer))]);
  }
}
