/**
 * How long InnoDB makes a table's file. Before a page split it makes sure of a reserve: in a file of less than one
 * extent a page to spare, and in any other several extents. The file grows by one extent at a time, and from 32 on by four.
 *
 *     the indexes have reserved    1 page    23 pages    100 pages    700 pages    2,900 pages
 *     the file has                 64 KiB    432 KiB     9 MiB        18 MiB       56 MiB
 */
import { PAGE_BYTES } from "../pages/block.js";
import { EXTENT_PAGES, HEADER_PAGES, MAX_SINGLE_PAGES } from "./extents.js";
import type { Tablespace } from "./tablespace.js";

/** What a split may need, what is kept back for cleanup and undo, and one that is not counted on. */
const SPARE_EXTENTS = 3 + 2 + 1;
const SPARE_SHARE = 0.01;
const LARGE_FILE_EXTENTS = 32;
const LARGE_STEP_EXTENTS = 4;

/** A restart forgets the peak, but not how many pages there have been: a root, single pages, and then whole extents. */
function mostReservedBy({ extents, sizeBytes }: Tablespace): number {
  const written = sizeBytes / PAGE_BYTES;
  if (extents.peakReservedPages >= written) return extents.peakReservedPages;
  const single = Math.min(written, 1 + MAX_SINGLE_PAGES);
  return single + Math.ceil((written - single) / EXTENT_PAGES) * EXTENT_PAGES;
}

/** @param indexes the spaces that stand for the parts of one file */
export function filePagesFor(indexes: readonly Tablespace[]): number {
  const pages = indexes.reduce((sum, index) => sum + mostReservedBy(index), HEADER_PAGES);
  const hasSplit = pages > HEADER_PAGES + indexes.length;
  if (pages < EXTENT_PAGES) return pages + Number(hasSplit);
  const taken = Math.ceil(pages / EXTENT_PAGES);
  const wanted = taken + SPARE_EXTENTS + 1 + Math.floor(taken * SPARE_SHARE);
  const step = wanted > LARGE_FILE_EXTENTS ? LARGE_STEP_EXTENTS : 1;
  return Math.ceil(wanted / step) * step * EXTENT_PAGES;
}
