/**
 * Pruning frees the space of dead tuples within one page, with no help from the indexes. A chain's root is pointed at
 * by them, so its line pointer stays: as a redirect to the first survivor, or dead until vacuum has cleaned the indexes.
 *
 *     a row updated twice, both times HOT    index -> 1 [v1 dead] -> 2 [v2 dead] -> 3 [v3]
 *     pruned                                 index -> 1 redirect ------------------> 3 [v3]     2 unused
 *     deleted, and pruned again              index -> 1 dead                                    2 and 3 unused
 */

import type { Page } from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import type { HeapTable } from "../catalog/relations.js";
import { PAGE_BYTES } from "../page/bytes.js";
import { heapFreeBytes, MAX_TUPLES_PER_PAGE } from "../page/heap-page.js";
import {
  itemAt,
  LP_DEAD,
  LP_REDIRECT,
  linePointer,
  lpOffset,
  lpState,
  PD_PAGE_FULL,
  pageFlags,
  pruneXid,
  setPageFlag,
  setPruneXid,
  slotCount,
} from "../page/slotted-page.js";
import { isHeapOnly, xmin } from "../page/tuple-header.js";
import { NO_XID, precedes, type Xid } from "../page/xid.js";
import type { HeapFile } from "../storage/heap-file.js";
import { SINCE } from "../versions.js";
import { fateOf, updaterOf } from "../visibility/tuple-fate.js";
import type { FreezePlan } from "./freeze.js";
import { chainNext, chainStart } from "./hot-chain.js";
import { PRUNE_PAGE, PRUNE_UNTRIMMED } from "./page-changes.js";
import { SlotList } from "./slot-list.js";

const MIN_FREE_BYTES = Math.floor(PAGE_BYTES / 10);

/* What is known of each slot while a page is planned. */
const KEPT = 0;
const RECENTLY_DEAD = 1;
const DEAD = 2;
const REMOVED = 3;

export interface FreezeGroup {
  readonly plan: FreezePlan;
  readonly slots: number[];
}

/** Scratch space, never in use across calls. */
const candidates = new Uint16Array(MAX_TUPLES_PER_PAGE);

const NO_FREEZING: readonly FreezeGroup[] = [];

/** Plans the pruning of a page, then carries it out. One object serves all, since nothing waits in between. */
class Pruner {
  /** Tuples whose space the plan frees. */
  removed = 0;
  private readonly states = new Uint8Array(MAX_TUPLES_PER_PAGE + 1);
  /** The slots whose state is not KEPT, from the last down. */
  private readonly deleted = new SlotList();
  /** The roots of their chains; and the slots whose state is DEAD. */
  private readonly roots = new SlotList();
  private readonly doomed = new SlotList();
  /** The plan: what becomes of line pointers. A redirect is a root and the slot that it is to lead to. */
  private readonly redirects = new SlotList();
  private readonly dead = new SlotList();
  private readonly unused = new SlotList();
  private nextPruneXid: Xid = NO_XID;
  private reapsAtOnce = false;

  /** Line pointers that the plan leaves dead, for vacuum to take out of the indexes. */
  get newlyDead(): number {
    return this.dead.length;
  }

  get changesSlots(): boolean {
    return this.redirects.length + this.dead.length + this.unused.length > 0;
  }

  changesHeader(view: DataView): boolean {
    return pruneXid(view) !== this.nextPruneXid || (pageFlags(view) & PD_PAGE_FULL) !== 0;
  }

  removes(slot: number): boolean {
    return this.states[slot] === REMOVED;
  }

  /**
   * @param horizon vacuum's; without one, the backend's own idea of it decides
   * @param reapsAtOnce the table has no index, so no line pointer need stay dead
   */
  plan(backend: Backend, { settled }: HeapFile, page: Page, horizon: Xid, reapsAtOnce: boolean): void {
    const { view } = page;
    const { roots, doomed, states } = this;
    this.startPlan(reapsAtOnce);
    // From the last slot down, as on the server. The order can decide which hint bits may be set.
    for (let each = settled.listUnsettled(page.number, view, candidates) - 1; each >= 0; each--) {
      this.examine(backend, page, candidates[each], horizon);
    }
    if (reapsAtOnce) this.reapDeadSlots(view);
    backend.machine.work.versionsChecked += slotCount(view);
    if (doomed.length === 0) return;
    this.findRedirectedRoots(view);
    for (let each = 0; each < roots.length; each++) this.planChain(backend, view, roots.slots[each]);
    // What is left is in no chain: versions from updates that aborted.
    for (let each = 0; each < doomed.length; each++)
      if (states[doomed.slots[each]] === DEAD) this.remove(doomed.slots[each]);
  }

