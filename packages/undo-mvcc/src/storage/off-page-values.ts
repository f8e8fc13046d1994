import { invariant } from "@mvcc-lab/core";
import * as Blob from "../pages/blob-page.js";
import { type Block, NO_PAGE, PAGE_TYPE } from "../pages/block.js";
import { copyBytes } from "../records/bytes.js";
import {
  firstPageOf,
  type OffPageReader,
  REFERENCE_BYTES,
  REFERENCE_LENGTH,
  REFERENCE_OFFSET,
  REFERENCE_PAGE,
  type Reference,
  valueLengthOf,
} from "../records/off-page-reference.js";
import type { FieldBytes } from "../records/tuple.js";
import type { Tablespace } from "./tablespace.js";

/** Writes, reads and frees the chains of BLOB pages in a tablespace. Who owns a chain is the caller's business. */
export class OffPageValues {
  constructor(private readonly space: Tablespace) {}

  readonly read: OffPageReader = (reference, maxBytes) => this.gather(reference, maxBytes, true);
  /** Without counting as a read. A value that has been freed comes out short or wrong. */
  readonly peek: OffPageReader = (reference, maxBytes) => this.gather(reference, maxBytes, false);

  /** Returns the reference. The pages are placed after `beside`. */
  write({ source, start, length }: FieldBytes, beside: number | undefined): Buffer {
    const { space } = this;
    const { mtr } = space;
    const reference = Buffer.alloc(REFERENCE_BYTES);
    let previous: Block | undefined;
    for (let done = 0; done < length; done += Blob.MAX_PART_BYTES) {
      const block = space.allocate({ isLeaf: true, beside: previous?.number ?? beside });
      const partBytes = Math.min(length - done, Blob.MAX_PART_BYTES);
      mtr.writeInteger(block, PAGE_TYPE, 2, Blob.BLOB_PAGE_TYPE);
      mtr.writeInteger(block, Blob.PART_LENGTH, 4, partBytes);
      mtr.write(block, Blob.PART_START, source, start + done, partBytes);
      if (previous) mtr.writeInteger(previous, Blob.NEXT_PART, 4, block.number);
      else reference.writeUInt32BE(block.number, REFERENCE_PAGE);
      space.blobPages++;
      previous = block;
    }
    reference.writeUInt32BE(space.file.id);
    reference.writeUInt32BE(Blob.PART_LENGTH, REFERENCE_OFFSET);
    reference.writeUInt32BE(length, REFERENCE_LENGTH);
    return reference;
  }

  /** Reads the pages of a value that nobody will look at. */
  touch(reference: Reference): void {
    for (const { number } of this.pagesOf(reference)) this.space.read(number);
  }

  /** Each page must be read, to find the next. */
  free(reference: Reference): void {
    const { space } = this;
    for (const { number } of this.pagesOf(reference)) {
      space.free(space.read(number));
      space.blobPages--;
    }
  }

  /** Without counting as reads. It stops short where the chain is broken. */
  pagesOf(reference: Reference, maxBytes = Number.POSITIVE_INFINITY): Block[] {
    const { space } = this;
    const count = Math.ceil(Math.min(valueLengthOf(reference), maxBytes) / Blob.MAX_PART_BYTES);
    const pages: Block[] = [];
    for (let next = firstPageOf(reference); next !== NO_PAGE && pages.length < count; ) {
      const block = space.blocks[next];
      if (!block || !space.isUsed(next) || !Blob.isBlobPage(block)) break;
      pages.push(block);
      next = Blob.nextPartOf(block);
    }
    return pages;
  }

  private gather(reference: Reference, maxBytes = Number.POSITIVE_INFINITY, isCounted: boolean): Buffer {
    const value = Buffer.allocUnsafe(Math.min(valueLengthOf(reference), maxBytes));
    let done = 0;
    for (const block of this.pagesOf(reference, maxBytes)) {
      if (isCounted) this.space.read(block.number);
      const partBytes = Math.min(Blob.partLengthOf(block), value.length - done);
      copyBytes(block.bytes, Blob.PART_START, value, done, partBytes);
      done += partBytes;
    }
    invariant(!isCounted || done === value.length, "an off-page value outlasts every version that is read");
    return value.subarray(0, done);
  }
}
