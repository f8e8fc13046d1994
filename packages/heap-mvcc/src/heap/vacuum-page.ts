/** Vacuum's steps on one heap page. Which pages get them, and when, is the vacuum package's affair. */
import type { Page } from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import { tupleAt } from "../page/heap-page.js";
import { LP_DEAD, LP_NORMAL, LP_UNUSED, linePointer, lpOffset, lpState, slotCount } from "../page/slotted-page.js";
import { infomask, isFrozen, XMIN_COMMITTED, xmin } from "../page/tuple-header.js";
import { NO_XID, precedes, type Xid } from "../page/xid.js";
import type { HeapFile } from "../storage/heap-file.js";
import { ALL_FROZEN, ALL_VISIBLE } from "../storage/visibility-map.js";
import { SINCE } from "../versions.js";
import { fateOf, updaterOf } from "../visibility/tuple-fate.js";
import { type Cutoffs, hasSpentXmax, isWhollyFrozen, OldestIds, planFreeze } from "./freeze.js";
import { FREEZE_BY_PLANS, FREEZE_TUPLES, MARK_ALL_VISIBLE, REAP_SLOTS, SET_MAP_BITS } from "./page-changes.js";
import { type FreezeGroup, pruner } from "./prune.js";

export interface PageSurvey {
  live: number;
  /** Deleted, and still needed by some snapshot. */
  recentlyDead: number;
  /** Dead to everyone, and not yet pruned. */
  removable: number;
  deadSlots: number[];
  /** Whether anything but dead line pointers keeps the page from being cut off. */
  hasTuples: boolean;
  /** The visibility map's bits that the page has earned. */
  mapBits: number;
}

/** Counts what is on a page. It sets hint bits, and changes nothing else. */
export function surveyPage(backend: Backend, page: Page, horizon: Xid, oldest?: OldestIds): PageSurvey {
  const { view } = page;
  const mapBits = ALL_VISIBLE | ALL_FROZEN;
  const survey: PageSurvey = { live: 0, recentlyDead: 0, removable: 0, deadSlots: [], hasTuples: false, mapBits };
  const count = slotCount(view);
  for (let slot = 1; slot <= count; slot++) {
    const pointer = linePointer(view, slot);
    if (lpState(pointer) === LP_DEAD) survey.deadSlots.push(slot);
    else if (pointer !== LP_UNUSED) survey.hasTuples = true;
    if (lpState(pointer) !== LP_NORMAL) continue;
    const tuple = lpOffset(pointer);
    const fate = fateOf(backend, page, tuple);
    if (fate === "live" || fate === "deleting") survey.live++;
    else if (fate === "deleted" && !precedes(updaterOf(backend, view, tuple), horizon)) survey.recentlyDead++;
    else if (fate !== "inserting") survey.removable++;
    if (fate !== "live" || !isSeenByAll(view, tuple, horizon)) survey.mapBits = 0;
    if (isWhollyFrozen(view, tuple)) continue;
    survey.mapBits &= ~ALL_FROZEN;
    oldest?.note(backend, view, tuple);
  }
  if (survey.deadSlots.length > 0) survey.mapBits = 0;
  backend.machine.work.versionsChecked += count;
  return survey;
}

function isSeenByAll(view: DataView, tuple: number, horizon: Xid): boolean {
  const mask = infomask(view, tuple);
  return isFrozen(mask) || ((mask & XMIN_COMMITTED) !== 0 && precedes(xmin(view, tuple), horizon));
}

/**
 * Prunes the page, and freezes it if it holds an id past the limits or a spent MultiXact. It is also frozen early if
 * that would leave it all-frozen and its image is being logged anyway. Before 16 each tuple is judged by itself.
 */