  execute(backend: Backend, page: Page, freezing = NO_FREEZING): void {
    const { wal, machine } = backend;
    if (!this.changesSlots && freezing.length === 0) {
      if (!this.changesHeader(page.view)) return;
      setPruneXid(page.view, this.nextPruneXid);
      setPageFlag(page.view, PD_PAGE_FULL, false);
      wal.markHinted(page);
      return;
    }
    const change = backend.settings.server_version >= SINCE.pruningTrimsSlots ? PRUNE_PAGE : PRUNE_UNTRIMMED;
    wal.begin(NO_XID).block(page, change).int32(this.nextPruneXid);
    this.redirects.log(wal, 2);
    this.dead.log(wal, 1);
    this.unused.log(wal, 1);
    for (let each = 0; each < freezing.length; each++) {
      const { plan, slots } = freezing[each];
      wal.int32(plan.xmax).uint16(plan.flags).uint16(Number(plan.freezesXmin)).int32(slots.length);
      for (const slot of slots) wal.uint16(slot);
    }
    wal.apply().end();
    machine.work.recordsWritten++;
  }

  private startPlan(reapsAtOnce: boolean): void {
    const { deleted } = this;
    for (let each = 0; each < deleted.length; each++) this.states[deleted.slots[each]] = KEPT;
    this.removed = this.roots.length = this.doomed.length = deleted.length = 0;
    this.redirects.length = this.dead.length = this.unused.length = 0;
    this.nextPruneXid = NO_XID;
    this.reapsAtOnce = reapsAtOnce;
  }

  private reapDeadSlots(view: DataView): void {
    for (let slot = slotCount(view); slot > 0; slot--) {
      if (lpState(linePointer(view, slot)) === LP_DEAD) this.unused.add(slot);
    }
  }

  private examine(backend: Backend, page: Page, slot: number, horizon: Xid): void {
    const tuple = itemAt(page.view, slot);
    const fate = fateOf(backend, page, tuple);
    if (fate === "live") return;
    if (fate === "inserting") {
      if (backend.settings.server_version >= SINCE.readsMarkPages) this.comeBackAfter(xmin(page.view, tuple));
      return;
    }
    let isDead = fate === "dead";
    if (!isDead) {
      const deleter = updaterOf(backend, page.view, tuple);
      isDead =
        fate === "deleted" && (horizon === NO_XID ? backend.isBehindHorizon(deleter) : precedes(deleter, horizon));
      if (!isDead) this.comeBackAfter(deleter);
      if (fate === "deleting") return;
    }
    this.states[slot] = isDead ? DEAD : RECENTLY_DEAD;
    this.deleted.add(slot);
    if (isDead) this.doomed.add(slot);
    if (!isHeapOnly(page.view, tuple)) this.roots.add(slot);
  }

  private comeBackAfter(xid: Xid): void {
    if (this.nextPruneXid === NO_XID || precedes(xid, this.nextPruneXid)) this.nextPruneXid = xid;
  }

  /** Nothing leads back from a tuple to its redirect, so the line pointers are searched. */
  private findRedirectedRoots(view: DataView): void {
    const { deleted, roots, states } = this;
    for (let slot = 1, count = slotCount(view); slot <= count && roots.length < deleted.length; slot++) {
      const pointer = linePointer(view, slot);
      if (lpState(pointer) === LP_REDIRECT && states[lpOffset(pointer)] !== KEPT) roots.add(slot);
    }
  }

  /** All up to the chain's last dead version goes. A newer dead version proves that those before it are dead too. */
  private planChain(backend: Backend, view: DataView, root: number): void {
    const { states } = this;
    const first = chainStart(view, root);
    let lastDead = 0;
    for (let slot = first; slot !== 0 && states[slot] !== KEPT; slot = chainNext(backend, view, itemAt(view, slot))) {
      if (states[slot] === DEAD) lastDead = slot;
    }
    if (lastDead === 0) return;
    let survivor = first;
    for (let slot = 0; slot !== lastDead; ) {
      slot = survivor;
      survivor = chainNext(backend, view, itemAt(view, slot));
      this.remove(slot, slot === root);
    }
    if (survivor === 0) (this.reapsAtOnce ? this.unused : this.dead).add(root);
    else {
      this.redirects.add(root);
      this.redirects.add(survivor);
    }
  }

  private remove(slot: number, isRoot = false): void {
    this.states[slot] = REMOVED;
    this.removed++;
    if (!isRoot) this.unused.add(slot);
  }
}

export const pruner = new Pruner();

/** Any scan prunes a page that is short of room, once its hint says that something on it has died. Says if it did. */
export function pruneIfWorthwhile(backend: Backend, table: HeapTable, page: Page): boolean {
  const { view } = page;
  const hint = pruneXid(view);
  if (hint === NO_XID || !backend.isBehindHorizon(hint) || page.pins > 0) return false;
  if (!(pageFlags(view) & PD_PAGE_FULL) && heapFreeBytes(view) >= Math.max(table.reservedBytes, MIN_FREE_BYTES))
    return false;
  if (backend.settings.server_version >= SINCE.readsMarkPages) table.file.mapPageFor(page.number);
  const ioBefore = backend.serverIoBytes;
  pruner.plan(backend, table.file, page, NO_XID, false);
  pruner.execute(backend, page);
  backend.counters.cleanupIoBytes += backend.serverIoBytes - ioBefore;
  if (!table.owner) backend.counters.versionsPruned += pruner.removed;
  table.statistics.noteRemoved(pruner.removed, pruner.newlyDead);
  return true;
}
