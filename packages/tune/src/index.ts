export type { Survey } from "./database/survey.js";
export { formatSurvey } from "./database/text.js";
export type { TuneOptions } from "./options.js";
export { formatTuning } from "./output/text.js";
export { formatTunedWorkload } from "./output/workload-file.js";
export { rankTables } from "./rank.js";
export type { TuneResult } from "./result.js";
export { collectingQuery } from "./sources/sample.js";
export { tune } from "./tune.js";
