/**
 * Where to split a full page. Halves are even, except that a rightmost page stays filled to the fillfactor, since
 * ascending keys will never come back to it, and so nearly does a page of one value. Among places nearly as good,
 * the one with the shortest separating key wins.
 */
import { readBlock, tidBlock, tidSlot } from "../page/bytes.js";
import { LINE_POINTER_BYTES } from "../page/slotted-page.js";
import { USABLE_BYTES } from "./btree-page.js";
import type { IndexKeys } from "./index-keys.js";
import { heapTid, ITEM_HEADER_BYTES, isPosting, itemBytes, pivotColumns } from "./index-tuple.js";

export const INNER_FILL = 0.7;
export const SINGLE_VALUE_FILL = 0.96;
const LEAF_TOLERANCE = 0.05;
const INNER_TOLERANCE = 0.075;
const PIVOT_TID_BYTES = 8;
/** Two bigint columns. */
const MAX_SMALL_ITEM_BYTES = 24;

interface FullPage {
  readonly keys: IndexKeys;
  readonly view: DataView;
  /** Where each data item is, the new one included. */
  readonly items: readonly number[];
  readonly newIndex: number;
  /** Zero on a rightmost page. */
  readonly highKey: number;
  readonly isLeaf: boolean;
  readonly leafFill: number;
}

interface Candidate {
  /** The index of the first item on the right. */
  readonly at: number;
  readonly leftFree: number;
  readonly rightFree: number;
}

/** Returns the index of the first item that goes right. */
export function chooseSplit(page: FullPage): number {
  const { keys, view, items, newIndex, highKey, isLeaf } = page;
  const candidates = legalSplits(page);
  let fill: number | undefined = highKey === 0 ? (isLeaf ? page.leafFill : INNER_FILL) : undefined;
  if (isLeaf && highKey !== 0 && extendsAscendingRun(page)) {
    if (newIndex === items.length - 1 || (newIndex + 2) / (items.length + 1) > page.leafFill) fill = page.leafFill;
    else if (candidates.some(({ at }) => at === newIndex + 1)) return newIndex + 1;
  }
  const ranked = rank(candidates, fill);
  const near = nearBest(page, ranked);
  if (!isLeaf) return cheapest(near, ({ at }) => itemBytes(view, items[at]), 0).at;

  const keptColumns = (left: number, right: number): number => {
    keys.compare(view, left, view, right, keys.count);
    return keys.equalColumns + 1;
  };
  const across = (some: readonly Candidate[]): number => {
    const places = some.map(({ at }) => at);
    return keptColumns(items[Math.min(...places) - 1], items[Math.max(...places)]);
  };
  const penalty = ({ at }: Candidate): number => keptColumns(items[at - 1], items[at]);
  const perfect = across(near);
  if (perfect <= keys.count) return cheapest(near, penalty, perfect).at;
  if (across(candidates) <= keys.count) {
    // Many duplicates: any imbalance is worth keeping a value's entries on one page.
    const { at } = cheapest(ranked, penalty, keys.count);
    // But not just before the new item: descending keys would repeat that split for ever, and leave empty pages.
    return highKey !== 0 && at === newIndex ? ranked[0].at : at;
  }
  const isLastOfValue = highKey === 0 || differsFromHighKey(page);
  return isLastOfValue ? rank(candidates, SINGLE_VALUE_FILL)[0].at : ranked[0].at;
}

function differsFromHighKey({ keys, view, items, newIndex, highKey }: FullPage): boolean {
  const columns = pivotColumns(view, highKey);
  return columns < keys.count || keys.compare(view, highKey, view, items[newIndex], columns) !== 0;
}

const footprint = (view: DataView, item: number): number => itemBytes(view, item) + LINE_POINTER_BYTES;
const totalBytes = ({ view, items }: FullPage): number => items.reduce((sum, item) => sum + footprint(view, item), 0);

function legalSplits(page: FullPage): Candidate[] {
  const { view, items, highKey, isLeaf } = page;
  const rightSpace = USABLE_BYTES - (highKey === 0 ? 0 : footprint(view, highKey)) - totalBytes(page);
  const candidates: Candidate[] = [];
  let leftBytes = 0;
  for (let at = 1; at < items.length; at++) {
    leftBytes += footprint(view, items[at - 1]);
    // The first item on the right also becomes the left page's high key, less any posting list, plus perhaps a TID.
    const first = footprint(view, items[at]);
    const isLongPosting = isLeaf && first > 64 && isPosting(view, items[at]);
    const newHighKey = isLongPosting ? readBlock(view, items[at]) + LINE_POINTER_BYTES : first;
    const leftFree = USABLE_BYTES - leftBytes - newHighKey - (isLeaf ? PIVOT_TID_BYTES : 0);
    const rightFree = rightSpace + leftBytes + (isLeaf ? 0 : first - ITEM_HEADER_BYTES - LINE_POINTER_BYTES);
    if (leftFree >= 0 && rightFree >= 0) candidates.push({ at, leftFree, rightFree });
  }
  return candidates;
}

function rank(candidates: readonly Candidate[], fill: number | undefined): Candidate[] {
  const imbalance = ({ leftFree, rightFree }: Candidate): number =>
    Math.abs(fill === undefined ? leftFree - rightFree : Math.trunc(fill * leftFree - (1 - fill) * rightFree));
  return candidates.toSorted((a, b) => imbalance(a) - imbalance(b));
}

function nearBest(page: FullPage, ranked: Candidate[]): Candidate[] {
  const oldBytes = totalBytes(page) - footprint(page.view, page.items[page.newIndex]);
  const tolerance = Math.trunc(oldBytes * (page.isLeaf ? LEAF_TOLERANCE : INNER_TOLERANCE));
  const [best] = ranked;
  const end = ranked.findIndex(
    (each) =>
      Math.abs(each.leftFree - best.leftFree) > tolerance || Math.abs(each.rightFree - best.rightFree) > tolerance,
  );
  return end < 0 ? ranked : ranked.slice(0, end);
}

function cheapest(candidates: Candidate[], penalty: (candidate: Candidate) => number, perfect: number): Candidate {
  let [best] = candidates;
  let lowest = Number.POSITIVE_INFINITY;
  for (const candidate of candidates) {
    const cost = penalty(candidate);
    if (cost < lowest) [best, lowest] = [candidate, cost];
    if (cost <= perfect) break;
  }
  return best;
}

/** In an index such as (customer, order), whether the new item is the latest of a group that grows at its end. */
function extendsAscendingRun({ keys, view, items, newIndex }: FullPage): boolean {
  const size = itemBytes(view, items[newIndex]);
  if (keys.count === 1 || newIndex === 0 || size > MAX_SMALL_ITEM_BYTES) return false;
  if (items.some((item) => itemBytes(view, item) !== size)) return false;
  if (keys.equal(view, items[newIndex - 1], items[newIndex]) || keys.equalColumns === 0) return false;
  if (newIndex === items.length - 1) return true;
  const previous = heapTid(view, items[newIndex - 1], 0);
  const added = heapTid(view, items[newIndex], 0);
  return tidBlock(added) === tidBlock(previous) || (tidBlock(added) === tidBlock(previous) + 1 && tidSlot(added) === 1);
}
