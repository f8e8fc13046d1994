export type { TuneOptions } from "./options.js";
export { formatTuning } from "./output/text.js";
export { formatTunedWorkload } from "./output/workload-file.js";
export type { TuneResult } from "./result.js";
export { collectingQuery } from "./sources/sample.js";
export { tune } from "./tune.js";
