/** Finds the chunks in a TOAST table. Nothing here is counted or changes a page: `indexes/chunk-scan.ts` pays for reads. */
import type { Page, Row } from "@mvcc-lab/core";
import { BEFORE_EQUALS, type BTree, SearchKey } from "../btree/btree.js";
import { firstDataSlot, isRightmost, NO_PAGE, nextPage, previousPage } from "../btree/btree-page.js";
import { leadingInteger } from "../btree/index-keys.js";
import { heapTid } from "../btree/index-tuple.js";
import { tidBlock, tidSlot } from "../page/bytes.js";
import { tupleAt } from "../page/heap-page.js";
import { itemAt, slotCount } from "../page/slotted-page.js";
import { dataOffset } from "../page/tuple-header.js";
import { allocateDatum, corrupted, LONG_HEADER_BYTES, type ToastPointer } from "../page/varlena.js";
import { CHUNK_BYTES } from "../schema/toast.js";
import type { HeapFile } from "../storage/heap-file.js";

interface ToastTable {
  readonly definition: { readonly name: string };
  readonly file: HeapFile;
  readonly chunkIndex: { readonly tree: BTree };
}

interface Chunk {
  readonly valueId: number;
  readonly sequence: number;
  readonly data: Buffer;
}

const MAX_VALUE_ID = 2 ** 31 - 1;
const key = new SearchKey(64);
const sought: Row = [0];

export const chunkCount = ({ storedBytes }: ToastPointer): number => Math.ceil(storedBytes / CHUNK_BYTES);

export function readChunk({ view, bytes }: Page, tuple: number): Chunk {
  const at = tuple + dataOffset(view, tuple);
  const data = bytes.subarray(at + 8 + LONG_HEADER_BYTES, at + 8 + (view.getInt32(at + 8, true) >> 2));
  return { valueId: view.getInt32(at, true), sequence: view.getInt32(at + 4, true), data };
}

function leafFor(tree: BTree, valueId: number): DataView {
  sought[0] = valueId;
  key.columns = tree.keys.formSearchKey(sought, undefined, key.page);
  key.tid = BEFORE_EQUALS;
  return tree.peek(key).view;
}

/** The server takes ids from its counter of oids. Ids that rise from the index's end fill the index just as those do. */
export function highestValueId({ chunkIndex: { tree } }: ToastTable): number {
  if (tree.root === NO_PAGE) return 0;
  let leaf = leafFor(tree, MAX_VALUE_ID);
  while (slotCount(leaf) < firstDataSlot(leaf)) {
    if (previousPage(leaf) === NO_PAGE) return 0;
    leaf = tree.file.pages[previousPage(leaf)].view;
  }
  return leadingInteger(leaf, itemAt(leaf, slotCount(leaf)));
}

function* chunksOf({ file, chunkIndex: { tree } }: ToastTable, valueId: number): Generator<Chunk> {
  if (tree.root === NO_PAGE) return;
  let leaf = leafFor(tree, valueId);
  for (let slot = tree.searchLeaf(key, leaf); ; slot++) {
    for (; slot > slotCount(leaf); slot = firstDataSlot(leaf)) {
      if (isRightmost(leaf)) return;
      leaf = tree.file.pages[nextPage(leaf)].view;
    }
    if (leadingInteger(leaf, itemAt(leaf, slot)) !== valueId) return;
    const tid = heapTid(leaf, itemAt(leaf, slot), 0);
    const page = file.main.pages[tidBlock(tid)];
    const tuple = tupleAt(page.view, tidSlot(tid));
    if (tuple !== 0) yield readChunk(page, tuple);
  }
}

/** Whoever sees the row may read its chunks, so their own visibility is not asked. They die with it, and no sooner. */
export function assembleValue(toast: ToastTable, pointer: ToastPointer): Buffer {
  const { valueId, storedBytes } = pointer;
  const missing = (sequence: number) =>
    corrupted(`missing chunk number ${sequence} for toast value ${valueId} in ${toast.definition.name}`);
  const parts: Buffer[] = [];
  for (const { sequence, data } of chunksOf(toast, valueId)) {
    const expectedBytes = Math.min(CHUNK_BYTES, storedBytes - sequence * CHUNK_BYTES);
    if (sequence !== parts.length || data.length !== expectedBytes) throw missing(parts.length);
    parts.push(data);
  }
  if (parts.length < chunkCount(pointer)) throw missing(parts.length);
  const datum = allocateDatum(storedBytes, pointer.method !== undefined);
  for (const [sequence, data] of parts.entries()) datum.set(data, LONG_HEADER_BYTES + sequence * CHUNK_BYTES);
  return datum;
}
