/** A doubly linked list whose nodes lie in the pages of one file. Its links are written in InnoDB's order, which sets their cost in redo. */

import { invariant } from "@mvcc-lab/core";
import { type Block, LINK_BYTES, NO_LINK } from "../pages/block.js";
import type { MiniTransaction } from "../redo/mini-transaction.js";
import type { Tablespace } from "./tablespace.js";

const BASE_LENGTH = 0;
const BASE_FIRST = 4;
const BASE_LAST = BASE_FIRST + LINK_BYTES;
export const LIST_BASE_BYTES = BASE_LAST + LINK_BYTES;
const NODE_PREVIOUS = 0;
const NODE_NEXT = LINK_BYTES;

const pageAt = ({ view }: Block, link: number): number => view.getInt32(link);
const offsetAt = ({ view }: Block, link: number): number => view.getUint16(link + 4);

/** The page of the node after this one, or NO_LINK. */
export const pageAfterNode = (block: Block, node: number): number => pageAt(block, node + NODE_NEXT);

/** Makes zeroed bytes an empty list. */
export function formatList(mtr: MiniTransaction, home: Block, base: number): void {
  clearBothLinks(mtr, home, base + BASE_FIRST);
}

function clearBothLinks(mtr: MiniTransaction, block: Block, link: number): void {
  if (pageAt(block, link) !== NO_LINK) mtr.fill(block, link, 4, 0xff);
  mtr.writeInteger(block, link + 4, 2, 0);
  mtr.repeatPreceding(block, link + LINK_BYTES, LINK_BYTES);
}

export class FileList {
  constructor(
    private readonly space: Tablespace,
    private readonly home: Block,
    private readonly base: number,
  ) {}

  get length(): number {
    return this.home.view.getUint32(this.base + BASE_LENGTH);
  }

  /** NO_LINK if the list is empty. */
  get firstPage(): number {
    return pageAt(this.home, this.base + BASE_FIRST);
  }

  get lastPage(): number {
    return pageAt(this.home, this.base + BASE_LAST);
  }

  get lastOffset(): number {
    return offsetAt(this.home, this.base + BASE_LAST);
  }

  prepend(block: Block, node: number): void {
    this.add(block, node, BASE_FIRST);
  }

  append(block: Block, node: number): void {
    this.add(block, node, BASE_LAST);
  }

  remove(block: Block, node: number): void {
    this.bypass(block, node + NODE_PREVIOUS, node + NODE_NEXT, NODE_NEXT, BASE_FIRST);
    this.bypass(block, node + NODE_NEXT, node + NODE_PREVIOUS, NODE_PREVIOUS, BASE_LAST);
    this.setLength(this.length - 1);
  }

  /** Every node, first to last, without counting as reads. */
  nodes(): { block: Block; offset: number }[] {
    const nodes = [];
    for (let from = this.home, link = this.base + BASE_FIRST; pageAt(from, link) !== NO_LINK; ) {
      const node = { block: this.space.blocks[pageAt(from, link)], offset: offsetAt(from, link) };
      nodes.push(node);
      invariant(nodes.length <= this.length, "a list in a file has no more nodes than its base says");
      from = node.block;
      link = node.offset + NODE_NEXT;
    }
    return nodes;
  }

  /** @param end the base's link to the end at which the node goes */
  private add(block: Block, node: number, end: number): void {
    const { home, base, space, length } = this;
    const { mtr } = space;
    if (length === 0) {
      this.setLength(1);
      mtr.writeLink(home, base + BASE_FIRST, block.number, node);
      mtr.repeatPreceding(home, base + BASE_LAST, LINK_BYTES);
      clearBothLinks(mtr, block, node);
      return;
    }
    const isFirst = end === BASE_FIRST;
    const page = pageAt(home, base + end);
    const offset = offsetAt(home, base + end);
    mtr.writeLink(block, node + NODE_PREVIOUS, isFirst ? NO_LINK : page, isFirst ? 0 : offset);
    mtr.writeLink(block, node + NODE_NEXT, isFirst ? page : NO_LINK, isFirst ? offset : 0);
    mtr.writeLink(home, base + end, block.number, node);
    mtr.writeLink(space.read(page), offset + (isFirst ? NODE_PREVIOUS : NODE_NEXT), block.number, node);
    this.setLength(length + 1);
  }

  /** Gives a node's link `onward` to its neighbour at `back`, or to the base if it has none there. */
  private bypass(block: Block, back: number, onward: number, nodeField: number, baseField: number): void {
    const { space } = this;
    const neighbour = pageAt(block, back);
    const holder = neighbour === NO_LINK ? this.home : space.read(neighbour);
    const link = neighbour === NO_LINK ? this.base + baseField : offsetAt(block, back) + nodeField;
    space.mtr.writeLink(holder, link, pageAt(block, onward), offsetAt(block, onward));
  }

  private setLength(length: number): void {
    this.space.mtr.writeInteger(this.home, this.base + BASE_LENGTH, 4, length);
  }
}
