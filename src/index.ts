// The public library. Whatever is exported here must keep working in every later release, so add with care.
export {
  type EngineListing,
  type EngineRun,
  InputError,
  listEngines,
  listWorkloads,
  type RunEvent,
  type RunOptions,
  type RunResult,
  runScript,
  runWorkload,
  type Sample,
  type ScriptOptions,
  type ScriptResult,
  type Step,
  type WorkloadDefinition,
  type WorkloadListing,
} from "@mvcc-lab/lab";
