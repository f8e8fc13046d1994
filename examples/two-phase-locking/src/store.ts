import type {
  Index,
  IndexDefinition,
  KeyRange,
  Relation,
  Row,
  Table,
  TableDefinition,
  Value,
  View,
} from "mvcc-lab/plugin";
import { comparatorFor, DatabaseError } from "mvcc-lab/plugin";

/** A row is replaced whole, never edited. Its id orders the table, and rows with equal keys. */
export interface Entry {
  readonly id: number;
  readonly row: Row;
}

/** Every change to the store, as plain data: the same objects serve as undo and as redo. */
export type Change =
  | { kind: "row"; table: string; before?: Entry; after?: Entry }
  | { kind: "table"; definition: TableDefinition }
  | { kind: "index"; table: string; definition: IndexDefinition }
  | { kind: "serial"; table: string; column: number; value: number }
  | { kind: "drop"; name: string }
  | View;

/** Entries in the order of some columns, nulls last. */
export class SortedRows {
  readonly entries: Entry[] = [];
  private readonly comparators;

  constructor(
    table: TableDefinition,
    readonly orderColumns: readonly number[],
  ) {
    this.comparators = orderColumns.map((column) => comparatorFor(table.columns[column].type));
  }

  keyOf = (row: Row): Value[] => this.orderColumns.map((column) => row[column]);

  replace(before: Entry | undefined, after: Entry | undefined): void {
    const from = before && this.search(this.keyOf(before.row), before.id);
    const to = after && this.search(this.keyOf(after.row), after.id);
    if (after && from === to) this.entries[to as number] = after;
    else {
      if (from !== undefined) this.entries.splice(from, 1);
      if (after && to !== undefined) this.entries.splice(from !== undefined && from < to ? to - 1 : to, 0, after);
    }
  }

  /** May give a few too many, since the statement's filter checks each row again. */
  within({ equal, low, high }: Pick<KeyRange, "equal"> & Partial<KeyRange>): Entry[] {
    const start = this.search(low === undefined ? equal : [...equal, low], Number.NEGATIVE_INFINITY);
    return this.entries.slice(
      start,
      this.search(high === undefined ? equal : [...equal, high], Number.POSITIVE_INFINITY),
    );
  }

  /** The position of the first entry that is not before this key and id. */
  private search(key: readonly Value[], id: number): number {
    let [low, high] = [0, this.entries.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      const entry = this.entries[middle];
      let order = 0;
      for (let at = 0; at < key.length && order === 0; at++) {
        const [left, right] = [entry.row[this.orderColumns[at]], key[at]];
        order =
          left === null || right === null ? +(left === null) - +(right === null) : this.comparators[at](left, right);
      }
      if ((order || entry.id - id) < 0) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

export class MemoryIndex extends SortedRows implements Index {
  readonly kind = "index";

  constructor(
    readonly table: MemoryTable,
    readonly definition: IndexDefinition,
  ) {
    super(table.definition, definition.columns);
  }

  /** Another row whose key this index does not allow twice. */
  rivalOf({ id, row }: Entry): Entry | undefined {
    const equal = this.keyOf(row);
    return this.definition.unique && !equal.includes(null)
      ? this.within({ equal }).find((e) => e.id !== id)
      : undefined;
  }

  duplicateError = () => new DatabaseError("unique_violation", `duplicate key in "${this.definition.name}"`);
}

export class MemoryTable extends SortedRows implements Table {
  readonly kind = "table";
  readonly systemColumns = [];
  readonly serials = new Map<number, number>();
  indexes: MemoryIndex[] = [];

  constructor(readonly definition: TableDefinition) {
    super(definition, []);
  }
}

export class Store {
  readonly relations = new Map<string, Relation>();
  readonly sizes = { tableBytes: 0, indexBytes: 0 };
  schemaVersion = 0;
  lastRowId = 0;

  table = (name: string) => this.relations.get(name) as MemoryTable;

  apply(change: Change): void {
    if (change.kind === "row") {
      const table = this.table(change.table);
      for (const rows of [table, ...table.indexes]) this.replace(rows, change.before, change.after);
      this.lastRowId = Math.max(this.lastRowId, change.after?.id ?? 0);
    } else if (change.kind === "serial") {
      const { serials } = this.table(change.table);
      // Commits are logged in another order than their values were drawn. Zero restarts the count.
      serials.set(change.column, change.value && Math.max(change.value, serials.get(change.column) ?? 0));
    } else {
      if (change.kind === "table") this.relations.set(change.definition.name, new MemoryTable(change.definition));
      if (change.kind === "index") this.buildIndex(new MemoryIndex(this.table(change.table), change.definition));
      if (change.kind === "view") this.relations.set(change.name, change);
      if (change.kind === "drop") this.drop(change.name);
      this.schemaVersion++;
    }
  }

  private buildIndex(index: MemoryIndex): void {
    index.table.indexes.push(index);
    this.relations.set(index.definition.name, index);
    for (const entry of index.table.entries) this.replace(index, undefined, entry);
    if (!index.entries.some((entry) => index.rivalOf(entry))) return;
    this.drop(index.definition.name);
    throw index.duplicateError();
  }

  private drop(name: string): void {
    const relation = this.relations.get(name);
    this.relations.delete(name);
    if (relation instanceof MemoryTable) for (const index of relation.indexes) this.drop(index.definition.name);
    if (relation instanceof MemoryIndex) relation.table.indexes = relation.table.indexes.filter((i) => i !== relation);
    if (relation instanceof SortedRows) for (const entry of relation.entries) this.measure(relation, entry, -1);
  }

  private replace(rows: SortedRows, before: Entry | undefined, after: Entry | undefined): void {
    rows.replace(before, after);
    if (before) this.measure(rows, before, -1);
    if (after) this.measure(rows, after, 1);
  }

  private measure(rows: SortedRows, { row }: Entry, sign: number): void {
    if (rows instanceof MemoryTable) this.sizes.tableBytes += sign * bytesOf(row);
    else this.sizes.indexBytes += sign * bytesOf(rows.keyOf(row));
  }
}

/** Eight bytes for the row id and for each scalar; text and bytea by their length. */
const bytesOf = (values: readonly Value[]): number =>
  values.reduce<number>((sum, value) => sum + ((value as { length?: number } | null)?.length ?? 8), 8);
