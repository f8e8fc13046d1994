export { rankTables, type Survey, type TuneOptions, type TuneResult, tune } from "@mvcc-lab/tune";
