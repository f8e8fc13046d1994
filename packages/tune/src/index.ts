export type { TuneOptions } from "./options.js";
export { formatTuning } from "./output/text.js";
export { formatTunedWorkload } from "./output/workload-file.js";
export { collectingQuery } from "./sources/sample.js";
export { type TuneResult, tune } from "./tune.js";
