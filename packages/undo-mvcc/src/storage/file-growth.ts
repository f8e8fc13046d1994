/**
 * How long InnoDB makes a table's file. Up to one extent it grows page by page. From then on a page split first
 * makes sure of a reserve of free extents, and the file grows by one extent at a time, or from 32 on by four.
 *
 *     pages reserved    1     50      70     500    2,000
 *     file             64K   864K    9M     15M     40M
 */
import { PAGE_BYTES } from "../pages/block.js";
import { EXTENT_PAGES, HEADER_PAGES } from "./extents.js";
import type { Tablespace } from "./tablespace.js";

/** What a split may need, what is kept back for cleanup and undo, and one that is not counted on. */
const SPARE_EXTENTS = 3 + 2 + 1;
const SPARE_SHARE = 0.01;
const LARGE_FILE_EXTENTS = 32;
const LARGE_STEP_EXTENTS = 4;

/** @param indexes the spaces that stand for the parts of one file */
export function filePagesFor(indexes: readonly Tablespace[]): number {
  let reservedPages = HEADER_PAGES;
  let writtenPages = HEADER_PAGES;
  for (const { extents, sizeBytes } of indexes) {
    reservedPages += extents.peakReservedPages;
    writtenPages += sizeBytes / PAGE_BYTES;
  }
  // A restart forgets the peaks, but not how many pages there have been.
  const pages = Math.max(reservedPages, writtenPages);
  if (pages < EXTENT_PAGES) return pages;
  const taken = Math.ceil(pages / EXTENT_PAGES);
  const wanted = taken + SPARE_EXTENTS + 1 + Math.floor(taken * SPARE_SHARE);
  const step = wanted > LARGE_FILE_EXTENTS ? LARGE_STEP_EXTENTS : 1;
  return Math.ceil(wanted / step) * step * EXTENT_PAGES;
}
