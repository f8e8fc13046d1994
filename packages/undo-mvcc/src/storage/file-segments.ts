/**
 * A file segment is a set of pages with one owner, such as an undo segment. Its inode names the first 32 and counts the rest.
 *
 *     page 0                        inode page                    the segment's first page
 *     next segment id               list node                     ...
 *     inode pages with room  ---->  inode: id, lists, pages  <--  where its inode is
 *     full inode pages              inode ...
 *
 * To make a segment and free it again logs about 170 bytes, which is more than the one-row update that needed it.
 * The server takes the pages after the 32nd by the extent, and lists those in the inode. Here its lists stay empty.
 */
import { type Block, NO_LINK, PAGE_BODY, PAGE_TYPE } from "../pages/block.js";
import { readUint64 } from "../records/bytes.js";
import { FileList, formatList, LIST_BASE_BYTES } from "./file-list.js";
import type { Tablespace } from "./tablespace.js";

/** In page 0. */
const LAST_SEGMENT_ID = PAGE_BODY + 34;
const FULL_INODE_PAGES = PAGE_BODY + 42;
const OPEN_INODE_PAGES = PAGE_BODY + 58;

const INODE_PAGE_TYPE = 3;
const FIRST_PAGE_TYPE = 6;
const INODE_PAGE_NODE = PAGE_BODY;
const FIRST_INODE = PAGE_BODY + 12;
const INODE_BYTES = 192;
const INODES_END = FIRST_INODE + 85 * INODE_BYTES;
const NO_INODE = 0;

/** Within an inode, after the segment's id. */
const FURTHER_PAGES = 8;
const EXTENT_LISTS = 12;
const MAGIC = 60;
const PAGE_SLOTS = 64;
const SLOT_BYTES = 4;
const MAGIC_NUMBER = 97_937_874;

/** Within the reference to an inode, after the tablespace's id. */
const INODE_PAGE = 4;
const INODE_OFFSET = 8;

/** The first inode from this one on that is in use, or unused. NO_INODE if there is none. */
function findInode({ view }: Block, from: number, isUsed: boolean): number {
  for (let inode = from; inode < INODES_END; inode += INODE_BYTES) {
    if ((view.getUint32(inode + MAGIC) === MAGIC_NUMBER) === isUsed) return inode;
  }
  return NO_INODE;
}

/** A segment is known by its first page, and by the place in it that refers to the inode. */
export class FileSegments {
  private readonly full: FileList;
  private readonly open: FileList;

  constructor(private readonly space: Tablespace) {
    this.full = new FileList(space, space.blocks[0], FULL_INODE_PAGES);
    this.open = new FileList(space, space.blocks[0], OPEN_INODE_PAGES);
  }

  get inodePages(): number {
    return this.full.length + this.open.length;
  }

  /** Returns the new segment's first page. */
  create(reference: number): Block {
    const { space } = this;
    const { mtr } = space;
    const header = space.read(0);
    const inodes = this.open.length > 0 ? space.read(this.open.firstPage) : this.addInodePage();
    const inode = findInode(inodes, FIRST_INODE, false);
    if (findInode(inodes, inode + INODE_BYTES, false) === NO_INODE) this.move(inodes, this.open, this.full);

    const id = readUint64(header.bytes, LAST_SEGMENT_ID) + 1;
    mtr.writeInteger(header, LAST_SEGMENT_ID, 8, id);
    mtr.writeInteger(inodes, inode, 8, id);
    for (let list = EXTENT_LISTS; list < MAGIC; list += LIST_BASE_BYTES) formatList(mtr, inodes, inode + list);
    mtr.writeInteger(inodes, inode + MAGIC, 4, MAGIC_NUMBER);
    mtr.fill(inodes, inode + PAGE_SLOTS, INODE_BYTES - PAGE_SLOTS, 0xff);

    const first = space.allocate();
    this.replacePage(inodes, inode, NO_LINK, first.number);
    mtr.writeInteger(first, PAGE_TYPE, 2, FIRST_PAGE_TYPE);
    mtr.writeInteger(first, reference + INODE_OFFSET, 2, inode);
    mtr.writeInteger(first, reference + INODE_PAGE, 4, inodes.number);
    mtr.writeInteger(first, reference, 4, first.spaceId);
    return first;
  }

  addPage(first: Block, reference: number): Block {
    const block = this.space.allocate();
    this.replacePage(this.inodesOf(first, reference), inodeOf(first, reference), NO_LINK, block.number);
    return block;
  }

  /** The first page must be the last to go, and the inode goes with it. */
  freePage(first: Block, reference: number, block: Block): void {
    const { space } = this;
    const inodes = this.inodesOf(first, reference);
    const inode = inodeOf(first, reference);
    this.replacePage(inodes, inode, block.number, NO_LINK);
    space.free(block);
    if (block !== first) return;
    if (findInode(inodes, FIRST_INODE, false) === NO_INODE) this.move(inodes, this.full, this.open);
    space.mtr.fill(inodes, inode, INODE_BYTES, 0);
    if (findInode(inodes, FIRST_INODE, true) !== NO_INODE) return;
    this.open.remove(inodes, INODE_PAGE_NODE);
    space.free(inodes);
  }

  private inodesOf({ view }: Block, reference: number): Block {
    return this.space.read(view.getUint32(reference + INODE_PAGE));
  }

  /** From NO_LINK to add a page, and to NO_LINK to take one away. */
  private replacePage(inodes: Block, inode: number, from: number, to: number): void {
    const { mtr } = this.space;
    for (let slot = inode + PAGE_SLOTS; slot < inode + INODE_BYTES; slot += SLOT_BYTES) {
      if (inodes.view.getInt32(slot) !== from) continue;
      if (to === NO_LINK) mtr.fill(inodes, slot, SLOT_BYTES, 0xff);
      else mtr.writeInteger(inodes, slot, SLOT_BYTES, to);
      return;
    }
    const further = inodes.view.getUint32(inode + FURTHER_PAGES);
    mtr.writeInteger(inodes, inode + FURTHER_PAGES, 4, to === NO_LINK ? further - 1 : further + 1);
  }

  private addInodePage(): Block {
    const inodes = this.space.allocate();
    this.space.mtr.writeInteger(inodes, PAGE_TYPE, 2, INODE_PAGE_TYPE);
    this.open.append(inodes, INODE_PAGE_NODE);
    return inodes;
  }

  private move(inodes: Block, from: FileList, to: FileList): void {
    from.remove(inodes, INODE_PAGE_NODE);
    to.append(inodes, INODE_PAGE_NODE);
  }
}

const inodeOf = ({ view }: Block, reference: number): number => view.getUint16(reference + INODE_OFFSET);
