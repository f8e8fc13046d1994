import {
  COMPUTED_KEY,
  type Index,
  type IndexDefinition,
  type Row,
  type RowExpression,
  type RowExpressions,
} from "@mvcc-lab/core";
import { BTree } from "../btree/btree.js";
import { TreeCursor } from "../btree/tree-cursor.js";
import type { Meters } from "../metrics.js";
import type { Block } from "../pages/block.js";
import { compareBytes, readUint48 } from "../records/bytes.js";
import { codecFor, unsigned } from "../records/codecs.js";
import { InstantLayout } from "../records/instant-layout.js";
import { RecordLayout } from "../records/record-layout.js";
import { Tuple } from "../records/tuple.js";
import { OffPageValues } from "../storage/off-page-values.js";
import type { Tablespace } from "../storage/tablespace.js";
import { pointsAtInsert, ROLL_POINTER_BYTES, readRollPointer, type UndoAddress } from "../undo/undo-address.js";
import { type IndexField, type KeyPart, keyPartsOf } from "./key-parts.js";
import { blankOf, DROPPED_FIELD, tupleOf } from "./row-format.js";
import type { UndoTable } from "./table.js";

export const TRX_ID_BYTES = 6;
export const ROW_ID_CODEC = unsigned(6);
/** In place of a column's position, for DB_ROW_ID, DB_TRX_ID and DB_ROLL_PTR. */
export const SYSTEM_FIELD = -2;
/** In place of a field's position, for a column that an index lacks. */
export const NO_FIELD = -1;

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
  builtBy: number;
}

export interface IndexTools extends Meters {
  readonly expressions: RowExpressions;
}

/** A field of a key that is a prefix or an expression. */
export interface DerivedField {
  readonly field: number;
  readonly isExpression: boolean;
  readonly derive: RowExpression;
}

const derivedFieldsOf = (parts: readonly KeyPart[]): DerivedField[] =>
  parts.flatMap(({ derive, column }, field) =>
    derive ? [{ field, derive, isExpression: column === COMPUTED_KEY }] : [],
  );

export abstract class UndoIndex implements Index {
  readonly kind = "index";
  readonly orderColumns: readonly number[];
  readonly columnOfField: readonly number[];
  /** The field that holds the whole of each column, or NO_FIELD. */
  readonly fieldOfColumn: readonly number[];
  readonly derivedFields: readonly DerivedField[];
  /** Only a clustered index has any. */
  readonly offPage: OffPageValues;
  /** Scratch space, not to be held across a wait. */
  readonly probe: TreeCursor;
  readonly entry: Tuple;
  private readonly derivedFrom: Row = [];

  /** @param fields those of a leaf record, which starts with the key's parts */
  protected constructor(
    readonly table: UndoTable,
    readonly definition: IndexDefinition,
    readonly storage: IndexStorage,
    readonly tree: BTree,
    readonly fields: readonly KeyPart[],
  ) {
    const declared = definition.columns.length;
    const appended = fields.slice(declared, tree.keyFields);
    const unusable = appended.findIndex(({ column, descending, isDerived }) => column < 0 || descending || isDerived);
    this.columnOfField = fields.map(({ column }) => column);
    this.orderColumns = this.columnOfField.slice(0, declared + (unusable < 0 ? appended.length : unusable));
    const fieldOfColumn = table.definition.columns.map(() => NO_FIELD);
    for (const [field, { column, isDerived }] of fields.entries()) {
      if (column >= 0 && !isDerived && fieldOfColumn[column] === NO_FIELD) fieldOfColumn[column] = field;
    }
    this.fieldOfColumn = fieldOfColumn;
    this.derivedFields = derivedFieldsOf(fields.slice(0, declared));
    this.offPage = new OffPageValues(tree.space);
    this.probe = new TreeCursor(tree);
    this.entry = this.newTuple();
  }

  /** As the server names it. */
  get name(): string {
    const { primary, localName, name } = this.definition;
    return primary ? "PRIMARY" : (localName ?? name.slice(name.indexOf(".") + 1));
  }

  /** @param reads whether fetching its off-page values counts as reading their pages */
  newTuple(reads: "counted" | "uncounted" = "counted"): Tuple {
    return new Tuple(this.fields.length, reads === "counted" ? this.offPage.read : this.offPage.peek);
  }

  /** Whether a change of this column may move a record. */
  isOrderedBy(column: number): boolean {
    const key = this.fields.slice(0, this.tree.keyFields);
    return key.some((part) => part.column === column || part.derive?.columns.includes(column));
  }

