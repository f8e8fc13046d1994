/** Building an index from a table's rows: sort, then fill the leaves from left to right. */
import { comparisonsToSort, DatabaseError, type Row } from "@mvcc-lab/core";
import { TreeCursor } from "../btree/tree-cursor.js";
import { type ClusteredIndex, ROW_ID_CODEC, type UndoIndex } from "../dictionary/indexes.js";
import type { SecondaryIndex } from "../dictionary/secondary-index.js";
import { PAGE_BYTES } from "../pages/block.js";
import { compareBytes } from "../records/bytes.js";
import { NULL_LENGTH, type Tuple } from "../records/tuple.js";
import { stampVersion } from "../rows/row-checks.js";
import type { UndoSettings } from "../settings.js";
import type { PageCleaner } from "../storage/page-cleaner.js";
import { NO_TRX } from "../transactions/trx.js";
import { NO_UNDO } from "../undo/undo-address.js";
import type { BuiltIndex } from "./catch-up.js";
import { IndexLoader } from "./index-loader.js";

export interface Rebuild {
  /** Makes each row anew. Without it, the columns stay as they are. */
  readonly convert?: (row: Row) => Row;
  /** The rows are inserted one by one, and not in bulk. */
  readonly insertsEach?: boolean;
}

/** This many leading bytes of a key make a number that decides most comparisons. */
const PREFIX_BYTES = 6;

/** The live rows of a clustered index, by number. Nothing may change the index meanwhile. */
class SourceRows {
  private readonly places: number[] = [];

  constructor(private readonly index: ClusteredIndex) {
    const cursor = new TreeCursor(index.tree);
    for (cursor.seekEnd("first"); cursor.next(); ) {
      if (cursor.onUserRecord && !cursor.deleteMarked)
        this.places.push(cursor.block.number * PAGE_BYTES + cursor.record);
    }
    index.tree.work.versionsChecked += this.places.length;
  }

  /** In their stored order. */
  numbers(): number[] {
    return [...this.places.keys()];
  }

  parse(row: number, tuple: Tuple): Tuple {
    const { space, leaf } = this.index.tree;
    const place = this.places[row];
    leaf.parse(space.blocks[Math.floor(place / PAGE_BYTES)].bytes, place % PAGE_BYTES, tuple);
    return tuple;
  }

  /** The rows in the order of these fields, and where those are equal in their stored order. */
  sortedBy(fields: readonly number[]): number[] {
    const { codecs } = this.index.tree.leaf;
    const [left, right] = [this.index.newTuple(), this.index.newTuple()];
    const rows = this.numbers();
    if (fields.every((field, at) => field === at)) return rows;

    const fixedBytes = codecs[fields[0]].compare === compareBytes ? codecs[fields[0]].fixedBytes : 0;
    const prefixes = rows.map((row) => prefixOf(this.parse(row, left), fields[0], Math.min(fixedBytes, PREFIX_BYTES)));
    const prefixDecides = fields.length === 1 && fixedBytes > 0 && fixedBytes <= PREFIX_BYTES;
    const compareFields = (a: number, b: number) => {
      this.parse(a, left);
      this.parse(b, right);
      return fields.reduce((order, field) => order || left.compareField(field, right, field, codecs[field].compare), 0);
    };
    this.index.tree.work.comparisons += comparisonsToSort(rows.length);
    return rows.sort((a, b) => prefixes[a] - prefixes[b] || (prefixDecides ? 0 : compareFields(a, b)));
  }
}

function prefixOf(tuple: Tuple, field: number, bytes: number): number {
  if (tuple.fields[field].length === NULL_LENGTH) return -1;
  return bytes === 0 ? 0 : tuple.fields[field].source.readUIntBE(tuple.fields[field].start, bytes);
}

/** Whether every part of the key is a whole column that ascends, so that rows can be sorted where they lie. */
const hasPlainKey = ({ fields }: UndoIndex): boolean => !fields.some((field) => field.isDerived || field.descending);

export class IndexBuilder {
  constructor(
    private readonly cleaner: PageCleaner,
    private readonly settings: UndoSettings,
  ) {}

  /** @param copy makes a row of the index's table from one of the table that is being rebuilt */
  buildSecondary(index: SecondaryIndex, { insertsEach }: Rebuild = {}, copy?: BuiltIndex["entryOf"]): BuiltIndex {
    const { clustered } = index.table;
    const rows = new SourceRows(clustered);
    const loader = new IndexLoader(index, this.cleaner, this.settings.innodb_fill_factor);
    const version = clustered.newTuple();
    const entryOf = (row: number) => index.entryFor(rows.parse(row, version));
    const key = index.sourceFields.slice(0, index.definition.columns.length);
    if (insertsEach) for (const row of rows.numbers()) loader.insert(entryOf(row));
    else if (hasPlainKey(index) && hasPlainKey(clustered)) loader.appendSorted(rows.sortedBy(key), entryOf);
    else loader.sortAndAppend(rows.numbers(), entryOf);
    return { loader, entryOf: (changed) => index.entryFor(copy ? copy(changed) : changed) };
  }

  /** Copies the live rows, without their history, to a new clustered index that may have another key. */
  buildClustered(index: ClusteredIndex, source: ClusteredIndex, { convert, insertsEach }: Rebuild): BuiltIndex {
    const rows = new SourceRows(source);
    const loader = new IndexLoader(index, this.cleaner, this.settings.innodb_fill_factor);
    const old = source.newTuple();
    const copy = rowCopier(index, source, convert);
    const versionOf = (row: number) => copy(rows.parse(row, old));
    const key = index.definition.columns.map((column) => source.fieldOfColumn[column]);
    if (insertsEach) for (const row of rows.numbers()) loader.insert(versionOf(row));
    else if (copiesBytes(index, source, convert)) loader.appendSorted(rows.sortedBy(key), versionOf);
    else loader.sortAndAppend(rows.numbers(), versionOf);
    return { loader, entryOf: copy };
  }
}

const copiesBytes = (index: ClusteredIndex, source: ClusteredIndex, convert: Rebuild["convert"]): boolean =>
  !convert && hasPlainKey(index) && hasPlainKey(source);

/** A row keeps its hidden key, by which a later change finds it. */
function rowCopier(index: ClusteredIndex, source: ClusteredIndex, convert: Rebuild["convert"]): BuiltIndex["entryOf"] {
  const version = index.newTuple();
  const columns = [...source.fieldOfColumn.keys()];
  const sharesBytes = copiesBytes(index, source, convert);
  let rowId = 1;
  return (old) => {
    version.clear();
    if (sharesBytes) {
      for (const column of index.storedColumns)
        version.shareValue(index.fieldOfColumn[column], old, source.fieldOfColumn[column]);
    } else {
      const values = source.decode(old, columns, []);
      index.encode(convert?.(values) ?? values, version);
    }
    if (index.hasRowId) version.set(0, ROW_ID_CODEC, source.hasRowId ? old.get(0, ROW_ID_CODEC) : rowId++);
    stampVersion(index, version, NO_TRX, true, 0, NO_UNDO);
    checkNulls(index, version);
    return version;
  };
}

function checkNulls({ fields, table }: ClusteredIndex, version: Tuple): void {
  const field = fields.find(({ nullable }, at) => !nullable && version.fields[at].length === NULL_LENGTH);
  if (!field) return;
  const { name } = table.definition.columns[field.column];
  throw new DatabaseError("not_null_violation", `Column '${name}' of '${table.name}' holds NULL`, "1265");
}
