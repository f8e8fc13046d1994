// The part of the lab that scripts need, apart from the rest so that `mvcc-lab sql` starts quickly.
export { fileError, InputError, withoutLine } from "./input/input-error.js";
export { decodeText, readStandardInput, readText } from "./input/read-text.js";
export {
  type AnomalyOptions,
  type AnomalyOutcome,
  type AnomalyResult,
  anomalyScripts,
  formatAnomalies,
  runAnomalies,
} from "./lessons/anomalies.js";
export { type LessonListing, listLessons, readScript } from "./lessons/lessons.js";
export { printable } from "./output/terminal-text.js";
export { formatTranscripts } from "./output/transcript.js";
export { isComplete } from "./script/parse.js";
export type { Step } from "./script/player.js";
export { runScript, type ScriptOptions, type ScriptResult } from "./script/run-script.js";
export { Shell } from "./shell/shell.js";
