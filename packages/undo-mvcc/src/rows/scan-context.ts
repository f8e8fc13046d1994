import type { Row, ScanPlan } from "@mvcc-lab/core";
import { TreeCursor } from "../btree/tree-cursor.js";
import { type ClusteredIndex, NO_FIELD, type UndoIndex } from "../dictionary/indexes.js";
import { SecondaryIndex } from "../dictionary/secondary-index.js";
import type { UndoTable } from "../dictionary/table.js";
import type { Counters } from "../metrics.js";
import type { Tuple } from "../records/tuple.js";
import type { Trx } from "../transactions/trx.js";
import type { Versions } from "../versions/versions.js";
import { IndexWalk } from "./index-walk.js";
import { LastRebuilt } from "./last-rebuilt.js";

/**
 * What a read made of the record that the walk is on: a row that passes the filter, or one that fails it;
 * no row for this reader; the end of the range; or a lock in the way.
 */
export type Visit = "row" | "rejected" | "skip" | "stop" | "wait";

function decodeColumns(index: UndoIndex, tuple: Tuple, fields: readonly number[], row: Row): void {
  const { codecs } = index.tree.leaf;
  for (let at = 0; at < fields.length; at++)
    row[index.columnOfField[fields[at]]] = tuple.get(fields[at], codecs[fields[at]]);
}

/** A SELECT of the whole table reads the narrowest index that has its columns, and so locks that one. */
function indexForFullScan(
  { clustered, secondaries }: UndoTable,
  { intent }: ScanPlan,
  columns: readonly number[],
): UndoIndex {
  if (intent.kind === "update" || intent.kind === "delete") return clustered;
  const covers = (index: UndoIndex) => columns.every((column) => index.fieldOfColumn[column] !== NO_FIELD);
  const keyBytes = ({ tree, definition }: UndoIndex) =>
    definition.columns.reduce((total, _, field) => total + tree.leaf.codecs[field].maxBytes, 0);
  const [narrowest] = secondaries.filter(covers).sort((a, b) => keyBytes(a) - keyBytes(b) || 0);
  return narrowest && narrowest.definition.columns.length < clustered.fieldOfColumn.length ? narrowest : clustered;
}

/** What the consistent and the locking form of one scan share. */
export class ScanContext {
  readonly counters: Counters;
  readonly table: UndoTable;
  readonly index: UndoIndex;
  readonly clustered: ClusteredIndex;
  /** The index, if it is not the clustered one. */
  readonly secondary: SecondaryIndex | undefined;
  /** Whether a secondary entry has every column that the statement reads. */
  readonly isCovering: boolean;
  readonly walk: IndexWalk;
  /** On the clustered record of the current row. */
  readonly rowCursor: TreeCursor;
  readonly version: Tuple;
  /** Says when `version` still holds an old version that the scan needs again. */
  readonly lastRebuilt = new LastRebuilt();
  readonly row: Row;

  private readonly rowFields: readonly number[];
  private readonly entryFields: readonly number[];
  private readonly fieldsUsed: number;

  constructor(
    readonly plan: ScanPlan,
    readonly trx: Trx,
    readonly versions: Versions,
  ) {
    this.table = plan.table as UndoTable;
    this.clustered = this.table.clustered;
    this.counters = this.clustered.tree.counters;
    const columns = plan.columns.filter((column) => this.clustered.fieldOfColumn[column] !== NO_FIELD);
    this.index = (plan.index as UndoIndex | undefined) ?? indexForFullScan(this.table, plan, columns);
    this.secondary = this.index instanceof SecondaryIndex ? this.index : undefined;
    this.rowFields = columns.map((column) => this.clustered.fieldOfColumn[column]);
    this.entryFields = columns.map((column) => this.index.fieldOfColumn[column]);
    const entrySources = this.secondary?.readFields ?? [];
    this.fieldsUsed = 1 + Math.max(this.clustered.rollPointerField, ...this.rowFields, ...entrySources);
    this.isCovering = !this.entryFields.includes(NO_FIELD);
    this.walk = new IndexWalk(this.index, plan.direction === "backward");
    this.rowCursor = new TreeCursor(this.clustered.tree);
    this.version = this.clustered.newTuple();
    this.row = this.table.definition.columns.map(() => null);
  }

  /** Whether the range is one key of the clustered index, which no more than one record can have. */
  get findsOneRow(): boolean {
    return this.walk.isUnique && !this.secondary;
  }

  /** Points `version` at a clustered record, as far as the last field that the scan has use for. */
  parseVersion({ block, record }: TreeCursor): void {
    this.lastRebuilt.forget();
    this.clustered.tree.leaf.parse(block.bytes, record, this.version, this.fieldsUsed);
  }

  /** For an exclusive lock InnoDB fetches the whole row, with the off-page values that the statement has no use for. */
  readUnusedValues(): void {
    const { entry, offPage, columnOfField } = this.clustered;
    this.rowCursor.parse(entry);
    for (const field of entry.offPageFields()) {
      if (columnOfField[field] >= 0 && !this.rowFields.includes(field)) offPage.touch(entry.fields[field]);
    }
  }

  decodeVersion(): void {
    decodeColumns(this.clustered, this.version, this.rowFields, this.row);
  }

  /** Makes `version` the current row. */
  offerVersion(): Visit {
    this.decodeVersion();
    return this.applyFilter();
  }

  /** Makes the walk's covering entry the current row. */
  offerEntry(): Visit {
    const { index } = this;
    this.walk.cursor.parse(index.entry);
    decodeColumns(index, index.entry, this.entryFields, this.row);
    return this.applyFilter();
  }

  private applyFilter(): Visit {
    const { filter } = this.plan;
    this.counters.rowsRead++;
    return filter === undefined || filter(this.row) ? "row" : "rejected";
  }
}
