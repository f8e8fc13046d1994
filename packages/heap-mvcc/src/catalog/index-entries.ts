import {
  COMPUTED_KEY,
  type CompressionMethod,
  type IndexDefinition,
  type Page,
  type Row,
  type RowExpression,
  type StoredExpression,
  type TableDefinition,
} from "@mvcc-lab/core";
import { IndexKeys, MAX_UNCOMPRESSED_BYTES } from "../btree/index-keys.js";
import type { AlteredLayout } from "../page/altered-layout.js";
import type { Tid } from "../page/bytes.js";
import { hasExternal } from "../page/tuple-header.js";
import { TupleLayout } from "../page/tuple-layout.js";

export type Compile = (table: TableDefinition, expression: StoredExpression) => RowExpression;

const ascending = (columns: readonly number[]): number[] => [...new Set(columns)].sort((a, b) => a - b);

/** Says which of a table's rows one index has an entry for, and makes those entries. */
export class IndexEntries {
  readonly keys: IndexKeys;
  /** The most that a key column is padded to. */
  readonly paddedKeyLength: number;
  /** The columns that the keys are made from. */
  readonly keyInputs: readonly number[];
  /** Those, with the included columns and the predicate's. */
  readonly inputs: readonly number[];
  /** The keys, then the included columns. */
  private readonly columns: readonly number[];
  private readonly expressions: readonly (RowExpression | undefined)[];
  private readonly predicate: RowExpression | undefined;
  /** Set if an entry is made by copying bytes, with no need to decode them. */
  private readonly copiesFrom: TupleLayout | undefined;
  private readonly hasVarlena: boolean;
  private readonly row: Row;

  constructor(
    table: TableDefinition,
    private readonly layout: TupleLayout | AlteredLayout,
    { columns, keys = [], include = [], where }: IndexDefinition,
    compile: Compile,
  ) {
    this.columns = [...columns, ...include];
    this.expressions = columns.map((_, key) => keys[key]?.expression && compile(table, keys[key].expression));
    this.predicate = where && compile(table, where);
    this.keyInputs = ascending(columns.flatMap((column, key) => this.expressions[key]?.columns ?? column));
    this.inputs = ascending([...this.keyInputs, ...include, ...(this.predicate?.columns ?? [])]);
    const stored = this.columns.map((column, key) => keys[key]?.expression ?? table.columns[column]);
    const orders = columns.map((_, key) => keys[key] ?? {});
    this.keys = new IndexKeys(stored, orders);
    this.hasVarlena = this.keys.hasVarlena;
    this.paddedKeyLength = Math.max(...stored.map(({ type }) => (type.name === "char" ? (type.length ?? 0) : 0)));
    this.copiesFrom = layout instanceof TupleLayout && !columns.includes(COMPUTED_KEY) ? layout : undefined;
    this.row = table.columns.map(() => null);
  }

  get isPartial(): boolean {
    return this.predicate !== undefined;
  }

  admitsRow(row: Row): boolean {
    return this.predicate === undefined || this.predicate.evaluate(row) === true;
  }

  admits(page: Page, tuple: number): boolean {
    if (this.predicate === undefined) return true;
    this.layout.decode(page, tuple, this.predicate.columns, this.row);
    return this.admitsRow(this.row);
  }

  keyOf(row: Row): Row {
    return this.expressions.map((expression, key) => (expression ? expression.evaluate(row) : row[this.columns[key]]));
  }

  /** Writes the entry for a heap tuple, and returns its size. It holds a large value itself, never a TOAST pointer. */
  form(page: Page, tuple: number, tid: Tid, to: Page, item: number, method: CompressionMethod = "pglz"): number {
    const { copiesFrom, inputs, columns, row } = this;
    if (copiesFrom && !(this.hasVarlena && hasExternal(page.view, tuple))) {
      copiesFrom.locate(page.view, tuple, inputs[inputs.length - 1] + 1);
      const size = this.keys.copyEntry(page.view, copiesFrom.starts, columns, tid, to.view, item);
      if (size <= MAX_UNCOMPRESSED_BYTES) return size;
    }
    this.layout.decode(page, tuple, inputs, row);
    const included = columns.slice(this.keys.count).map((column) => row[column]);
    return this.keys.writeEntry([...this.keyOf(row), ...included], tid, to, item, method);
  }
}
