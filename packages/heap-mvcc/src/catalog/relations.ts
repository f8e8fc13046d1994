/** Relations as one transaction sees them. Each is rebuilt when its catalog entry changes, over the same storage. */

import {
  COMPUTED_KEY,
  type Index,
  type IndexDefinition,
  type OutputColumn,
  type Page,
  type Relation,
  type Table,
  type TableDefinition,
  type VersionTally,
} from "@mvcc-lab/core";
import type { BTree } from "../btree/btree.js";
import { TableLock } from "../locks/table-locks.js";
import { AlteredLayout } from "../page/altered-layout.js";
import { PAGE_BYTES } from "../page/bytes.js";
import { hasExternal } from "../page/tuple-header.js";
import { TupleLayout } from "../page/tuple-layout.js";
import { isPointer, pointerIn, type ToastPointer } from "../page/varlena.js";
import type { IndexEntry, TableEntry } from "../schema/entries.js";
import { INDEX_OPTIONS, parseOptions, TABLE_OPTIONS, type TableOptions } from "../schema/options.js";
import { TableStatistics } from "../schema/table-statistics.js";
import { splitOptions, toastOptionsOf } from "../schema/toast.js";
import { PredicateLocks } from "../ssi/predicate-locks.js";
import type { HeapFile } from "../storage/heap-file.js";
import { SINCE } from "../versions.js";
import { assembleValue } from "./chunks.js";
import type { IndexEntries } from "./index-entries.js";

const DEFAULT_INDEX_FILLFACTOR = 90;

const SYSTEM_COLUMNS: readonly OutputColumn[] = [
  { name: "ctid", type: { name: "tid" } },
  { name: "xmin", type: { name: "xid" } },
  { name: "xmax", type: { name: "xid" } },
  { name: "cmin", type: { name: "xid" } },
  { name: "cmax", type: { name: "xid" } },
  { name: "tableoid", type: { name: "regclass" } },
];

function addMissing(list: number[], columns: readonly number[]): void {
  for (const column of columns) if (!list.includes(column)) list.push(column);
}

/** What belongs to a table for as long as it exists, whatever its files and options. */
export class TableState {
  readonly lock = new TableLock();
  readonly predicateLocks = new PredicateLocks();
  readonly statistics: TableStatistics;

  constructor(whole: VersionTally) {
    this.statistics = new TableStatistics(whole);
  }
}

/** A table's TOAST table, or a TOAST table's owner. */
export interface Kin {
  readonly toast?: HeapTable;
  readonly owner?: TableDefinition;
}

export class HeapTable implements Table {
  readonly kind = "table";
  readonly systemColumns = SYSTEM_COLUMNS;
  readonly definition: TableDefinition;
  readonly layout: TupleLayout | AlteredLayout;
  /** The layout by attribute, dropped ones included. */
  readonly stored: TupleLayout;
  readonly toast: HeapTable | undefined;
  readonly owner: TableDefinition | undefined;
  readonly options: TableOptions;
  /** The room that the fillfactor keeps on each page for updates. */
  readonly reservedBytes: number;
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
    { toast, owner }: Kin,
    version: number,
  ) {
    this.definition = entry.definition;
    this.toast = toast;
    this.owner = owner;
    const { columns, options } = this.definition;
    const fetch = toast && ((pointer: ToastPointer) => assembleValue(toast, pointer));
    this.layout = entry.attributes
      ? new AlteredLayout(entry.attributes, columns, fetch)
      : new TupleLayout(columns, fetch);
    this.stored = this.layout instanceof AlteredLayout ? this.layout.stored : this.layout;
    this.options = parseOptions(TABLE_OPTIONS, owner ? toastOptionsOf(owner) : splitOptions(options).own);
    this.reservedBytes = Math.floor((PAGE_BYTES * (100 - (this.options.fillfactor ?? 100))) / 100);
    this.lock = state.lock;
    this.predicateLocks = state.predicateLocks;
    this.statistics = state.statistics;
    for (const { columns, summarizes } of this.definition.unbuiltIndexes ?? []) {
      if (!summarizes || version < SINCE.hotDespiteBrin) addMissing(this.indexedColumns, columns);
    }
  }

  /** What a reader would call it. */
  get title(): string {
    return this.owner ? `${this.owner.name} (TOAST)` : this.definition.name;
  }

  /** Most TOAST tables never get a chunk. They are vacuumed like any other, but left out of metrics and events. */
  get isIdleToast(): boolean {
    return this.owner !== undefined && this.chunkIndex.tree.file.pageCount <= 1;
  }

  /** Of a TOAST table. It has a second, invalid one only during or after a concurrent REINDEX. */
  get chunkIndex(): HeapIndex {
    return this.indexes.find(({ definition }) => !definition.invalid) as HeapIndex;
  }

  varlenasAmong(columns: readonly number[]): number[] {
    return columns.filter((column) => this.stored.formats[this.attributeOf(column)].isVarlena);
  }

  /** A column's value as it is stored. */
  datumAt(page: Page, tuple: number, column: number): Buffer | null {
    const place = this.attributeOf(column);
    const datum = this.stored.datumAt(page, tuple, place);
    return datum === undefined ? (this.layout as AlteredLayout).missingDatums[place] : datum;
  }

  pointerAt(page: Page, tuple: number, column: number): ToastPointer | undefined {
    const datum = this.stored.formats[this.attributeOf(column)].isVarlena ? this.datumAt(page, tuple, column) : null;
    return datum && isPointer(datum[0]) ? pointerIn(datum) : undefined;
  }

  /** Those in dropped columns too. */
  pointersOf(page: Page, tuple: number): ToastPointer[] {
    const datums = hasExternal(page.view, tuple) ? this.stored.split(page, tuple) : [];
    return this.stored.placesOfPointers(datums).map((place) => pointerIn(datums[place] as Buffer));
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