  /**
   * InnoDB compares as many bytes as the prefix could have, not as it has. So with a prefix of 2 in utf8mb4,
   * 'abc' to 'abd' counts as a change, though the key stays 'ab'.
   */
  changesPrefix({ field }: DerivedField, before: Tuple, after: Tuple): boolean {
    const { column, prefixBytes = 0 } = this.fields[field];
    const source = this.table.clustered.fieldOfColumn[column];
    const compareStarts: typeof compareBytes = (left, leftAt, leftLength, right, rightAt, rightLength) =>
      compareBytes(left, leftAt, Math.min(leftLength, prefixBytes), right, rightAt, Math.min(rightLength, prefixBytes));
    return before.compareField(source, after, source, compareStarts, prefixBytes) !== 0;
  }

  /** Sets a field of `target` from a version of the row. Throws if an expression does. */
  derive({ field, derive }: DerivedField, version: Tuple, target: Tuple): void {
    const { derivedFrom } = this;
    const { column, prefixBytes } = this.fields[field];
    this.table.clustered.decode(version, derive.columns, derivedFrom, column < 0 ? undefined : prefixBytes);
    target.set(field, this.fields[field].codec, derive.evaluate(derivedFrom));
  }
}

/** The rows themselves: key, DB_TRX_ID, DB_ROLL_PTR, then the other columns. */
export class ClusteredIndex extends UndoIndex {
  readonly keyFields: number;
  /** Zero up to `keyFields`. */
  readonly keyPositions: readonly number[];
  readonly trxIdField: number;
  readonly rollPointerField: number;
  readonly hasRowId: boolean;
  /** All but the virtual ones. */
  readonly storedColumns: readonly number[];
  private readonly droppedFields: readonly number[];
  private readonly blanks: Tuple;

  constructor(table: UndoTable, definition: IndexDefinition, storage: IndexStorage, tools: IndexTools) {
    const hasRowId = definition.columns.length === 0;
    const system = (codec: IndexField["codec"]): IndexField => ({ column: SYSTEM_FIELD, codec, nullable: false });
    const key = hasRowId ? [system(ROW_ID_CODEC)] : keyPartsOf(table.definition, definition, tools.expressions);
    const head = [...key, system(unsigned(TRX_ID_BYTES)), system(unsigned(ROLL_POINTER_BYTES))];
    const rest = table.shape.fields;
    const fields = [...head, ...rest.map((field) => ({ ...field, codec: codecFor(field.type) }))];
    const firstAdded = rest.findIndex(({ filler }) => filler !== undefined);
    const fillers = rest.map(({ filler }) => filler);
    const layout =
      firstAdded < 0
        ? new RecordLayout(fields)
        : new InstantLayout(fields, head.length + firstAdded, tupleOf(head.length, fillers));
    super(table, definition, storage, new BTree(storage.space, layout, key.length, true, tools), fields);
    this.hasRowId = hasRowId;
    this.keyFields = key.length;
    this.keyPositions = [...key.keys()];
    this.trxIdField = key.length;
    this.rollPointerField = key.length + 1;
    this.storedColumns = [...this.fieldOfColumn.keys()].filter((column) => this.fieldOfColumn[column] !== NO_FIELD);
    this.droppedFields = [...fields.keys()].filter((field) => fields[field].column === DROPPED_FIELD);
    this.blanks = tupleOf(head.length, this.droppedFields.length > 0 ? rest.map(blankOf) : []);
  }

  /** Makes a new version of these values, all but its system fields. */
  encode(values: Row, version: Tuple): void {
    const { storedColumns, fieldOfColumn, droppedFields, derivedFields } = this;
    const { codecs } = this.tree.leaf;
    version.clear();
    for (let at = 0; at < storedColumns.length; at++) {
      const field = fieldOfColumn[storedColumns[at]];
      version.set(field, codecs[field], values[storedColumns[at]]);
    }
    for (let at = 0; at < droppedFields.length; at++) version.share(droppedFields[at], this.blanks, droppedFields[at]);
    for (let at = 0; at < derivedFields.length; at++) this.derive(derivedFields[at], version, version);
  }

  /** Fills in these columns of the row. A virtual one is null, and an off-page one is cut at `maxBytes`. */
  decode(version: Tuple, columns: readonly number[], row: Row, maxBytes?: number): Row {
    for (const column of columns) {
      const field = this.fieldOfColumn[column];
      row[column] = field === NO_FIELD ? null : version.get(field, this.fields[field].codec, maxBytes);
    }
    return row;
  }

  /** The transaction that wrote the cursor's record. */
  writerAt(block: Block, record: number): number {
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
