import type { Index, IndexDefinition } from "@mvcc-lab/core";
import { BTree } from "../btree/btree.js";
import { TreeCursor } from "../btree/tree-cursor.js";
import type { Meters } from "../metrics.js";
import { readUint48 } from "../records/bytes.js";
import { codecFor, unsigned } from "../records/codecs.js";
import { type Field, RecordLayout } from "../records/record-layout.js";
import { Tuple } from "../records/tuple.js";
import type { Tablespace } from "../storage/tablespace.js";
import { pointsAtInsert, ROLL_POINTER_BYTES, readRollPointer, type UndoAddress } from "../undo/undo-address.js";
import type { UndoTable } from "./table.js";

export const TRX_ID_BYTES = 6;
export const ROW_ID_CODEC = unsigned(6);
/** In place of a column's position, for DB_ROW_ID, DB_TRX_ID and DB_ROLL_PTR. */
export const SYSTEM_FIELD = -1;

/** What clusters a table that has no primary key and no unique index on columns that cannot be null. */
export const ROW_ID_INDEX: IndexDefinition = {
  name: "GEN_CLUST_INDEX",
  columns: [],
  unique: true,
  primary: false,
  options: {},
};

/** Where an index lies, and the id of the schema change that built it. Older read views cannot use it. */
export interface IndexStorage {
  readonly space: Tablespace;
  readonly builtBy: number;
}

export abstract class UndoIndex implements Index {
  readonly kind = "index";
  readonly orderColumns: readonly number[];
  /** Scratch space, not to be held across a wait. */
  readonly probe: TreeCursor;
  readonly entry: Tuple;

  /** @param columnOfField the table column that each field of a leaf record holds */
  protected constructor(
    readonly table: UndoTable,
    readonly definition: IndexDefinition,
    readonly storage: IndexStorage,
    readonly tree: BTree,
    readonly columnOfField: readonly number[],
  ) {
    this.orderColumns = columnOfField.slice(0, tree.keyFields).filter((column) => column !== SYSTEM_FIELD);
    this.probe = new TreeCursor(tree);
    this.entry = this.newTuple();
  }

  /** As the server names it. */
  get name(): string {
    return this.definition.primary ? "PRIMARY" : this.definition.name;
  }

  newTuple(): Tuple {
    return new Tuple(this.columnOfField.length);
  }
}

/** The rows themselves: key, DB_TRX_ID, DB_ROLL_PTR, then the other columns. */
export class ClusteredIndex extends UndoIndex {
  readonly keyFields: number;
  /** Zero up to `keyFields`. */
  readonly keyPositions: readonly number[];
  readonly trxIdField: number;
  readonly rollPointerField: number;
  readonly fieldOfColumn: readonly number[];
  readonly hasRowId: boolean;

  constructor(table: UndoTable, definition: IndexDefinition, storage: IndexStorage, meters: Meters) {
    const { columns } = table.definition;
    const hasRowId = definition.columns.length === 0;
    const key = hasRowId ? [SYSTEM_FIELD] : definition.columns;
    const rest = [...columns.keys()].filter((column) => !key.includes(column));
    const system = (codec: Field["codec"]): Field => ({ codec, nullable: false });
    const layout = new RecordLayout([
      ...key.map((column) => system(hasRowId ? ROW_ID_CODEC : codecFor(columns[column].type))),
      system(unsigned(TRX_ID_BYTES)),
      system(unsigned(ROLL_POINTER_BYTES)),
      ...rest.map((column) => ({ codec: codecFor(columns[column].type), nullable: !columns[column].notNull })),
    ]);
    const tree = new BTree(storage.space, layout, key.length, true, meters);
    super(table, definition, storage, tree, [...key, SYSTEM_FIELD, SYSTEM_FIELD, ...rest]);
    this.hasRowId = hasRowId;
    this.keyFields = key.length;
    this.keyPositions = [...key.keys()];
    this.trxIdField = key.length;
    this.rollPointerField = key.length + 1;
    this.fieldOfColumn = columns.map((_, column) => this.columnOfField.indexOf(column));
  }

  /** The transaction that wrote the cursor's record. */
  writerAt({ block, record }: TreeCursor): number {
    return readUint48(block.bytes, this.tree.leaf.offsetOf(block.bytes, record, this.trxIdField));
  }

  writerOf(version: Tuple): number {
    const { source, start } = version.fields[this.trxIdField];
    return readUint48(source, start);
  }

  /** The undo record of the change that made this version. */
  undoOf(version: Tuple): UndoAddress {
    const { source, start } = version.fields[this.rollPointerField];
    return readRollPointer(source, start);
  }

  wasInserted(version: Tuple): boolean {
    const { source, start } = version.fields[this.rollPointerField];
    return pointsAtInsert(source, start);
  }
}

/** Entries of the indexed columns and the row's key. They have no transaction id and are never updated, only delete-marked. */
export class SecondaryIndex extends UndoIndex {
  /** The clustered field that each field of an entry repeats. */
  readonly sourceFields: readonly number[];
  /** The field of an entry that holds each field of the clustered key. */
  private readonly rowKeyFields: readonly number[];
  private readonly rowKey: Tuple;
  private readonly parsedEntry: Tuple;

  constructor(table: UndoTable, definition: IndexDefinition, storage: IndexStorage, meters: Meters) {
    const { clustered } = table;
    const indexed = definition.columns.map((column) => clustered.fieldOfColumn[column]);
    const key = clustered.keyPositions;
    const sourceFields = [...indexed, ...key.filter((field) => !indexed.includes(field))];
    const layout = new RecordLayout(sourceFields.map((field) => clustered.tree.leaf.fields[field]));
    const tree = new BTree(storage.space, layout, sourceFields.length, false, meters);
    const columnOfField = sourceFields.map((field) => clustered.columnOfField[field]);
    super(table, definition, storage, tree, columnOfField);
    this.sourceFields = sourceFields;
    this.rowKeyFields = key.map((field) => sourceFields.indexOf(field));
    this.rowKey = new Tuple(key.length);
    this.parsedEntry = this.newTuple();
  }

  /** This version's entry, in the index's scratch space. */
  entryFor(version: Tuple): Tuple {
    const { entry, sourceFields } = this;
    for (let field = 0; field < sourceFields.length; field++) entry.share(field, version, sourceFields[field]);
    entry.deleteMarked = false;
    return entry;
  }

  /** Whether the entry at the cursor is the one that this version has. */
  isEntryOf(at: TreeCursor, version: Tuple): boolean {
    const { parsedEntry, sourceFields } = this;
    const { codecs } = this.tree.leaf;
    at.parse(parsedEntry);
    for (let field = 0; field < this.definition.columns.length; field++) {
      if (parsedEntry.compareField(field, version, sourceFields[field], codecs[field].compare) !== 0) return false;
    }
    return true;
  }

  /** Moves `row` to the clustered record that the entry at the cursor points to. */
  findRow(at: TreeCursor, row: TreeCursor): boolean {
    const { parsedEntry, rowKey, rowKeyFields } = this;
    at.parse(parsedEntry);
    for (let field = 0; field < rowKeyFields.length; field++) rowKey.share(field, parsedEntry, rowKeyFields[field]);
    return row.find(rowKey);
  }

  /** Whether any of the first `count` of these clustered fields is part of an entry. */
  holdsAnyOf(fields: readonly number[], count: number): boolean {
    for (let at = 0; at < count; at++) if (this.sourceFields.includes(fields[at])) return true;
    return false;
  }
}
