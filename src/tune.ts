export { type TuneOptions, type TuneResult, tune } from "@mvcc-lab/tune";
