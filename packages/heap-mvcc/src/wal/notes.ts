import type { SavedSequence } from "@mvcc-lab/core";
import type { FullXid } from "../page/xid.js";
import type { CatalogEntry, ClassStatistics } from "../schema/entries.js";

/** A rare change to what is kept outside pages. A checkpoint saves that state whole, and notes bring it up to date. */
export type Note =
  /** Counts only if the commit record of its transaction follows. A null entry was dropped. */
  | { readonly kind: "catalog"; readonly entries: readonly (readonly [oid: number, entry: CatalogEntry | null])[] }
  | { readonly kind: "class"; readonly node: number; readonly statistics: ClassStatistics }
  | { readonly kind: "serial"; readonly key: number; readonly reservedUpTo: number }
  | ({ readonly kind: "sequence" } & SavedSequence)
  | { readonly kind: "truncate"; readonly node: number; readonly blocks: number }
  | { readonly kind: "consume"; readonly from: FullXid; readonly to: FullXid }
  | { readonly kind: "consume-multixacts"; readonly count: number; readonly size: number }
  | { readonly kind: "frozen"; readonly xid: FullXid; readonly multi: number }
  | { readonly kind: "checkpoint"; readonly redoLsn: number };
