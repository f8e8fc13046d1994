/** Relations as one transaction sees them. They are rebuilt from the catalog after each change, over the same storage. */
import type { Index, IndexDefinition, OutputColumn, Relation, Table, TableDefinition } from "@mvcc-lab/core";
import type { BTree } from "../btree/btree.js";
import { TableLock } from "../locks/table-locks.js";
import type { Counters } from "../metrics.js";
import { PAGE_BYTES } from "../page/bytes.js";
import { TupleLayout } from "../page/tuple-layout.js";
import type { IndexEntry, TableEntry } from "../schema/entries.js";
import { INDEX_OPTIONS, parseOptions, TABLE_OPTIONS, type TableOptions } from "../schema/options.js";
import { TableStatistics } from "../schema/table-statistics.js";
import { PredicateLocks } from "../ssi/predicate-locks.js";
import type { HeapFile } from "../storage/heap-file.js";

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
  readonly layout: TupleLayout;
  readonly options: TableOptions;
  /** The room that the fillfactor keeps on each page for updates. */
  readonly reservedBytes: number;
  readonly untoastedBytes: number;
  readonly lock: TableLock;
  readonly predicateLocks: PredicateLocks;
  readonly statistics: TableStatistics;
  readonly indexes: HeapIndex[] = [];
  /** A change to one of these rules out a HOT update. */
  readonly indexedColumns: number[] = [];
  /** Those in unique indexes: a change to one takes the strongest row lock. */
  readonly keyColumns: number[] = [];

  constructor(
    readonly oid: number,
    readonly entry: TableEntry,
    readonly file: HeapFile,
    state: TableState,
  ) {
    this.definition = entry.definition;
    this.layout = new TupleLayout(this.definition.columns);
    this.options = parseOptions(TABLE_OPTIONS, this.definition.options);
    this.reservedBytes = Math.floor((PAGE_BYTES * (100 - (this.options.fillfactor ?? 100))) / 100);
    this.untoastedBytes = Math.max(TOAST_THRESHOLD_BYTES, this.options.toast_tuple_target ?? 0);
    this.lock = state.lock;
    this.predicateLocks = state.predicateLocks;
    this.statistics = state.statistics;
  }

  addIndex(index: HeapIndex): void {
    this.indexes.push(index);
    for (const column of index.definition.columns) {
      if (!this.indexedColumns.includes(column)) this.indexedColumns.push(column);
      if (index.definition.unique && !this.keyColumns.includes(column)) this.keyColumns.push(column);
    }
  }
}

export class HeapIndex implements Index {
  readonly kind = "index";
  readonly definition: IndexDefinition;
  readonly orderColumns: readonly number[];
  readonly fillfactor: number;
  readonly deduplicates: boolean;
  /** The most that a key column is padded to. */
  readonly paddedKeyLength: number;

  constructor(
    readonly oid: number,
    readonly entry: IndexEntry,
    readonly table: HeapTable,
    readonly tree: BTree,
  ) {
    this.definition = entry.definition;
    this.orderColumns = this.definition.columns;
    const options = parseOptions(INDEX_OPTIONS, this.definition.options);
    this.fillfactor = options.fillfactor ?? DEFAULT_INDEX_FILLFACTOR;
    this.deduplicates = (options.deduplicate_items ?? true) && tree.keys.canDeduplicate;
    const types = this.orderColumns.map((column) => table.definition.columns[column].type);
    this.paddedKeyLength = Math.max(...types.map((type) => (type.name === "char" ? (type.length ?? 0) : 0)));
  }
}

export type HeapRelation = HeapTable | HeapIndex | Extract<Relation, { kind: "view" }>;

export interface SchemaView {
  readonly byName: ReadonlyMap<string, HeapRelation>;
  readonly byOid: ReadonlyMap<number, HeapRelation>;
  readonly tables: readonly HeapTable[];
}
