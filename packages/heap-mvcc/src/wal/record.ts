/**
 * The log's format. The fields are the lab's own, and their sizes are PostgreSQL's.
 *
 *     header (24)  length, xid, previous record, kind, whether the next record belongs with this one
 *     "pages"      number of blocks (2), then for each: change, flags, length (4), relation (12, unless
 *                  it is that of the block before), block number (4), and the change's data or a page image
 *     "commit", "abort"  time (8), subtransactions
 *     "note"       JSON: what is kept outside pages, such as the catalog
 */
import type { Page } from "@mvcc-lab/core";
import type { Xid } from "../page/xid.js";

export const RECORD_HEADER_BYTES = 24;
export const HEADER_XID = 4;
export const HEADER_PREVIOUS = 8;
export const HEADER_KIND = 16;
export const HEADER_CONTINUES = 17;

export const PAGES_RECORD = 1;
export const COMMIT_RECORD = 2;
export const ABORT_RECORD = 3;
export const NOTE_RECORD = 4;
export const MULTIXACT_RECORD = 5;

export const BLOCK_HAS_IMAGE = 0x10;
export const BLOCK_SAME_RELATION = 0x20;
export const BLOCK_FORK_MASK = 0x03;
export const RELATION_BYTES = 12;
export const IMAGE_HEADER_BYTES = 5;

/** A relation has up to three files, its forks. */
export const FORKS = { main: 0, fsm: 1, vm: 2 } as const;
export const fileIdOf = (node: number, fork: number): number => node * 4 + fork;
export const nodeOf = (fileId: number): number => fileId >> 2;

/** The writes that may work through a file in order. */
export type Pass = "inserts" | "deletes";

/** One kind of change to one page. A running server and recovery both make it by `apply`, so they cannot disagree. */
export interface PageChange {
  readonly code: number;
  /** It rebuilds the page from nothing, so no image is needed. */
  readonly initializes: boolean;
  /** The visibility map's bits that it takes from the page. */
  readonly clearsMapBits: number;
  readonly pass: Pass | undefined;
  apply(page: Page, data: RecordReader): void;
}

export function pageChange(
  code: number,
  apply: PageChange["apply"],
  { initializes = false, clearsMapBits = 0, pass }: Partial<Omit<PageChange, "code" | "apply">> = {},
): PageChange {
  return { code, initializes, clearsMapBits, pass, apply };
}

/** Reads a record's data in place. */
export class RecordReader {
  view: DataView = new DataView(new ArrayBuffer(0));
  at = 0;
  end = 0;
  xid: Xid = 0;
  /** The number of the first block that the record changes. */
  firstBlock = 0;

  get remaining(): number {
    return this.end - this.at;
  }

  uint8(): number {
    return this.view.getUint8(this.skip(1));
  }

  uint16(): number {
    return this.view.getUint16(this.skip(2), true);
  }

  int32(): number {
    return this.view.getInt32(this.skip(4), true);
  }

  float64(): number {
    return this.view.getFloat64(this.skip(8), true);
  }

  /** Returns where the bytes skipped start. */
  skip(bytes: number): number {
    this.at += bytes;
    return this.at - bytes;
  }
}
