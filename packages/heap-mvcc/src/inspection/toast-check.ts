import { DatabaseError, type Page } from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import { assembleValue, readChunk } from "../catalog/chunks.js";
import type { HeapTable } from "../catalog/relations.js";
import { tupleAt } from "../page/heap-page.js";
import { slotCount } from "../page/slotted-page.js";
import { decompress, rawBytesOf } from "../page/varlena.js";
import { fateOf, updaterOf } from "../visibility/tuple-fate.js";
import { copyOfPage, slotsOf } from "./declare.js";
import type { Report } from "./tree-check.js";

interface Needed {
  readonly page: Page;
  readonly tuple: number;
  readonly block: number;
  /** It is live, and no running transaction has changed it. */
  readonly isSettled: boolean;
  readonly isDeleted: boolean;
}

/** The tuples that some snapshot may see. */
function* neededTuples(backend: Backend, table: HeapTable): Generator<Needed> {
  const horizon = backend.xids.widen(backend.procs.horizon());
  for (const { bytes, number: block } of table.file.main.pages) {
    const page = copyOfPage(bytes);
    for (const slot of slotsOf(slotCount(page.view))) {
      const tuple = tupleAt(page.view, slot);
      const fate = tuple === 0 ? "dead" : fateOf(backend, page, tuple);
      if (fate === "dead" || (fate === "deleted" && backend.xids.widen(updaterOf(backend, page.view, tuple)) < horizon))
        continue;
      yield { page, tuple, block, isSettled: fate === "live", isDeleted: fate === "deleted" };
    }
  }
}

/** No value is lost: every version that may be seen has all its chunks. None is leaked: each live chunk has a row. */
export function checkToast(backend: Backend, table: HeapTable, toast: HeapTable, report: Report): void {
  const owned = new Set(toast.entry.strandedValues);
  const live = new Set<number>();
  for (const { page, tuple, block, isSettled, isDeleted } of neededTuples(backend, table)) {
    for (const pointer of table.pointersOf(page, tuple)) {
      const { valueId, rawBytes, tableOid } = pointer;
      if (!isDeleted) owned.add(valueId);
      if (isSettled && live.has(valueId)) report(block, `two live rows share TOAST value ${valueId}`);
      if (isSettled) live.add(valueId);
      try {
        const isRight = tableOid === toast.oid && rawBytesOf(decompress(assembleValue(toast, pointer))) === rawBytes;
        if (!isRight) report(block, `TOAST value ${valueId} is not what its pointer says`);
      } catch (error) {
        if (!(error instanceof DatabaseError)) throw error;
        report(block, error.message);
      }
    }
  }
  const lastingChunks = new Set<number>();
  for (const { page, tuple, block, isSettled } of neededTuples(backend, toast)) {
    const { valueId, sequence } = readChunk(page, tuple);
    if (isSettled) lastingChunks.add(valueId);
    if (isSettled && !owned.has(valueId)) report(block, `no row points at chunk ${sequence} of TOAST value ${valueId}`);
  }
  for (const valueId of live)
    if (!lastingChunks.has(valueId)) report(0, `a live row's TOAST value ${valueId} is deleted`);
}
