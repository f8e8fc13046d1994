/** What the last finished checkpoint left: where replay starts, and all that is not in pages as it was at that point. */
import type { SavedSequence, SequenceCounters } from "@mvcc-lab/core";
import type { Catalog, SavedCatalog } from "../catalog/catalog.js";
import type { Serials } from "../catalog/serials.js";
import type { FullXid } from "../page/xid.js";
import type { SavedClog } from "../transactions/clog.js";
import type { SavedMultiXacts } from "../transactions/multixact.js";
import type { TransactionSystem } from "../transactions/proc.js";

export const CONTROL_FILE = "pg_control";

/** What is kept outside pages. A checkpoint saves it whole, and recovery brings it up to date. */
export interface UnpagedState extends Pick<TransactionSystem, "wal" | "xids" | "clog" | "multiXacts"> {
  readonly catalog: Catalog;
  readonly serials: Serials;
  readonly sequences: SequenceCounters;
}

interface Control {
  readonly redoLsn: number;
  readonly nextXid: FullXid;
  readonly frozenXid: FullXid;
  readonly clog: SavedClog;
  readonly multiXacts: SavedMultiXacts;
  readonly catalog: SavedCatalog;
  readonly serials: [key: number, reservedUpTo: number][];
  readonly sequences: SavedSequence[];
}

export function captureControl({ wal, xids, clog, multiXacts, catalog, serials, sequences }: UnpagedState): string {
  const control: Control = {
    redoLsn: wal.redoLsn,
    nextXid: xids.nextFull,
    frozenXid: xids.frozenFull,
    clog: clog.save(),
    multiXacts: multiXacts.save(),
    catalog: catalog.save(),
    serials: serials.save(),
    sequences: sequences.save(),
  };
  return JSON.stringify(control);
}

export function restoreControl(state: UnpagedState, content: string): void {
  const { wal, xids, clog, multiXacts, catalog, serials, sequences } = state;
  const control: Control = JSON.parse(content);
  wal.redoLsn = control.redoLsn;
  xids.nextFull = control.nextXid;
  xids.frozenFull = control.frozenXid;
  clog.restore(control.clog);
  multiXacts.restore(control.multiXacts);
  catalog.restore(control.catalog);
  for (const [key, reservedUpTo] of control.serials) serials.restart(key, reservedUpTo);
  for (const saved of control.sequences) sequences.restore(saved);
}
