import { LP_DEAD, LP_NORMAL, linePointer, lpOffset, lpState, slotCount } from "../page/slotted-page.js";
import { infomask, XMAX_INVALID, XMAX_LOCK_ONLY, XMIN_COMMITTED, xmin } from "../page/tuple-header.js";
import type { Proc } from "../transactions/proc.js";
import { updaterOf } from "../visibility/tuple-fate.js";

/**
 * A page's live and dead tuples as ANALYZE counts them, but without a trace: no hint bit is set, and no work counted.
 * @param onLive is told where each live tuple starts
 */
export function countTuples(
  backend: Proc,
  view: DataView,
  onLive?: (tuple: number) => void,
): { live: number; dead: number } {
  const { clog, procs } = backend;
  const count = { live: 0, dead: 0 };
  for (let slot = slotCount(view); slot > 0; slot--) {
    const pointer = linePointer(view, slot);
    if (lpState(pointer) === LP_DEAD) count.dead++;
    if (lpState(pointer) !== LP_NORMAL) continue;
    const tuple = lpOffset(pointer);
    const mask = infomask(view, tuple);
    if (!(mask & XMIN_COMMITTED) && !clog.didCommit(xmin(view, tuple))) {
      if (!procs.isRunning(xmin(view, tuple))) count.dead++;
    } else if (!(mask & (XMAX_INVALID | XMAX_LOCK_ONLY)) && clog.didCommit(updaterOf(backend, view, tuple)))
      count.dead++;
    else {
      count.live++;
      onLive?.(tuple);
    }
  }
  return count;
}
