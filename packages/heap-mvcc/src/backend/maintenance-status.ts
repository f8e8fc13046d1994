/** What a vacuum or an analyze shows of itself while it runs. */
import type { Xid } from "../page/xid.js";

export class VacuumProgress {
  phase:
    | "scanning heap"
    | "vacuuming indexes"
    | "vacuuming heap"
    | "cleaning up indexes"
    | "truncating heap"
    | "performing final cleanup" = "scanning heap";
  blocksScanned = 0;
  blocksVacuumed = 0;
  indexPasses = 0;
  /** Both are zero outside the two phases that go through the indexes. */
  indexes = 0;
  indexesDone = 0;
  sleptUs = 0;

  constructor(
    readonly table: string,
    readonly blocks: number,
    readonly maxDeadItemBytes: number,
    readonly deadItems: { readonly count: number; readonly memoryBytes: number },
  ) {}

  enter(phase: VacuumProgress["phase"], indexes = 0): void {
    this.phase = phase;
    this.indexes = indexes;
    this.indexesDone = 0;
  }
}

export interface MaintenanceStatus {
  /** What an autovacuum worker shows as its query. */
  readonly query: string;
  readonly startUs: number;
  /** A plain vacuum shows an xmin like any other backend, though nobody heeds it. */
  readonly xmin: Xid;
  sleepsFor?: "VacuumDelay" | "VacuumTruncate";
  /** Only a plain vacuum has it, once it holds its lock. */
  progress?: VacuumProgress;
}
