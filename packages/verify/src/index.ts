// Its folders, bottom first: guard, model, contracts, translation, mysql and postgres, visit, script, workload.

export type * from "./contracts/result.js";
export { formatVerification, hasDifferences } from "./format.js";
export { type VerifyScriptOptions, verifyScript } from "./script/verify-script.js";
export type { ServerOptions } from "./visit/visit.js";
export { type VerifyWorkloadOptions, verifyWorkload } from "./workload/verify-workload.js";