export function pruneAndFreeze(
  backend: Backend,
  file: HeapFile,
  page: Page,
  cutoffs: Cutoffs,
  reapsAtOnce: boolean,
): { removed: number; frozen: number } {
  const { view } = page;
  const { wal } = backend;
  const imageBytesBefore = wal.imageBytes;
  pruner.plan(backend, file, page, cutoffs.horizon, reapsAtOnce);
  const oldest = new OldestIds(cutoffs.horizon, cutoffs.multiHorizon);
  const unfrozen: number[] = [];
  for (let slot = 1; slot <= slotCount(view); slot++) {
    const tuple = tupleAt(view, slot);
    if (tuple === 0 || pruner.removes(slot) || isWhollyFrozen(view, tuple)) continue;
    unfrozen.push(slot);
    oldest.note(backend, view, tuple);
  }
  const logsImage =
    wal.imageBytes > imageBytesBefore ||
    (pruner.changesSlots ? wal.needsImage(page) : pruner.changesHeader(view) && wal.hintNeedsImage(page));
  const version = backend.settings.server_version;
  const freezes =
    version < SINCE.freezingByPage ||
    oldest.passLimits(cutoffs) ||
    precedes(oldest.multi, cutoffs.multiHorizon) ||
    (logsImage && unfrozen.every((slot) => canFreezeWholly(backend, page, slot, cutoffs)));
  const groups = freezes ? groupByPlan(backend, view, unfrozen, cutoffs) : [];
  if (version >= SINCE.freezingInPruneRecord) pruner.execute(backend, page, groups);
  else {
    pruner.execute(backend, page);
    if (groups.length > 0) freezeApart(backend, page, groups);
  }
  return { removed: pruner.removed, frozen: groups.reduce((sum, group) => sum + group.slots.length, 0) };
}

function freezeApart({ wal, machine, settings }: Backend, page: Page, groups: readonly FreezeGroup[]): void {
  const sharesPlans = settings.server_version >= SINCE.freezingByPage;
  wal.begin(NO_XID).block(page, sharesPlans ? FREEZE_BY_PLANS : FREEZE_TUPLES);
  for (const { plan, slots } of groups) {
    const freezesXmin = Number(plan.freezesXmin);
    if (sharesPlans) wal.int32(plan.xmax).uint16(plan.flags).uint16(freezesXmin).int32(slots.length);
    for (const slot of slots) {
      wal.uint16(slot);
      if (!sharesPlans) wal.int32(plan.xmax).uint16(plan.flags).int32(freezesXmin);
    }
  }
  wal.apply().end();
  machine.work.recordsWritten++;
}

function canFreezeWholly(backend: Backend, page: Page, slot: number, cutoffs: Cutoffs): boolean {
  const tuple = tupleAt(page.view, slot);
  const isLive = fateOf(backend, page, tuple) === "live";
  return isLive && isSeenByAll(page.view, tuple, cutoffs.horizon) && hasSpentXmax(page.view, tuple, cutoffs);
}

/** Most tuples on a page are frozen alike, so the log holds each plan once. */
function groupByPlan(backend: Backend, view: DataView, slots: number[], cutoffs: Cutoffs): FreezeGroup[] {
  const groups: FreezeGroup[] = [];
  for (const slot of slots) {
    const plan = planFreeze(backend, view, tupleAt(view, slot), cutoffs);
    if (!plan) continue;
    const group = groups.find(
      ({ plan: other }) =>
        other.xmax === plan.xmax && other.flags === plan.flags && other.freezesXmin === plan.freezesXmin,
    );
    if (group) group.slots.push(slot);
    else groups.push({ plan, slots: [slot] });
  }
  return groups;
}

/** No index may still point at these slots. */
export function reapDeadSlots({ machine, wal }: Backend, page: Page, slots: readonly number[]): void {
  wal.begin(NO_XID).block(page, REAP_SLOTS).uint16(slots.length);
  for (const slot of slots) wal.uint16(slot);
  wal.apply().end();
  machine.work.recordsWritten++;
}

/** For a page that a scan has just pruned, if its statement leaves the table alone. It never freezes. */
export function markAfterRead(backend: Backend, file: HeapFile, page: Page): void {
  if (backend.settings.server_version < SINCE.readsMarkPages || file.visibility.bits(page.number) & ALL_VISIBLE) return;
  if (!(surveyPage(backend, page, backend.procs.horizon()).mapBits & ALL_VISIBLE)) return;
  markAllVisible(backend, file, page, ALL_VISIBLE);
  // Vacuum may skip the page from now on, and would never learn of its room.
  file.offerRoom(page);
}

/** The map grows to cover the page even if no bit is set. */
export function markAllVisible({ wal }: Backend, file: HeapFile, page: Page, mapBits: number): void {
  const mapPage = file.mapPageFor(page.number);
  if (!(mapBits & ~file.visibility.bits(page.number))) return;
  wal.begin(NO_XID).block(mapPage, SET_MAP_BITS).int32(page.number).uint8(mapBits).apply();
  wal.endWithHint(page, MARK_ALL_VISIBLE);
}
