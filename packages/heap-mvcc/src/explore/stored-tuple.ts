import { formatValue, type Page, type Row } from "@mvcc-lab/core";
import { chunkCount } from "../catalog/chunks.js";
import type { HeapTable } from "../catalog/relations.js";
import { makeTid, type Tid } from "../page/bytes.js";
import { tupleAt } from "../page/heap-page.js";
import { slotCount } from "../page/slotted-page.js";
import { isCompressed, isPointer, methodOf, pointerIn, rawBytesOf, type ToastPointer } from "../page/varlena.js";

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

/** A large value is described rather than printed. A dead version's chunks may be gone by now. */
export function formatColumns(table: HeapTable, page: Page, tuple: number): string[] {
  const row: Row = [];
  return table.definition.columns.map(({ type }, column) => {
    const { isVarlena } = table.stored.formats[table.attributeOf(column)];
    const datum = isVarlena ? table.datumAt(page, tuple, column) : null;
    if (datum && isPointer(datum[0])) return describePointer(pointerIn(datum));
    if (datum && isCompressed(datum[0])) return `<${rawBytesOf(datum)} bytes, ${methodOf(datum)} to ${datum.length}>`;
    if (datum && table.owner) return `<${rawBytesOf(datum)} bytes>`;
    table.layout.decode(page, tuple, [column], row);
    return row[column] === null ? "NULL" : formatValue(type, row[column]);
  });
}

function describePointer(pointer: ToastPointer): string {
  const { valueId, rawBytes, storedBytes, method } = pointer;
  const chunks = chunkCount(pointer) === 1 ? "1 chunk" : `${chunkCount(pointer)} chunks`;
  return `<TOAST ${valueId}: ${rawBytes} bytes${method ? `, ${method} to ${storedBytes}` : ""}, ${chunks}>`;
}
