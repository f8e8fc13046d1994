export { runSweep, type SweepOptions, type SweepResult } from "@mvcc-lab/lab/sweep";
