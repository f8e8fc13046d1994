// The part of the lab that talks to real servers, apart from the rest so that only `verify` loads their drivers.
export { formatVerification, hasDifferences } from "./verify/format.js";
export type * from "./verify/result.js";
export { type VerifyScriptOptions, verifyScript } from "./verify/script/verify-script.js";
export type { ServerOptions } from "./verify/visit.js";
export { type VerifyWorkloadOptions, verifyWorkload } from "./verify/workload/verify-workload.js";
