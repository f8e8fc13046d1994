/** Relations as one transaction sees them. Each is rebuilt when its catalog entry changes, over the same storage. */
import {
  COMPUTED_KEY,
  type Index,
  type IndexDefinition,
  type OutputColumn,
  type Relation,
  type Table,
  type TableDefinition,
} from "@mvcc-lab/core";
import type { BTree } from "../btree/btree.js";
import { TableLock } from "../locks/table-locks.js";
import type { Counters } from "../metrics.js";
import { AlteredLayout } from "../page/altered-layout.js";
import { PAGE_BYTES } from "../page/bytes.js";
import { TupleLayout } from "../page/tuple-layout.js";
import type { IndexEntry, TableEntry } from "../schema/entries.js";
import { INDEX_OPTIONS, parseOptions, TABLE_OPTIONS, type TableOptions } from "../schema/options.js";
import { TableStatistics } from "../schema/table-statistics.js";
import { PredicateLocks } from "../ssi/predicate-locks.js";
import type { HeapFile } from "../storage/heap-file.js";
import type { IndexEntries } from "./index-entries.js";

/** Above this the server starts to compress or move a tuple's values, until it is down to `toast_tuple_target`. */
const TOAST_THRESHOLD_BYTES = 2032;
const DEFAULT_INDEX_FILLFACTOR = 90;

const SYSTEM_COLUMNS: readonly OutputColumn[] = [
  { name: "ctid", type: { name: "tid" } },
  { name: "xmin", type: { name: "xid" } },
  { name: "xmax", type: { name: "xid" } },
  { name: "cmin", type: { name: "xid" } },
  { name: "cmax", type: { name: "xid" } },
];

function addMissing(list: number[], columns: readonly number[]): void {
  for (const column of columns) if (!list.includes(column)) list.push(column);
}

/** What belongs to a table for as long as it exists, whatever its files and options. */
export class TableState {
  readonly lock = new TableLock();
  readonly predicateLocks = new PredicateLocks();
  readonly statistics: TableStatistics;

  constructor(counters: Counters) {
    this.statistics = new TableStatistics(counters);
  }
}

export class HeapTable implements Table {
  readonly kind = "table";
  readonly systemColumns = SYSTEM_COLUMNS;
  readonly definition: TableDefinition;
  readonly layout: TupleLayout | AlteredLayout;
  readonly options: TableOptions;
  /** The room that the fillfactor keeps on each page for updates. */
  readonly reservedBytes: number;
  readonly untoastedBytes: number;
  readonly lock: TableLock;
  readonly predicateLocks: PredicateLocks;
  readonly statistics: TableStatistics;
  readonly indexes: HeapIndex[] = [];
  /** Those that writers and vacuum keep up: all but some of the invalid ones. */
  readonly readyIndexes: HeapIndex[] = [];
  /** A change to one of these rules out a HOT update. */
  readonly indexedColumns: number[] = [];
  /** Those in unique indexes that a foreign key could refer to: a change to one takes the strongest row lock. */
  readonly keyColumns: number[] = [];

  constructor(
    readonly oid: number,
    readonly entry: TableEntry,
    readonly file: HeapFile,
    state: TableState,
  ) {
    this.definition = entry.definition;
    this.layout = entry.attributes ? new AlteredLayout(entry.attributes) : new TupleLayout(this.definition.columns);
    this.options = parseOptions(TABLE_OPTIONS, this.definition.options);
    this.reservedBytes = Math.floor((PAGE_BYTES * (100 - (this.options.fillfactor ?? 100))) / 100);
    this.untoastedBytes = Math.max(TOAST_THRESHOLD_BYTES, this.options.toast_tuple_target ?? 0);
    this.lock = state.lock;
    this.predicateLocks = state.predicateLocks;
    this.statistics = state.statistics;
    for (const { columns, summarizes } of this.definition.unbuiltIndexes ?? []) {
      if (!summarizes) addMissing(this.indexedColumns, columns);
    }
  }

  /** A column's place in the tuples, which no change to the table moves. */
  attributeOf(column: number): number {
    return this.entry.attributes?.findIndex((attribute) => attribute.column === column) ?? column;
  }

  addIndex(index: HeapIndex): void {
    const { columns, unique, where } = index.definition;
    this.indexes.push(index);
    if (index.entry.unready === "dead") return;
    if (!index.entry.unready) this.readyIndexes.push(index);
    addMissing(this.indexedColumns, index.entries.inputs);
    if (unique && !where && !columns.includes(COMPUTED_KEY)) addMissing(this.keyColumns, columns);
  }
}

export class HeapIndex implements Index {
  readonly kind = "index";
  readonly definition: IndexDefinition;
  readonly orderColumns: readonly number[];
  readonly fillfactor: number;
  readonly deduplicates: boolean;

  constructor(
    readonly oid: number,
    readonly entry: IndexEntry,
    readonly table: HeapTable,
    readonly entries: IndexEntries,
    readonly tree: BTree,
  ) {
    this.definition = entry.definition;
    this.orderColumns = this.definition.columns;
    const options = parseOptions(INDEX_OPTIONS, this.definition.options);
    this.fillfactor = options.fillfactor ?? DEFAULT_INDEX_FILLFACTOR;
    this.deduplicates = (options.deduplicate_items ?? true) && tree.keys.canDeduplicate;
  }

  /** Whether no other live row may have this entry's key. */
  mustBeUnique(view: DataView, item: number): boolean {
    const { unique, nullsNotDistinct } = this.definition;
    return unique && (nullsNotDistinct === true || !this.tree.keys.hasNullKey(view, item));
  }

  /** Whether its entries hold all of these columns. */
  covers(columns: readonly number[]): boolean {
    return columns.every((column) => this.orderColumns.includes(column) || this.definition.include?.includes(column));
  }
}

export type HeapRelation = HeapTable | HeapIndex | Extract<Relation, { kind: "view" }>;
