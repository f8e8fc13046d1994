export {
  type VerifyResult,
  type VerifyScriptOptions,
  type VerifyWorkloadOptions,
  verifyScript,
  verifyWorkload,
} from "@mvcc-lab/verify";
