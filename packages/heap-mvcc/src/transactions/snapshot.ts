import { NO_XID, precedes, searchXids, type Xid } from "../page/xid.js";
import type { Subtrans } from "./subtrans.js";

/** Which transactions had not finished at one moment. Each backend has one, and refills it. */
export class MvccSnapshot {
  /** Every xid before this one had finished. */
  xmin: Xid = NO_XID;
  /** No xid from this one on had. */
  xmax: Xid = NO_XID;
  /** Those in between that were running, subtransactions included. */
  inProgress = new Int32Array(8);
  inProgressCount = 0;
  takenAtUs = 0;
  /** Set if the server's list would lack some subtransactions. */
  subtrans: Subtrans | undefined = undefined;

  /* Kept by the proc array. */
  held = false;
  completions = -1;
  older: MvccSnapshot | undefined = undefined;
  newer: MvccSnapshot | undefined = undefined;

  /** Whether the transaction's work is hidden because it had not finished. */
  hides(xid: Xid): boolean {
    if (precedes(xid, this.xmin)) return false;
    if (!precedes(xid, this.xmax)) return true;
    this.subtrans?.trace(xid, this.xmin);
    return searchXids(this.inProgress, this.inProgressCount, xid) >= 0;
  }
}
