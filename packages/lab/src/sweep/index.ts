export { formatSweepCsv, formatSweepTable } from "./format.js";
export type { Axis, Combination, Shard, SweepEngine, SweepResult, SweepRow, SweepRun } from "./result.js";
export { runSweep, type SweepOptions } from "./run-sweep.js";
