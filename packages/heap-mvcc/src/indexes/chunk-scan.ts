import type { Page } from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import type { HeapTable } from "../catalog/relations.js";
import { pruneIfWorthwhile } from "../heap/prune.js";
import { NO_TID, tidBlock, tidSlot } from "../page/bytes.js";
import { tupleAt } from "../page/heap-page.js";
import { hasExternal } from "../page/tuple-header.js";
import type { ToastPointer } from "../page/varlena.js";
import { IndexScan } from "./index-scan.js";

/** Reads a value's chunks as the server does: through the index and the buffer pool, pruning their pages in passing. */
export class ChunkScan {
  private readonly scan: IndexScan;

  constructor(
    private readonly backend: Backend,
    private readonly toast: HeapTable,
  ) {
    this.scan = new IndexScan(backend, toast.chunkIndex, true, false);
  }

  fetch({ valueId }: ToastPointer, visit?: (page: Page, slot: number) => void): void {
    const { backend, toast, scan } = this;
    scan.open([{ equal: [valueId], low: undefined, lowInclusive: false, high: undefined, highInclusive: false }]);
    toast.statistics.indexScans++;
    let page: Page | undefined;
    for (let tid = scan.next(); tid !== NO_TID; tid = scan.next()) {
      if (page?.number !== tidBlock(tid)) {
        page = toast.file.read(tidBlock(tid));
        pruneIfWorthwhile(backend, toast, page);
      }
      if (tupleAt(page.view, tidSlot(tid)) === 0) continue;
      toast.statistics.indexRows++;
      backend.machine.work.versionsChecked++;
      visit?.(page, tidSlot(tid));
    }
  }
}

/** Pays for those of a tuple's columns that lie outside it. */
export function fetchColumns(
  backend: Backend,
  table: HeapTable,
  page: Page,
  tuple: number,
  columns: Iterable<number>,
): void {
  if (!hasExternal(page.view, tuple)) return;
  for (const column of columns) {
    const pointer = table.pointerAt(page, tuple, column);
    if (pointer) new ChunkScan(backend, table.toast as HeapTable).fetch(pointer);
  }
}
