/** The catalog's rows, as plain JSON for the log and the checkpoint. A "node" names one set of files. */
import type { IndexDefinition, TableDefinition, View } from "@mvcc-lab/core";
import type { Attribute } from "../page/altered-layout.js";
import type { FullXid, MultiXactId } from "../page/xid.js";

export interface TableEntry {
  readonly kind: "table";
  readonly definition: TableDefinition;
  readonly node: number;
  /** Names the counters of its serial columns. RESTART IDENTITY gives it new ones. */
  readonly serialsId: number;
  /** What its tuples hold, if that is not simply its columns. */
  readonly attributes?: readonly Attribute[];
  /** Set for a TOAST table: the table whose large values it holds. */
  readonly ownerOid?: number;
  /** The values in a TOAST table that VACUUM FULL wrote for dead versions, and that no delete will reach. */
  readonly strandedValues?: readonly number[];
}

export interface IndexEntry {
  readonly kind: "index";
  readonly definition: IndexDefinition;
  readonly node: number;
  readonly tableOid: number;
  /** A snapshot with an older xmin may see versions that the index has no entry for (indcheckxmin). */
  readonly completeFromXid: FullXid;
  /** Writers add no entries to it (indisready is off). Its columns still rule out HOT, until it is dead (indislive). */
  readonly unready?: "live" | "dead";
}

export type CatalogEntry = TableEntry | IndexEntry | View;

/** The columns of pg_class that vacuum overwrites in place, outside any transaction. */
export interface ClassStatistics {
  readonly pages: number;
  /** -1 until the relation is first vacuumed or analyzed. */
  readonly tuples: number;
  readonly allVisible: number;
  readonly allFrozen: number;
  readonly frozenXid: FullXid;
  readonly minMulti: MultiXactId;
}
