/** The engine's visibility code sets hint bits as it goes. To leave no trace, the explorer runs it on a copy of the page. */
import type { Page, SpaceUse } from "@mvcc-lab/core";
import { maxAlign, PAGE_BYTES, scratchPage } from "../page/bytes.js";
import {
  LINE_POINTER_BYTES,
  LP_DEAD,
  LP_NORMAL,
  LP_REDIRECT,
  linePointer,
  lpLength,
  lpOffset,
  lpState,
  PAGE_HEADER_BYTES,
  slotCount,
} from "../page/slotted-page.js";
import { infomask, isFrozen } from "../page/tuple-header.js";
import type { Proc, TransactionSystem } from "../transactions/proc.js";
import { fateOf } from "../visibility/tuple-fate.js";

const copy = scratchPage();

/** Holds until the next call. */
export function copyOf(page: Page): Page {
  copy.bytes.set(page.bytes);
  return copy;
}

/** All that the questions without a snapshot ask of a backend. A real one would take a slot among the others. */
export function onlooker({ wal, clog, procs, multiXacts }: TransactionSystem): Proc {
  const parts: Partial<Proc> = { wal, clog, procs, multiXacts, owns: () => false };
  return parts as Proc;
}

export function measurePage(backend: Proc, original: Page): SpaceUse {
  const page = copyOf(original);
  const bytes = { live: 0, dead: 0, frozen: 0 };
  for (let slot = slotCount(page.view); slot > 0; slot--) {
    const pointer = linePointer(page.view, slot);
    if (lpState(pointer) === LP_DEAD) bytes.dead += LINE_POINTER_BYTES;
    if (lpState(pointer) === LP_REDIRECT) bytes.live += LINE_POINTER_BYTES;
    if (lpState(pointer) !== LP_NORMAL) continue;
    const size = LINE_POINTER_BYTES + maxAlign(lpLength(pointer));
    const fate = fateOf(backend, page, lpOffset(pointer));
    if (fate === "dead" || fate === "deleted") bytes.dead += size;
    else if (isFrozen(infomask(page.view, lpOffset(pointer)))) bytes.frozen += size;
    else bytes.live += size;
  }
  return { ...bytes, free: PAGE_BYTES - PAGE_HEADER_BYTES - bytes.live - bytes.dead - bytes.frozen };
}
