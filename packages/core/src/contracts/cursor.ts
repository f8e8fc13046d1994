import type { Progress } from "../time/process.js";
import type { Row, Value } from "../values/types.js";
import type { Index, Table } from "./schema.js";

export type LockStrength = "key-share" | "share" | "no-key-update" | "update";
export type WaitPolicy = "wait" | "nowait" | "skip-locked";

/** What a statement means to do with the rows that it finds. It decides which versions are seen and what is locked. */
export type ScanIntent =
  /**
   * `feedsWrite`: the read is a subquery or the source of an INSERT, UPDATE or DELETE.
   * `feedsDeleteOrJoin`: that write is a DELETE, or an UPDATE with FROM.
   */
  | { readonly kind: "read"; readonly feedsWrite: boolean; readonly feedsDeleteOrJoin?: boolean }
  | { readonly kind: "lock"; readonly strength: LockStrength; readonly waitPolicy: WaitPolicy }
  | { readonly kind: "update"; readonly assignments: Assignments }
  | { readonly kind: "delete" };

export interface Assignments {
  /** The positions that the statement sets. */
  readonly columns: readonly number[];
  /** Those of them that may be given their own stored value back, as by `set body = coalesce($1, body)`. */
  readonly mayKeep?: readonly number[];
  /** Stores the new value of each of `columns` in `changed`, by position. It may be asked again for a newer version. */
  compute(row: Row, changed: Row): void;
  /** Whether the row last computed goes to another partition. An engine with "moving-rows" then only deletes it. */
  movesRow?(): boolean;
}

/** All that is known of a scan when its statement is compiled. */
export interface ScanPlan {
  readonly table: Table;
  /** Without one, the whole table in its stored order. */
  readonly index: Index | undefined;
  readonly direction: "forward" | "backward";
  readonly intent: ScanIntent;
  /** The positions that the statement reads, ascending. The engine need decode no others. */
  readonly columns: readonly number[];
  /**
   * The conditions on this table that cannot wait. The engine applies them, since it knows when a row must be checked
   * again or unlocked. If they reject a newer version, the cursor stays on it, and may be asked again to act on it.
   */
  readonly filter: ((row: Row) => boolean) | undefined;
}

/**
 * Index keys that start with `equal`, and whose next column lies between the bounds. All values have the column's type.
 * A null in `equal` means IS NULL. `undefined` is no bound, but either bound rules out nulls in that column.
 * `low` is the lesser value, also in a descending key. For a prefix key, the values are already cut to its length.
 */
export interface KeyRange {
  readonly equal: readonly Value[];
  readonly low: Value | undefined;
  readonly lowInclusive: boolean;
  readonly high: Value | undefined;
  readonly highInclusive: boolean;
}

/** "skipped": the row has gone, no longer passes the filter, or is locked under SKIP LOCKED. */
export type RowOutcome = Progress | "skipped";

/** Says where a row is. Only the cursor that gave it out can read it. */
export type RowAddress = unknown;

/**
 * A scan, prepared once for a connection and opened for each execution.
 * Other processes may run between any two calls. A statement never meets the rows that it has itself written,
 * whichever of its cursors wrote them, and it may open a cursor many times.
 */
export interface Cursor {
  /** The current row, with the plan's columns filled in. The array is reused, so copy what must last. */
  readonly row: Row;

  /**
   * Starts a scan in the connection's running statement, forgetting any earlier one.
   * @param ranges disjoint and in the index's order, even for a backward scan, and unchanged until `close`.
   *   Ignored without an index. None means that no key can match.
   */
  open(ranges: readonly KeyRange[]): void;

  /** Moves to the next row that passes the filter. An engine that locks as it scans does so here. */
  next(): "row" | "end" | "wait";

  /** For the intent "lock": locks the current row, if `next` has not. `row` then holds the version locked. */
  lock(): RowOutcome;

  /** For the intent "update": changes the current row and its index entries. `row` then holds the new version. */
  update(): RowOutcome;

  /** For the intent "delete": deletes the current row. `row` then holds the version deleted. */
  delete(): RowOutcome;

  /** The current row's address, for a statement that sorts its rows before it locks or changes them. */
  address(): RowAddress;

  /** After the scan has ended, makes a row that it returned the current one again. */
  revisit(address: RowAddress): void;

  /**
   * Equal for two addresses of one row. An engine that has it also keeps an address good for the whole statement,
   * however often the cursor is closed and opened. Without it, a join prepares a new cursor for each scan.
   */
  identify?(address: RowAddress): string | number;

  /** The current row has failed a condition beyond the filter. An engine that unlocks such rows does so. */
  reject?(): void;

  /** Ends the scan. Not called when the statement fails: `Transaction.failStatement` tidies up then. */
  close(): void;
}

export interface InsertPlan {
  readonly table: Table;
  /** Without it, a duplicate key throws `unique_violation`. */
  readonly onConflict: ConflictPlan | undefined;
  /** The rows of a VALUES list, or "unknown" for a query. An engine may reserve serial values by it. Default 1. */
  readonly rowCount?: number | "unknown";
}

export interface ConflictPlan {
  /** The unique indexes whose conflicts are handled. */
  readonly arbiters: readonly Index[];
  /** INSERT IGNORE: a row that a foreign key in the engine's care refuses is skipped too. */
  readonly skipsOrphans?: boolean;
  /** Without it, the new row is skipped. Both callbacks get every column of the row that is in the way. */
  readonly update:
    | { readonly assignments: Assignments; readonly filter: ((row: Row) => boolean) | undefined }
    | undefined;
}

/** "unchanged": the conflicting row was set to the values that it had, and the engine wrote nothing. */
export type InsertOutcome = "inserted" | "updated" | "unchanged" | "skipped" | "wait";

export interface Inserter {
  /** After "updated" or "unchanged", the row as it now is. After "inserted", only its system columns are sure to be set. */
  readonly row: Row;

  /** Adds a row and its index entries. `values` has every column, already of the column's type. */
  insert(values: Row): InsertOutcome;
}
