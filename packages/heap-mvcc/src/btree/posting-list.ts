import { copyBytes, scratchPage, TID_BYTES, zeroBytes } from "../page/bytes.js";
import { keyBytes, makePosting, postingBytes, tidCount, tidPosition } from "./index-tuple.js";

/** Gathers heap TIDs, in ascending order, into one leaf item. */
export class PostingList {
  private readonly tids = scratchPage().view;
  private count = 0;

  /** Takes an item's TIDs from position `first` up to `end`. */
  add(view: DataView, item: number, first = 0, end = tidCount(view, item)): void {
    copyBytes(view, tidPosition(view, item, first), this.tids, this.count * TID_BYTES, (end - first) * TID_BYTES);
    this.count += end - first;
  }

  bytesWithKeyOf(view: DataView, item: number): number {
    return postingBytes(keyBytes(view, item), this.count);
  }

  /** Writes the list with the key of `item`, and starts a new one. A single TID makes a plain item. */
  writeWithKeyOf(from: DataView, item: number, to: DataView, at: number): void {
    const { count } = this;
    const keySize = keyBytes(from, item);
    copyBytes(from, item, to, at, keySize);
    makePosting(to, at, keySize, count);
    copyBytes(this.tids, 0, to, tidPosition(to, at, 0), count * TID_BYTES);
    zeroBytes(to, at + keySize + count * TID_BYTES, at + postingBytes(keySize, count));
    this.count = 0;
  }
}
