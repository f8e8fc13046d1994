import { prefetch } from "@mvcc-lab/core";
import { MAX_TUPLES_PER_PAGE } from "./heap-page.js";
import { LP_REDIRECT, linePointer, linePointerAt, lpLength, lpOffset, lpState, slotCount } from "./slotted-page.js";

const MAX_POINTER_BYTES = linePointerAt(MAX_TUPLES_PER_PAGE + 1);
const MAX_PREFETCHED_BYTES = 192;

/** Has the host fetch the line pointers and a HOT chain's first tuple together, and not one by one as they are needed. */
export function prefetchChain(view: DataView, root: number): void {
  prefetch(view, 0, MAX_POINTER_BYTES);
  if (root > slotCount(view)) return;
  const atRoot = linePointer(view, root);
  const first = lpState(atRoot) === LP_REDIRECT ? linePointer(view, lpOffset(atRoot)) : atRoot;
  prefetch(view, lpOffset(first), lpOffset(first) + Math.min(lpLength(first), MAX_PREFETCHED_BYTES));
}
