import { formatValue, type Page, type Row } from "@mvcc-lab/core";
import type { HeapTable } from "../catalog/relations.js";
import { makeTid, type Tid } from "../page/bytes.js";
import { tupleAt } from "../page/heap-page.js";
import { slotCount } from "../page/slotted-page.js";

export interface StoredTuple {
  readonly page: Page;
  readonly tid: Tid;
  /** Where it starts in the page. */
  readonly at: number;
}

export function* storedTuples(table: HeapTable): Generator<StoredTuple> {
  for (const page of table.file.main.pages) {
    for (let slot = 1; slot <= slotCount(page.view); slot++) {
      const at = tupleAt(page.view, slot);
      if (at !== 0) yield { page, tid: makeTid(page.number, slot), at };
    }
  }
}

export const formatTid = (tid: Tid): string => formatValue({ name: "tid" }, tid);

export function formatColumns({ layout, definition }: HeapTable, page: Page, tuple: number): string[] {
  const row: Row = [];
  layout.decode(page, tuple, [...definition.columns.keys()], row);
  return definition.columns.map(({ type }, column) => (row[column] === null ? "NULL" : formatValue(type, row[column])));
}
