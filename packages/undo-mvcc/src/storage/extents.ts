/**
 * Where InnoDB would have put each page of an index, and so how many pages it has reserved. An index has two segments:
 * one for its leaves and BLOB pages, one for the pages above. A segment takes its first 32 pages one by one, and then
 * extents of 64. It would rather take a new extent than break a run of pages, until an eighth of what it has, or
 * four extents, are unused.
 *
 *     single pages      extent              extent
 *     [#] [#] [#]       [####.###..####]    [#####.........]        reserved: all of these.  used: the #
 *
 * The tablespace itself numbers its pages without gaps. This is a ledger beside it, which is kept in memory only.
 */

export const EXTENT_PAGES = 64;
export const MAX_SINGLE_PAGES = 32;
const SLACK_DIVISOR = 8;
const MAX_SLACK_PAGES = 4 * EXTENT_PAGES;
/** The file's header, insert buffer bitmap and segment descriptors. */
export const HEADER_PAGES = 3;
/** The file sets up this many extents at a time. */
const EXTENTS_AT_ONCE = 4;

/** Where a new page had best lie. */
export interface Neighbourhood {
  /** The page that it follows, or with "down" precedes. */
  readonly beside?: number;
  /** The way in which an index is growing. A BLOB has none. */
  readonly direction?: "up" | "down";
}

export interface Placement extends Neighbourhood {
  readonly isLeaf: boolean;
}

class Extent {
  readonly isUsed = new Uint8Array(EXTENT_PAGES);
  usedPages = 0;
  owner: Segment | "single pages" | "free" = "free";

  constructor(readonly start: number) {}

  /** The first unused page from this one on, going round. */
  findUnused(from: number): number {
    const slot = this.isUsed.indexOf(0, from % EXTENT_PAGES);
    return this.start + (slot < 0 ? this.isUsed.indexOf(0) : slot);
  }
}

class Segment {
  usedPages = 0;
  reservedPages = 0;
  /** Its extents that are not full, in the order in which they are drawn on. */
  readonly partlyUsed = new Set<Extent>();
}

const firstOf = (extents: Set<Extent>): Extent | undefined => extents.values().next().value;

export class Extents {
  peakReservedPages = 0;
  private readonly leaves = new Segment();
  private readonly branches = new Segment();
  private readonly all: Extent[] = [];
  private readonly free = new Set<Extent>();
  /** Those of the extents for single pages that are not full. */
  private readonly shared = new Set<Extent>();
  /** By the tablespace's page number. */
  private readonly positions: number[] = [];
  private readonly segments: Segment[] = [];

  get reservedPages(): number {
    return this.leaves.reservedPages + this.branches.reservedPages;
  }

  /** With BLOB pages, and without the root. */
  get leafPages(): number {
    return this.leaves.usedPages;
  }

  place(pageNumber: number, { isLeaf, beside, direction }: Placement): void {
    const segment = isLeaf ? this.leaves : this.branches;
    const wanted = beside === undefined ? 0 : this.positions[beside] + (direction === "down" ? -1 : 1);
    const position = this.choose(segment, wanted, direction);
    const extent = this.extentAt(position);
    extent.isUsed[position - extent.start] = 1;
    extent.usedPages++;
    segment.usedPages++;
    const notFull = extent.owner === segment ? segment.partlyUsed : this.shared;
    if (extent.usedPages < EXTENT_PAGES) notFull.add(extent);
    else notFull.delete(extent);
    this.positions[pageNumber] = position;
    this.segments[pageNumber] = segment;
    this.peakReservedPages = Math.max(this.peakReservedPages, this.reservedPages);
  }

  /** An extent goes back to the file with its last page. */
  release(pageNumber: number): void {
    const segment: Segment | undefined = this.segments[pageNumber];
    if (!segment) return;
    const position = this.positions[pageNumber];
    const extent = this.extentAt(position);
    const isSingle = extent.owner !== segment;
    const notFull = isSingle ? this.shared : segment.partlyUsed;
    extent.isUsed[position - extent.start] = 0;
    extent.usedPages--;
    segment.usedPages--;
    notFull.add(extent);
    if (isSingle) segment.reservedPages--;
    if (extent.usedPages > 0) return;
    if (!isSingle) segment.reservedPages -= EXTENT_PAGES;
    notFull.delete(extent);
    extent.owner = "free";
    this.free.add(extent);
  }

  private choose(segment: Segment, wanted: number, direction: Placement["direction"]): number {
    const { usedPages, reservedPages } = segment;
    const near: Extent | undefined = this.extentAt(wanted);
    const isOwn = near?.owner === segment;
    if (isOwn && !near.isUsed[wanted - near.start]) return wanted;
    const slackPages = Math.min(Math.floor(reservedPages / SLACK_DIVISOR), MAX_SLACK_PAGES);
    if (usedPages >= MAX_SINGLE_PAGES && reservedPages - usedPages < slackPages) {
      if (near?.owner === "free") return this.reserve(segment, near).findUnused(wanted);
      if (direction) return this.reserve(segment).start + (direction === "down" ? EXTENT_PAGES - 1 : 0);
    }
    if (isOwn && near.usedPages < EXTENT_PAGES) return near.findUnused(wanted);
    const spare = firstOf(segment.partlyUsed);
    if (spare) return spare.findUnused(0);
    if (usedPages >= MAX_SINGLE_PAGES) return this.reserve(segment).start;
    segment.reservedPages++;
    return this.singlePage(wanted);
  }

  private singlePage(wanted: number): number {
    const near = this.extentAt(wanted);
    if (this.shared.has(near)) return near.findUnused(wanted);
    const extent = firstOf(this.shared) ?? this.nextFree();
    this.free.delete(extent);
    extent.owner = "single pages";
    if (extent.start === 0 && extent.usedPages === 0) {
      extent.isUsed.fill(1, 0, HEADER_PAGES);
      extent.usedPages = HEADER_PAGES;
    }
    return extent.findUnused(0);
  }

  private reserve(segment: Segment, extent = this.nextFree()): Extent {
    this.free.delete(extent);
    extent.owner = segment;
    segment.reservedPages += EXTENT_PAGES;
    return extent;
  }

  private nextFree(): Extent {
    const missing = this.free.size > 0 ? 0 : this.all.length === 0 ? 1 : EXTENTS_AT_ONCE;
    for (let added = 0; added < missing; added++) {
      const extent = new Extent(this.all.length * EXTENT_PAGES);
      this.all.push(extent);
      this.free.add(extent);
    }
    return firstOf(this.free) as Extent;
  }

  private extentAt(position: number): Extent {
    return this.all[Math.floor(position / EXTENT_PAGES)];
  }
}
