import { COMPUTED_KEY, DatabaseError, type IndexDefinition } from "@mvcc-lab/core";
import { BTree } from "../btree/btree.js";
import type { TreeCursor } from "../btree/tree-cursor.js";
import { compareBytes } from "../records/bytes.js";
import { RecordLayout } from "../records/record-layout.js";
import { Tuple } from "../records/tuple.js";
import { type DerivedField, type IndexStorage, type IndexTools, NO_FIELD, UndoIndex } from "./indexes.js";
import { keyPartsOf } from "./key-parts.js";
import type { UndoTable } from "./table.js";

/** Entries of the key's parts and the row's key. They have no transaction id, and a change delete-marks one and adds another. */
export class SecondaryIndex extends UndoIndex {
  /** The clustered field that each field of an entry repeats, or NO_FIELD for a derived one. */
  readonly sourceFields: readonly number[];
  /** The clustered fields from which an entry is made, and those of them that more than an expression reads. */
  readonly readFields: readonly number[];
  readonly keptFields: readonly number[];
  /** Whether two entries may be equal and yet differ in their bytes, as 'a' and 'A' do under a collation. */
  readonly hasSpellings: boolean;
  /** The field of an entry that holds each field of the clustered key. */
  private readonly rowKeyFields: readonly number[];
  private readonly rowKey: Tuple;
  private readonly parsedEntry: Tuple;
  private readonly comparedEntry: Tuple;

  constructor(table: UndoTable, definition: IndexDefinition, storage: IndexStorage, tools: IndexTools) {
    const { clustered } = table;
    const parts = keyPartsOf(table.definition, definition, tools.expressions);
    const indexed = parts.map(({ column, isDerived }) => (isDerived ? NO_FIELD : clustered.fieldOfColumn[column]));
    const appended = clustered.keyPositions.filter((field) => !indexed.includes(field));
    const fields = [...parts, ...appended.map((field) => clustered.fields[field])];
    const tree = new BTree(storage.space, new RecordLayout(fields), fields.length, false, tools);
    super(table, definition, storage, tree, fields);

    const fieldsOf = (columns: readonly number[]) => columns.map((column) => clustered.fieldOfColumn[column]);
    const distinct = (all: number[]) => [...new Set(all)].filter((field) => field !== NO_FIELD);
    this.sourceFields = [...indexed, ...appended];
    this.keptFields = distinct([...fieldsOf(definition.columns.filter((each) => each !== COMPUTED_KEY)), ...appended]);
    this.readFields = distinct([...this.keptFields, ...parts.flatMap(({ derive }) => fieldsOf(derive?.columns ?? []))]);
    this.hasSpellings = fields.some(({ codec }) => codec.compare !== compareBytes);
    this.rowKeyFields = clustered.keyPositions.map((field) => this.sourceFields.indexOf(field));
    this.rowKey = new Tuple(clustered.keyFields);
    this.parsedEntry = this.newTuple();
    this.comparedEntry = this.newTuple();
  }

  /**
   * This version's entry, by default in the index's scratch space. Throws if an expression does.
   * @param derived the derived fields to fill in, if not all
   */
  entryFor(version: Tuple, entry = this.entry, derived: readonly DerivedField[] = this.derivedFields): Tuple {
    const { sourceFields } = this;
    entry.clear();
    for (let field = 0; field < sourceFields.length; field++) {
      if (sourceFields[field] !== NO_FIELD) entry.shareValue(field, version, sourceFields[field]);
    }
    for (let at = 0; at < derived.length; at++) this.derive(derived[at], version, entry);
    return entry;
  }

  /** A version that is older than the index may be one on which its expression fails, and then has no entry. */
  entryForOld(version: Tuple, entry: Tuple): Tuple | undefined {
    try {
      return this.entryFor(version, entry);
    } catch (error) {
      if (error instanceof DatabaseError) return undefined;
      throw error;
    }
  }

  /** Whether the entry at the cursor is the one that this version of its row has. */
  isEntryOf(at: TreeCursor, version: Tuple): boolean {
    const entry = this.entryForOld(version, this.comparedEntry);
    return entry !== undefined && at.compare(entry, this.definition.columns.length) === 0;
  }

  /** Whether the entry at the cursor, which is this version's, also has its bytes. */
  isSpeltAs(at: TreeCursor, version: Tuple): boolean {
    if (!this.hasSpellings) return true;
    at.parse(this.parsedEntry);
    return this.parsedEntry.hasBytesOf(this.entryFor(version, this.comparedEntry));
  }

  /** Moves `row` to the clustered record that the entry at the cursor points to. */
  findRow(at: TreeCursor, row: TreeCursor): boolean {
    const { parsedEntry, rowKey, rowKeyFields } = this;
    at.parse(parsedEntry);
    for (let field = 0; field < rowKeyFields.length; field++) rowKey.share(field, parsedEntry, rowKeyFields[field]);
    return row.find(rowKey);
  }

  /** Whether an entry is made from any of the first `count` of these clustered fields. */
  readsAnyOf(fields: readonly number[], count: number): boolean {
    for (let at = 0; at < count; at++) if (this.readFields.includes(fields[at])) return true;
    return false;
  }

  /** Whether an update of those fields replaces the row's entry. A prefix or an expression may stay as it was. */
  isChangedBy(fields: readonly number[], count: number, before: Tuple, after: Tuple): boolean {
    if (!this.readsAnyOf(fields, count)) return false;
    if (this.derivedFields.length === 0) return true;
    if (this.derivedFields.some((each) => !each.isExpression && this.changesPrefix(each, before, after))) return true;
    return !this.entryFor(before, this.parsedEntry).hasBytesOf(this.entryFor(after, this.comparedEntry));
  }
}
