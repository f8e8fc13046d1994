/**
 * Chunks are ordinary tuples, written and deleted under the xid that writes their row. Versions share a value for as
 * long as no update sets its column, and only the update or delete that lets go of it gives the chunks an xmax:
 *
 *     insert (views 0, body A)     row v1 --> A0 A1 A2
 *     set views = 1                row v2 --> A0 A1 A2       only the pointer is copied
 *     set body = B                 row v3 --> B0 B1          A's chunks die with v2, and wait for a vacuum of their own
 */
import { type CompressionMethod, invariant, type Page } from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import { highestValueId } from "../catalog/chunks.js";
import type { HeapTable } from "../catalog/relations.js";
import { HeapWriter, type LargeValues } from "../heap/heap-writer.js";
import { ChunkScan } from "../indexes/chunk-scan.js";
import { insertEntry } from "../indexes/insert.js";
import { ROW_EXCLUSIVE } from "../locks/table-locks.js";
import { type Datums, draft } from "../page/tuple-layout.js";
import { contentOf, pointerIn, pointerTo, type ToastPointer } from "../page/varlena.js";
import { CHUNK_BYTES, TOAST_THRESHOLD_BYTES } from "../schema/toast.js";
import { shrink } from "./shrink.js";

export class Toaster implements LargeValues {
  private writer: HeapWriter | undefined = undefined;

  /** @param isRewrite the chunks go to a new file, which is filled from the front */
  constructor(
    protected readonly backend: Backend,
    protected readonly table: HeapTable,
    private readonly isRewrite = false,
  ) {}

  fit(): number {
    return this.shrinkIntoDraft(this.table.stored.split(draft, 0), (datum) => this.save(datum, this.newValueId()));
  }

  replace(page: Page, tuple: number): number {
    const datums = this.table.stored.split(draft, 0);
    const kept = this.table.stored.placesOfPointers(datums).map((place) => pointerIn(datums[place] as Buffer).valueId);
    const dropped = this.table.pointersOf(page, tuple).filter(({ valueId }) => !kept.includes(valueId));
    const length = this.shrinkIntoDraft(datums, (datum) => this.save(datum, this.newValueId()));
    for (const pointer of dropped) this.delete(pointer);
    return length;
  }

  release(page: Page, tuple: number): void {
    for (const pointer of this.table.pointersOf(page, tuple)) this.delete(pointer);
  }

  /** Writing a chunk uses `draft` too, so the row is put together last. */
  protected shrinkIntoDraft(datums: Datums, moveOut: (datum: Buffer, place: number) => Buffer): number {
    const { stored, toast, options } = this.table;
    shrink(stored, datums, {
      targetBytes: options.toast_tuple_target ?? TOAST_THRESHOLD_BYTES,
      defaultMethod: this.backend.settings.default_toast_compression as CompressionMethod,
      work: this.backend.machine.work,
      moveOut: toast && moveOut,
    });
    return stored.join(datums);
  }

  private newValueId(): number {
    return highestValueId(this.table.toast as HeapTable) + 1;
  }

  protected save(datum: Buffer, valueId: number): Buffer {
    const toast = this.table.toast as HeapTable;
    const writer = this.openForWriting(toast);
    const content = contentOf(datum);
    for (let at = 0; at < content.length; at += CHUNK_BYTES) {
      const chunk = [valueId, at / CHUNK_BYTES, content.subarray(at, at + CHUNK_BYTES)];
      if (this.isRewrite) writer.append(chunk, 1);
      else writer.insert(chunk);
      for (const index of toast.readyIndexes) {
        invariant(
          insertEntry(this.backend, index, writer.newTid, false) === "done",
          "nobody else has a new value's id",
        );
      }
    }
    return pointerTo(datum, valueId, toast.oid);
  }

  private delete(pointer: ToastPointer): void {
    const toast = this.table.toast as HeapTable;
    const writer = this.openForWriting(toast);
    new ChunkScan(this.backend, toast).fetch(pointer, (page, slot) => {
      invariant(writer.delete(page, slot) === "done", "whoever may change a row may delete its chunks");
    });
  }

  /**
   * The lock keeps a vacuum from cutting off the TOAST table's end. If one has the table already, the server would
   * wait a moment for it. A write cannot wait halfway, so it goes on, and the vacuum makes its cut in one step.
   */
  private openForWriting(toast: HeapTable): HeapWriter {
    const { backend } = this;
    if (!backend.tableLocks.has(toast.lock, ROW_EXCLUSIVE)) toast.file.acceptInvalidations(backend.slot);
    backend.tableLocks.tryAcquire(toast.lock, ROW_EXCLUSIVE);
    this.writer ??= new HeapWriter(backend, toast);
    return this.writer;
  }
}
