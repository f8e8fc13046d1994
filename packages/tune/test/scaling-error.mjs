// Runs each table at full size, at 1:10 and at 1:100, and prints how far the scaled figures are off, in Markdown.
// It takes a few minutes. After a build: node packages/tune/test/scaling-error.mjs [CASE...]
import { runMany } from "../../lab/dist/pool/run-many.js";
import { measureOutcome } from "../dist/model/outcome.js";
import { buildWorkload } from "../dist/model/workload.js";
import { checkOptions } from "../dist/options.js";
import { buildScenario } from "../dist/scenario.js";

// At 1:100 these tables have 143 pages, close to the fewest that `tune` accepts without a warning.
const COMMON = { rows: 500_000, rowWidthBytes: 200, xidsPerSecond: 5000, duration: "1d" };
const SMALL_POOL = { shared_buffers: "32MB" };
const CASES = {
  updates: { updatesPerSecond: 15, indexedUpdateShare: 0.5, indexes: 3, settings: SMALL_POOL },
  rolling: { insertsPerSecond: 8, deletesPerSecond: 8, indexes: 2, settings: SMALL_POOL },
  held: { updatesPerSecond: 15, updatedRowShare: 0.2, longestTransaction: "1h" },
  throttled: {
    insertsPerSecond: 5,
    deletesPerSecond: 5,
    updatesPerSecond: 5,
    indexedUpdateShare: 1,
    settings: {
      ...SMALL_POOL,
      autovacuum_vacuum_scale_factor: 0.05,
      autovacuum_vacuum_cost_delay: "100ms",
      autovacuum_vacuum_cost_limit: 10,
      maintenance_work_mem: "64kB",
    },
  },
  append: { insertsPerSecond: 5, indexes: 2, settings: SMALL_POOL },
};
const SCALES = [1, 10, 100];
const FIGURES = {
  "table size": "tableBytes",
  "index size": "indexBytes",
  "peak dead": "peakDeadTuples",
  "HOT share": "hotShare",
  vacuums: "vacuumsPerDay",
  "vacuum I/O": "vacuumIoBytesPerDay",
  "worker busy": "vacuumBusyShare",
  WAL: "walBytesPerDay",
  "xid age": "peakXidAge",
};

const row = (cells) => console.log(`| ${cells.join(" | ")} |`);
const error = (scaled, full) => {
  if (!full) return scaled ? "not 0" : "-";
  const percent = Math.round((100 * (scaled - full)) / full);
  return `${percent > 0 ? "+" : ""}${percent}%`;
};

const header = ["table", "scale", ...Object.keys(FIGURES)];
row(header);
row(header.map(() => "---"));
for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(CASES)) {
  const scenarios = SCALES.map((scale) =>
    buildScenario(checkOptions({ ...COMMON, ...CASES[name], scale }), undefined, () => {}),
  );
  const jobs = scenarios.map((scenario) => ({ workload: buildWorkload(scenario), engines: ["heap"] }));
  const outcomes = [];
  await runMany(jobs, {
    onResult(result, at) {
      outcomes[at] = measureOutcome(result.runs[0], scenarios[at]);
    },
  });
  for (const at of [1, 2]) {
    const errors = Object.values(FIGURES).map((figure) => error(outcomes[at][figure], outcomes[0][figure]));
    row([name, `1:${SCALES[at]}`, ...errors]);
  }
  console.error(name, "at full size:", JSON.stringify(outcomes[0]));
}
