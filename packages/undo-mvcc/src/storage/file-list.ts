/** A doubly linked list whose nodes lie in the pages of one file. A link is a page number and an offset. */

import type { Block } from "../pages/block.js";
import { readUint48 } from "../records/bytes.js";
import type { Tablespace } from "./tablespace.js";

const BASE_LENGTH = 0;
const BASE_FIRST = 4;
const BASE_LAST = 10;
const NODE_PREVIOUS = 0;
const NODE_NEXT = 6;
const LINK_BYTES = 6;
const NO_LINK = 0;
const PAGE_FACTOR = 2 ** 16;

const linkTo = (block: Block, offset: number): number => block.number * PAGE_FACTOR + offset;
const pageOf = (link: number): number => (link / PAGE_FACTOR) | 0;
const offsetOf = (link: number): number => link & (PAGE_FACTOR - 1);

/** The page of the node after this one, or NO_PAGE. */
export const pageAfterNode = ({ view }: Block, node: number): number => view.getUint32(node + NODE_NEXT);

export class FileList {
  constructor(
    private readonly space: Tablespace,
    private readonly home: Block,
    private readonly base: number,
  ) {}

  get length(): number {
    return this.home.view.getUint32(this.base + BASE_LENGTH);
  }

  get lastPage(): number {
    return this.home.view.getUint32(this.base + BASE_LAST);
  }

  append(block: Block, node: number): void {
    const last = readUint48(this.home.bytes, this.base + BASE_LAST);
    this.join(last, linkTo(block, node));
    this.join(linkTo(block, node), NO_LINK);
    this.space.mtr.writeInteger(this.home, this.base + BASE_LENGTH, 4, this.length + 1);
  }

  remove({ bytes }: Block, node: number): void {
    this.join(readUint48(bytes, node + NODE_PREVIOUS), readUint48(bytes, node + NODE_NEXT));
    this.space.mtr.writeInteger(this.home, this.base + BASE_LENGTH, 4, this.length - 1);
  }

  /** Every node, first to last, without counting as reads. */
  nodes(): { block: Block; offset: number }[] {
    const nodes = [];
    for (let link = readUint48(this.home.bytes, this.base + BASE_FIRST); link !== NO_LINK; ) {
      const block = this.space.blocks[pageOf(link)];
      nodes.push({ block, offset: offsetOf(link) });
      link = readUint48(block.bytes, offsetOf(link) + NODE_NEXT);
    }
    return nodes;
  }

  /** Makes two nodes neighbours. Where one is missing, the other becomes that end of the list. */
  private join(left: number, right: number): void {
    this.setLink(left, NODE_NEXT, BASE_FIRST, right);
    this.setLink(right, NODE_PREVIOUS, BASE_LAST, left);
  }

  private setLink(node: number, nodeField: number, baseField: number, target: number): void {
    const { space } = this;
    if (node === NO_LINK) space.mtr.writeInteger(this.home, this.base + baseField, LINK_BYTES, target);
    else space.mtr.writeInteger(space.read(pageOf(node)), offsetOf(node) + nodeField, LINK_BYTES, target);
  }
}
