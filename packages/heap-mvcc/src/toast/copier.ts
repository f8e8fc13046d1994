import type { Backend } from "../backend/backend.js";
import { assembleValue, highestValueId } from "../catalog/chunks.js";
import type { HeapTable } from "../catalog/relations.js";
import type { ValueCopier } from "../heap/table-rewriter.js";
import { ChunkScan } from "../indexes/chunk-scan.js";
import { draft } from "../page/tuple-layout.js";
import { decompress, pointerIn, shortened } from "../page/varlena.js";
import { Toaster } from "./toaster.js";

/**
 * For VACUUM FULL. Each value is fetched, and placed anew by the table's present rules, but not compressed again.
 * It keeps its id, so that versions that shared it still do.
 */
export class ToastCopier extends Toaster implements ValueCopier {
  /** By id, the values that have been written, and whether a live version has each. */
  private readonly copied = new Map<number, { readonly pointer: Buffer; isLive: boolean }>();
  private lastValueId: number;

  constructor(
    backend: Backend,
    private readonly source: HeapTable,
    target: HeapTable,
  ) {
    super(backend, target, true);
    this.lastValueId = source.toast ? highestValueId(source.toast) : 0;
  }

  /**
   * The values of versions that were dead, but kept for an old snapshot. The server writes their chunks as live ones,
   * and nothing but another rewrite ever removes them.
   */
  get stranded(): number[] {
    return [...this.copied].flatMap(([valueId, { isLive }]) => (isLive ? [] : valueId));
  }

  copy(isLive: boolean): number {
    const { stored } = this.table;
    const datums = stored.split(draft, 0);
    const oldIds = new Map<number, number>();
    for (const place of stored.placesOfPointers(datums)) {
      const pointer = pointerIn(datums[place] as Buffer);
      const toast = this.source.toast as HeapTable;
      new ChunkScan(this.backend, toast).fetch(pointer);
      const value = assembleValue(toast, pointer);
      datums[place] = stored.formats[place].storage === "plain" ? decompress(value) : shortened(value);
      oldIds.set(place, pointer.valueId);
    }
    return this.shrinkIntoDraft(datums, (datum, place) =>
      this.saveOnce(datum, oldIds.get(place) ?? ++this.lastValueId, isLive),
    );
  }

  private saveOnce(datum: Buffer, valueId: number, isLive: boolean): Buffer {
    const value = this.copied.get(valueId) ?? { pointer: this.save(datum, valueId), isLive };
    value.isLive ||= isLive;
    this.copied.set(valueId, value);
    return value.pointer;
  }
}
