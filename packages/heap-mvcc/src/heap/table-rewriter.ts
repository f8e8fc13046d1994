import type { Page } from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import type { HeapTable } from "../catalog/relations.js";
import { AlteredLayout } from "../page/altered-layout.js";
import { copyBytes, IN_OTHER_PARTITION, makeTid, maxAlign, type Tid } from "../page/bytes.js";
import { heapFreeBytes, tupleAt } from "../page/heap-page.js";
import { allocateItem, initPage, linePointer, lpLength, slotCount } from "../page/slotted-page.js";
import {
  COLUMN_COUNT_MASK,
  ctid,
  hasExternal,
  INFOMASK2,
  infomask,
  infomask2,
  isFrozen,
  setCtid,
  setInfomask,
  setInfomask2,
  setXmax,
  UPDATED,
  XMIN_FROZEN,
  xmin,
} from "../page/tuple-header.js";
import { draft, SHAPE_FLAGS } from "../page/tuple-layout.js";
import { precedes } from "../page/xid.js";
import { TOAST_THRESHOLD_BYTES } from "../schema/toast.js";
import { BulkWriter } from "../storage/bulk-writer.js";
import { fateOf, updaterOf } from "../visibility/tuple-fate.js";
import { type Cutoffs, planFreeze } from "./freeze.js";
import { refuseTooBig } from "./heap-writer.js";

interface Version {
  readonly page: Page;
  readonly slot: number;
  readonly isLive: boolean;
}

export interface ValueCopier {
  /** Moves the large values of the row in `draft` to the new files. Leaves the row there, and returns its length. */
  copy(isLive: boolean): number;
}

const isLarge = (view: DataView, tuple: number, length: number): boolean =>
  length > TOAST_THRESHOLD_BYTES || hasExternal(view, tuple);

/**
 * Copies the versions that anyone may still see into a new file, frozen where they can be. An updated version must
 * point at its successor's new place, so it is held back until that is known.
 */
export class TableRewriter {
  kept = 0;
  recentlyDead = 0;
  removed = 0;
  private readonly writer: BulkWriter;
  private page: Page | undefined = undefined;
  /** Both by the successor's old place and xmin. */
  private readonly heldBack = new Map<string, Version>();
  private readonly newPlaces = new Map<string, Tid>();

  constructor(
    private readonly backend: Backend,
    private readonly target: HeapTable,
    private readonly cutoffs: Cutoffs,
    private readonly largeValues: ValueCopier,
  ) {
    this.writer = new BulkWriter(backend, backend.pool);
  }

  copyPage(page: Page): void {
    const { backend } = this;
    const { view } = page;
    for (let slot = 1; slot <= slotCount(view); slot++) {
      const tuple = tupleAt(view, slot);
      if (tuple === 0) continue;
      backend.machine.work.versionsChecked++;
      const fate = fateOf(backend, page, tuple);
      const deleter = fate === "deleted" ? updaterOf(backend, view, tuple) : undefined;
      if (fate === "dead" || (deleter !== undefined && precedes(deleter, this.cutoffs.horizon))) {
        this.removed++;
        continue;
      }
      this.kept++;
      if (deleter !== undefined) this.recentlyDead++;
      const hasSuccessor =
        deleter !== undefined && ![makeTid(page.number, slot), IN_OTHER_PARTITION].includes(ctid(view, tuple));
      const key = hasSuccessor ? `${ctid(view, tuple)}/${deleter}` : "";
      const version = { page, slot, isLive: deleter === undefined };
      if (hasSuccessor && !this.newPlaces.has(key)) this.heldBack.set(key, version);
      else this.copyWithPredecessors(version, this.newPlaces.get(key));
    }
  }

  finish(): void {
    for (const version of this.heldBack.values()) this.copy(version, undefined);
    if (this.page) this.writer.write(this.page);
    this.writer.flush();
  }

  private copyWithPredecessors(newest: Version, successor: Tid | undefined): void {
    let next = successor;
    for (let version: Version | undefined = newest; version; ) {
      const { view, number }: Page = version.page;
      const tuple = tupleAt(view, version.slot);
      next = this.copy(version, next);
      const mask = infomask(view, tuple);
      if (!(mask & UPDATED) || isFrozen(mask) || precedes(xmin(view, tuple), this.cutoffs.horizon)) return;
      const key: string = `${makeTid(number, version.slot)}/${xmin(view, tuple)}`;
      version = this.heldBack.get(key);
      if (!this.heldBack.delete(key)) this.newPlaces.set(key, next);
    }
  }

  private copy(from: Version, successor: Tid | undefined): Tid {
    const { layout } = this.target;
    const old = tupleAt(from.page.view, from.slot);
    const oldLength = lpLength(linePointer(from.page.view, from.slot));
    const isReformed = layout instanceof AlteredLayout || isLarge(from.page.view, old, oldLength);
    const length = isReformed ? this.reform(from, old) : oldLength;
    const { view, number } = this.pageWithRoom(length);
    const slot = slotCount(view) + 1;
    const tuple = allocateItem(view, slot, length);
    if (isReformed) copyBytes(draft.view, 0, view, tuple, length);
    else copyBytes(from.page.view, old, view, tuple, length);
    setInfomask2(view, tuple, infomask2(view, tuple) & COLUMN_COUNT_MASK);
    setCtid(view, tuple, successor ?? makeTid(number, slot));
    const plan = planFreeze(this.backend, view, tuple, this.cutoffs);
    if (plan) setXmax(view, tuple, plan.xmax, plan.flags);
    if (plan?.freezesXmin) setInfomask(view, tuple, infomask(view, tuple) | XMIN_FROZEN);
    this.backend.machine.work.recordsWritten++;
    return makeTid(number, slot);
  }

  /** Leaves the tuple in `draft` with its xids and their flags as they are, and returns its length. */
  private reform({ page, isLive }: Version, tuple: number): number {
    let length = this.target.layout.reform(page, tuple);
    if (isLarge(draft.view, 0, length)) length = refuseTooBig(this.largeValues.copy(isLive));
    copyBytes(page.view, tuple, draft.view, 0, INFOMASK2);
    setInfomask(draft.view, 0, (infomask(page.view, tuple) & ~SHAPE_FLAGS) | infomask(draft.view, 0));
    return length;
  }

  private pageWithRoom(length: number): Page {
    if (this.page && maxAlign(length) + this.target.reservedBytes <= heapFreeBytes(this.page.view)) return this.page;
    if (this.page) this.writer.write(this.page);
    this.page = this.backend.pool.extend(this.target.file.main);
    initPage(this.page, 0);
    return this.page;
  }
}
