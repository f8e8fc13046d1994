/** Packs a heap page's tuples against its end in slot order. Most updates of a full page come through here. */
import { moveBytes, type Page } from "@mvcc-lab/core";
import { copyBytes, maxAlign, PAGE_BYTES, scratchPage } from "./bytes.js";
import { MAX_TUPLES_PER_PAGE, trimLinePointers } from "./heap-page.js";
import { LINE_POINTER_BYTES, linePointerAt, lower, lpLength, lpOffset, setUpper } from "./slotted-page.js";

/** Where the line pointers of the tuples are. */
const stored = new Int32Array(MAX_TUPLES_PER_PAGE + 1);
/* For each run of neighbouring tuples: where it is to end, and how far it moves. It starts where the next one ends. */
const runEnds = new Int32Array(MAX_TUPLES_PER_PAGE + 2);
const runShifts = new Int32Array(MAX_TUPLES_PER_PAGE + 2);
const isAside = new Uint8Array(MAX_TUPLES_PER_PAGE + 2);
const aside = scratchPage().view;

export function defragment(page: Page): void {
  const { view } = page;
  let top = PAGE_BYTES;
  let shift = 0;
  let runs = 0;
  for (let each = 0, count = listStored(view); each < count; each++) {
    const at = stored[each];
    const pointer = view.getInt32(at, true);
    const start = (top - maxAlign(lpLength(pointer))) | 0;
    if (start - lpOffset(pointer) !== shift) {
      shift = start - lpOffset(pointer);
      runEnds[runs] = top;
      runShifts[runs++] = shift;
    }
    view.setInt32(at, pointer + shift, true);
    top = start;
  }
  runEnds[runs] = top;
  moveRuns(page, runs);
  setUpper(view, top);
  trimLinePointers(view, 0);
}

/** No processor can guess which slots hold a tuple, so each is listed, and the count moves on only for those that do. */
function listStored(view: DataView): number {
  const end = lower(view);
  let count = 0;
  let at = linePointerAt(1);
  for (; at + LINE_POINTER_BYTES < end; at += 2 * LINE_POINTER_BYTES) {
    stored[count] = at;
    count = (count + oneIfStored(view, at)) | 0;
    stored[count] = at + LINE_POINTER_BYTES;
    count = (count + oneIfStored(view, at + LINE_POINTER_BYTES)) | 0;
  }
  stored[count] = at;
  return at < end ? count + oneIfStored(view, at) : count;
}

const oneIfStored = (view: DataView, at: number): number => (0 - lpLength(view.getInt32(at, true))) >>> 31;

/** Tuples added since the last packing lie out of order, and are set aside. The others slide past no neighbour. */
function moveRuns({ bytes, view }: Page, runs: number): void {
  for (let run = runs - 1, highest = 0; run >= 0; run--) {
    const start = runEnds[run + 1];
    const from = start - runShifts[run];
    isAside[run] = from < highest ? 1 : 0;
    if (from < highest) copyBytes(view, from, aside, start, runEnds[run] - start);
    else highest = from;
  }
  for (let run = 0; run < runs; run++) if (runShifts[run] > 0 && !isAside[run]) slide(bytes, run);
  for (let run = runs - 1; run >= 0; run--) if (runShifts[run] < 0 && !isAside[run]) slide(bytes, run);
  for (let run = 0; run < runs; run++) {
    const start = runEnds[run + 1];
    if (isAside[run]) copyBytes(aside, start, view, start, runEnds[run] - start);
  }
}

function slide(bytes: Uint8Array, run: number): void {
  const start = runEnds[run + 1];
  moveBytes(bytes, start - runShifts[run], start, runEnds[run] - start);
}
