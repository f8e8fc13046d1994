/**
 * A B-tree page ends in 16 bytes that link it to its siblings. Unless it is the rightmost of its level, its first item
 * is a high key that bounds the rest. Block 0 is the meta page, so zero also means "no sibling".
 */
import type { Page } from "@mvcc-lab/core";
import { copyBytes, PAGE_BYTES } from "../page/bytes.js";
import {
  allocateItem,
  initPage,
  LP_DEAD,
  linePointer,
  lpLength,
  lpOffset,
  lpState,
  PAGE_HEADER_BYTES,
  setLinePointer,
  slotCount,
} from "../page/slotted-page.js";
import { itemBytes } from "./index-tuple.js";

export const SPECIAL_BYTES = 16;
/** The room for items and their line pointers. */
export const USABLE_BYTES = PAGE_BYTES - PAGE_HEADER_BYTES - SPECIAL_BYTES;
export const NO_PAGE = 0;
export const HIGH_KEY = 1;

const PREVIOUS = PAGE_BYTES - SPECIAL_BYTES;
const NEXT = PREVIOUS + 4;
const LEVEL = PREVIOUS + 8;
const FLAGS = PREVIOUS + 12;

export const BTP_LEAF = 1;
export const BTP_ROOT = 2;
export const BTP_DELETED = 4;
export const BTP_META = 8;
export const BTP_HAS_GARBAGE = 64;

export const previousPage = (view: DataView): number => view.getInt32(PREVIOUS, true);
export const setPreviousPage = (view: DataView, block: number): void => view.setInt32(PREVIOUS, block, true);
export const nextPage = (view: DataView): number => view.getInt32(NEXT, true);
export const setNextPage = (view: DataView, block: number): void => view.setInt32(NEXT, block, true);
export const levelOf = (view: DataView): number => view.getInt32(LEVEL, true);
export const treeFlags = (view: DataView): number => view.getUint16(FLAGS, true);
export const setTreeFlags = (view: DataView, flags: number): void => view.setUint16(FLAGS, flags, true);

export const isRightmost = (view: DataView): boolean => nextPage(view) === NO_PAGE;
export const isDeleted = (view: DataView): boolean => (treeFlags(view) & BTP_DELETED) !== 0;
export const firstDataSlot = (view: DataView): number => (isRightmost(view) ? 1 : 2);
export const isMarkedDead = (view: DataView, slot: number): boolean => lpState(linePointer(view, slot)) === LP_DEAD;

/* The meta page's fields, and the one field of a deleted page: no scan older than this xid may still reach it. */
export const META_ROOT = PAGE_HEADER_BYTES + 8;
export const META_DELETED_PAGES = PAGE_HEADER_BYTES + 24;
export const META_END = PAGE_HEADER_BYTES + 48;
export const SAFE_XID = PAGE_HEADER_BYTES;

export function initTreePage(page: Page, previous: number, next: number, level: number, flags: number): void {
  initPage(page, SPECIAL_BYTES);
  setPreviousPage(page.view, previous);
  setNextPage(page.view, next);
  page.view.setInt32(LEVEL, level, true);
  setTreeFlags(page.view, flags);
}

export function appendItem(view: DataView, from: DataView, item: number): void {
  const size = itemBytes(from, item);
  copyBytes(from, item, view, allocateItem(view, slotCount(view) + 1, size), size);
}

/** A hint that all the item's heap tuples are dead. Scans skip it, and a full page drops it. */
export function markDead(view: DataView, slot: number): void {
  const pointer = linePointer(view, slot);
  setLinePointer(view, slot, LP_DEAD, lpOffset(pointer), lpLength(pointer));
  setTreeFlags(view, treeFlags(view) | BTP_HAS_GARBAGE);
}
