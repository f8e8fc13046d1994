export { formatVerification, hasDifferences } from "./format.js";
export type * from "./result.js";
export { type VerifyScriptOptions, verifyScript } from "./script/verify-script.js";
export type { ServerOptions } from "./visit.js";
export { type VerifyWorkloadOptions, verifyWorkload } from "./workload/verify-workload.js";
