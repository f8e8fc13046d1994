export { groupBy } from "../group-by.js";
export {
  definitionsOf,
  describeSeeds,
  formatSpread,
  formatSweepTable,
  tableDefinitionsOf,
  tabulateSweep,
} from "./format.js";
export { describeGaps, mergeShares } from "./merge.js";
export type {
  Axis,
  Combination,
  Shard,
  SweepEngine,
  SweepResult,
  SweepRow,
  SweepRowTable,
  SweepRun,
} from "./result.js";
export { describeCombination, valueOn } from "./result.js";
export { loadAxes, mean, rivalGroups, spreadOf } from "./rows.js";
export { runSweep, type SweepOptions } from "./run-sweep.js";
export { peakSpaceOf, SPACE_METRICS, spaceOf } from "./space.js";
