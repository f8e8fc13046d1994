import type { Page, Row } from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import type { HeapTable } from "../catalog/relations.js";
import { fetchColumns } from "../indexes/chunk-scan.js";
import { itemAt } from "../page/slotted-page.js";
import { hasExternal } from "../page/tuple-header.js";

/** Reads rows whose values may lie in TOAST. A value is fetched when it is first looked at, so a filter pays for no other. */
export class ToastedRows {
  private page: Page | undefined = undefined;
  private tuple = 0;
  private readonly unfetched = new Set<number>();
  /** Stands for the row while some of its values are still to be fetched. */
  readonly lazy: Row;

  private constructor(
    private readonly backend: Backend,
    private readonly table: HeapTable,
    private readonly columns: readonly number[],
    private readonly row: Row,
  ) {
    const get = (_: Row, key: string | symbol): unknown => {
      if (typeof key === "string" && this.unfetched.has(Number(key))) this.fetch([Number(key)]);
      return Reflect.get(row, key);
    };
    this.lazy = new Proxy(row, { get });
  }

  /** Undefined if none of these columns can ever leave its row. */
  static of(backend: Backend, table: HeapTable, columns: readonly number[], row: Row): ToastedRows | undefined {
    const stored = columns.filter((column) => column < table.definition.columns.length);
    const mayLeave = table.toast && table.varlenasAmong(stored).length > 0;
    return mayLeave ? new ToastedRows(backend, table, stored, row) : undefined;
  }

  /** Reads the values that are in the tuple. False, with nothing read, if it points at none. */
  open(page: Page, slot: number): boolean {
    const { table, unfetched } = this;
    const tuple = itemAt(page.view, slot);
    if (!hasExternal(page.view, tuple)) return false;
    this.page = page;
    this.tuple = tuple;
    unfetched.clear();
    for (const column of this.columns) if (table.pointerAt(page, tuple, column)) unfetched.add(column);
    const inline = this.columns.filter((column) => !unfetched.has(column));
    table.layout.decode(page, tuple, inline, this.row);
    return true;
  }

  fetchRest(): void {
    this.fetch([...this.unfetched]);
  }

  /** For values that the statement may or may not go on to use, and is not charged for. */
  peekRest(): void {
    this.decode([...this.unfetched]);
  }

  private fetch(columns: readonly number[]): void {
    fetchColumns(this.backend, this.table, this.page as Page, this.tuple, columns);
    this.decode(columns);
  }

  private decode(columns: readonly number[]): void {
    this.table.layout.decode(this.page as Page, this.tuple, columns, this.row);
    for (const column of columns) this.unfetched.delete(column);
  }
}
