/**
 * A B+tree in a tablespace of its own. Leaves hold the records. Each record above them, a node pointer, holds the
 * lowest key that its child may have, and the child's page number. The root never moves.
 */

import type { Work } from "@mvcc-lab/core";
import type { Counters, Meters } from "../metrics.js";
import { type Block, NO_PAGE } from "../pages/block.js";
import { INFIMUM, LEVEL, levelOf, MAX_TRX_ID, maxTrxIdOf, nextPageOf, recordAfter } from "../pages/index-page.js";
import { unsigned } from "../records/codecs.js";
import { RecordImage, RecordLayout } from "../records/record-layout.js";
import { Tuple } from "../records/tuple.js";
import type { MiniTransaction } from "../redo/mini-transaction.js";
import type { Neighbourhood } from "../storage/extents.js";
import type { Tablespace } from "../storage/tablespace.js";

export const ROOT_PAGE = 1;
const PAGE_NUMBER_CODEC = unsigned(4);

/** The first page allocated in a tablespace is its tree's root. */
export function allocateIndexPage(space: Tablespace, level: number, where?: Neighbourhood): Block {
  const block = space.allocate({ ...where, isLeaf: level === 0 && space.sizeBytes > 0 });
  space.mtr.emptyIndexPage(block);
  space.mtr.writeInteger(block, LEVEL, 2, level);
  return block;
}

/** The root is no page of the leaf segment, even while it holds the records. */
export const isInLeafSegment = (block: Block): boolean => block.number !== ROOT_PAGE && levelOf(block) === 0;

export class BTree {
  readonly node: RecordLayout;
  readonly mtr: MiniTransaction;
  readonly work: Work;
  readonly counters: Counters;

  /** @param keyFields how many leading fields tell any two records apart */
  constructor(
    readonly space: Tablespace,
    readonly leaf: RecordLayout,
    readonly keyFields: number,
    readonly clustered: boolean,
    { work, counters }: Meters,
  ) {
    this.mtr = space.mtr;
    this.work = work;
    this.counters = counters;
    const child = { codec: PAGE_NUMBER_CODEC, nullable: false };
    this.node = new RecordLayout([...leaf.fields.slice(0, keyFields), child], leaf.nullableCount);
  }

  layoutOf(block: Block): RecordLayout {
    return levelOf(block) === 0 ? this.leaf : this.node;
  }

  childOf({ bytes, view }: Block, pointer: number): number {
    return view.getUint32(this.node.offsetOf(bytes, pointer, this.keyFields));
  }

  setChild(block: Block, pointer: number, child: Block): void {
    this.mtr.writeInteger(block, this.node.offsetOf(block.bytes, pointer, this.keyFields), 4, child.number);
  }

  /** A node pointer to `child`, with the key of a record of the child's level. */
  pointerTo(child: Block, { bytes, origin }: RecordImage): RecordImage {
    const tuple = new Tuple(this.keyFields + 1);
    this.layoutOf(child).parse(bytes, origin, tuple, this.keyFields);
    tuple.set(this.keyFields, PAGE_NUMBER_CODEC, child.number);
    tuple.deleteMarked = false;
    return this.node.encode(tuple, new RecordImage());
  }

  imageOf(block: Block, record: number, image = new RecordImage()): RecordImage {
    return this.layoutOf(block).locate(block.bytes, record, image);
  }

  noteChangeBy(block: Block, trxId: number): void {
    if (trxId > maxTrxIdOf(block)) this.mtr.writeInteger(block, MAX_TRX_ID, 6, trxId);
  }

  /** The pages of each level from left to right, leaves first, without counting as reads. */
  levels(): Block[][] {
    const { blocks } = this.space;
    const levels: Block[][] = [];
    for (let first = blocks[ROOT_PAGE]; ; first = blocks[this.childOf(first, recordAfter(first, INFIMUM))]) {
      const pages = [first];
      for (let next = nextPageOf(first); next !== NO_PAGE; next = nextPageOf(blocks[next])) pages.push(blocks[next]);
      levels.unshift(pages);
      if (levelOf(first) === 0) return levels;
    }
  }
}
