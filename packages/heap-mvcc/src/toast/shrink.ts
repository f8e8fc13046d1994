/**
 * Makes a row fit, always working on its largest value. With the usual target of 2,032 bytes:
 *
 *                                                 id   summary   body
 *     as given                                     4     2,500   9,000
 *     1  compress; out at once if still too big    4     2,500   (4,100 -> 18)
 *        the row is still too wide                 4     1,300      18     it fits, so rounds 2 to 4 do nothing
 *     2  move out, compressed or not
 *     3  compress the columns of storage "main"
 *     4  move those out too, but only until the row fits a page
 */
import type { ColumnStorage, CompressionMethod, Work } from "@mvcc-lab/core";
import { maxAlign } from "../page/bytes.js";
import { MAX_TUPLE_BYTES } from "../page/heap-page.js";
import type { Datums, TupleLayout } from "../page/tuple-layout.js";
import { compress, isCompressed, POINTER_BYTES } from "../page/varlena.js";

/** A value no larger than this would gain nothing by leaving. */
const MAX_KEPT_BYTES = maxAlign(POINTER_BYTES);
const NONE = -1;

interface Rules {
  readonly targetBytes: number;
  readonly defaultMethod: CompressionMethod;
  readonly work: Work;
  /** Stores the value at this place in chunks, and returns its pointer. Undefined without a TOAST table. */
  readonly moveOut: ((datum: Buffer, place: number) => Buffer) | undefined;
}

export function shrink(
  layout: TupleLayout,
  datums: Datums,
  { targetBytes, defaultMethod, work, moveOut }: Rules,
): void {
  const { formats } = layout;
  const tried = new Set<number>();
  const at = (place: number) => datums[place] as Buffer;

  function* largest(limit: number, storages: readonly ColumnStorage[], toCompress: boolean): Generator<number> {
    while (layout.measure(datums) > limit) {
      let found = NONE;
      for (const [place, datum] of datums.entries()) {
        if (!datum || !storages.includes(formats[place].storage)) continue;
        if (toCompress && (tried.has(place) || isCompressed(datum[0]))) continue;
        if (datum.length > (found === NONE ? MAX_KEPT_BYTES : at(found).length)) found = place;
      }
      if (found === NONE) return;
      yield found;
    }
  }

  function tryToCompress(place: number): void {
    const { storage, compression = defaultMethod } = formats[place];
    tried.add(place);
    if (storage === "external") return;
    if (compression === "pglz") work.bytesCompressed += at(place).length;
    datums[place] = compress(at(place), compression) ?? at(place);
  }

  function moveOutUntil(limit: number, storages: readonly ColumnStorage[]): void {
    if (moveOut) for (const place of largest(limit, storages, false)) datums[place] = moveOut(at(place), place);
  }

  const room = targetBytes - layout.headerBytes(datums.includes(null));
  for (const place of largest(targetBytes, ["extended", "external"], true)) {
    tryToCompress(place);
    if (moveOut && at(place).length > room) datums[place] = moveOut(at(place), place);
  }
  moveOutUntil(targetBytes, ["extended", "external"]);
  for (const place of largest(targetBytes, ["main"], true)) tryToCompress(place);
  moveOutUntil(MAX_TUPLE_BYTES, ["main"]);
}
