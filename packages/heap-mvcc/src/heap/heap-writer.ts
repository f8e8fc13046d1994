/** Insert, update and delete of one tuple. No version is ever overwritten: it gets an xmax, and perhaps a successor. */

import { DatabaseError, type Page, type Row } from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import type { HeapTable } from "../catalog/relations.js";
import { commonPrefix, commonSuffix, makeTid, maxAlign, NO_TID, type Tid, tidBlock, tidSlot } from "../page/bytes.js";
import { heapFreeBytes, MAX_TUPLE_BYTES, nextFreeSlot } from "../page/heap-page.js";
import { itemAt, linePointer, lpLength, lpOffset, PD_PAGE_FULL, pageFlags, slotCount } from "../page/slotted-page.js";
import {
  dataOffset,
  HEAP_ONLY,
  HOT_UPDATED,
  hasExternal,
  infomask,
  infomask2,
  KEYS_UPDATED,
  rawXmax,
  setCommandId,
  setInfomask,
  setInfomask2,
  UPDATED,
  XMAX_INVALID,
  XMAX_IS_MULTI,
  XMAX_KEYSHR_LOCK,
  XMAX_LOCK_ONLY,
  XMIN_COMMITTED,
  xmin,
} from "../page/tuple-header.js";
import { type ColumnChanges, draft } from "../page/tuple-layout.js";
import { NO_XID, type Xid } from "../page/xid.js";
import { TOAST_THRESHOLD_BYTES } from "../schema/toast.js";
import { WHOLE_RELATION } from "../ssi/predicate-locks.js";
import { NO_BLOCK } from "../storage/free-space-map.js";
import { ALL_FROZEN, ALL_VISIBLE } from "../storage/visibility-map.js";
import { FOR_NO_KEY_UPDATE, FOR_UPDATE, type RowLockMode } from "../transactions/row-lock-modes.js";
import { SINCE } from "../versions.js";
import { type Availability, availabilityOf } from "../visibility/tuple-fate.js";
import { isNewToTransaction } from "../visibility/visibility.js";
import {
  CONFIRM_TUPLE,
  DELETE_TUPLE,
  INSERT_FIRST_TUPLE,
  INSERT_TUPLE,
  invitePruning,
  LOCK_TUPLE,
  LOGGED_FROM,
  MOVE_TUPLE,
  MOVE_TUPLE_AWAY,
  UPDATE_TUPLE,
} from "./page-changes.js";
import { blockersAmong, holdersOf, NextXmax } from "./xmax.js";

/** "done", "wait" for a holder of the row, or why this version cannot be changed. */
export type WriteOutcome = "done" | "wait" | Exclude<Availability, "free" | "held">;

/** What becomes of the values that are too large for their row. The first two leave the row in `draft`, and return its length. */
export interface LargeValues {
  /** Makes the row in `draft` small enough. */
  fit(): number;
  /** The same for a tuple's next version, and deletes the values that it does not take over. */
  replace(page: Page, tuple: number): number;
  release(page: Page, tuple: number): void;
}

const MAX_REWRITE_GROWTH_PAGES = 64;

export function refuseTooBig(length: number): number {
  if (length <= MAX_TUPLE_BYTES) return length;
  const message = `row is too big: size ${maxAlign(length)}, maximum size ${MAX_TUPLE_BYTES}`;
  throw new DatabaseError("program_limit_exceeded", message);
}

const nextXmax = new NextXmax();
const interimXmax = new NextXmax();

export class HeapWriter {
  /** Where the last insert or update put its tuple. */
  newTid: Tid = NO_TID;
  wasHot = false;
  /** The lock that the last update or delete needed. */
  mode: RowLockMode = FOR_UPDATE;

  /** @param largeValues none for a TOAST table, whose own tuples always fit */
  constructor(
    private readonly backend: Backend,
    private readonly table: HeapTable,
    private readonly largeValues?: LargeValues,
  ) {}

  insert(values: Row): void {
    const { backend, table } = this;
    const length = this.form(values);
    const xid = backend.xidForWrite(table.file.main);
    const page = table.file.pageWithRoom(backend.slot, length, table.reservedBytes);
    backend.ssi.checkWrite(backend, table.predicateLocks, WHOLE_RELATION);
    this.insertDraft(page, xid, length);
    backend.counts.of(table.statistics).inserted++;
  }

  /** For a rewrite, whose rows keep their order and are news to nobody. */
  append(values: Row, maxGrowth = MAX_REWRITE_GROWTH_PAGES): void {
    const { backend, table } = this;
    const length = this.form(values);
    const previous = this.newTid === NO_TID ? NO_BLOCK : tidBlock(this.newTid);
    const growth = backend.settings.server_version >= SINCE.bulkExtension ? maxGrowth : 1;
    const page = table.file.nextPageWithRoom(previous, length, table.reservedBytes, growth);
    this.insertDraft(page, backend.xidForWrite(page.file), length);
  }

  confirmInsert(page: Page): void {
    const { wal } = this.backend;
    wal
      .begin(this.backend.xidForWrite(page.file))
      .block(page, CONFIRM_TUPLE)
      .uint16(tidSlot(this.newTid))
      .apply()
      .end();
  }

  /** @param moves the row goes on in another partition */
  delete(page: Page, slot: number, moves = false): WriteOutcome {
    const { backend, table } = this;
    const xid = backend.xidForWrite(page.file);
    this.mode = FOR_UPDATE;
    const outcome = this.claim(page, slot);
    if (outcome !== "done") return outcome;
    const { xmax, flags } = nextXmax.compute(backend, page.view, itemAt(page.view, slot), FOR_UPDATE, true);
    backend.wal
      .begin(xid)
      .block(page, moves ? MOVE_TUPLE_AWAY : DELETE_TUPLE)
      .uint16(slot)
      .int32(xmax)
      .uint16(flags)
      .apply()
      .end();
    if (hasExternal(page.view, itemAt(page.view, slot))) this.largeValues?.release(page, itemAt(page.view, slot));
    this.finishOldTuple(page, slot);
    backend.counts.of(table.statistics).deleted++;
    return "done";
  }

  update(page: Page, slot: number, changes: ColumnChanges): WriteOutcome {
    const { backend, table } = this;
    const { view } = page;
    const old = itemAt(view, slot);
    let length = table.layout.formChanged(page, old, changes);
    const changesIndex = table.layout.differs(view, table.indexedColumns, changes);
    this.mode = changesIndex && table.layout.differs(view, table.keyColumns, changes) ? FOR_UPDATE : FOR_NO_KEY_UPDATE;
    const xid = backend.xidForWrite(page.file);
    const outcome = this.claim(page, slot);
    if (outcome !== "done") return outcome;

    const needsToast = length > TOAST_THRESHOLD_BYTES || hasExternal(view, old);
    if (needsToast) length = refuseTooBig(this.largeValues?.replace(page, old) ?? length);
    const staysOnPage = maxAlign(length) <= heapFreeBytes(view);
    this.wasHot = staysOnPage && !changesIndex && !this.isTakenForFull(view);
    const inheritedXmax = this.markDraftAsUpdate(view, old);
    nextXmax.compute(backend, view, old, this.mode, true);
    if (needsToast || !staysOnPage) this.lockForNow(page, slot, xid);
    if (staysOnPage) this.updateWithinPage(page, slot, xid, length, inheritedXmax);
    else this.moveToOtherPage(page, slot, xid, length, inheritedXmax);
    this.finishOldTuple(page, slot);
    // The executor fetches the old version again, for the columns that stay.
    table.file.countRepeatedRequest();
    this.countUpdate(staysOnPage, changesIndex);
    return "done";
  }

  private isTakenForFull(view: DataView): boolean {
    return (pageFlags(view) & PD_PAGE_FULL) !== 0 && this.backend.settings.server_version < SINCE.hotOnFullPage;
  }

  private form(values: Row): number {
    const length = this.table.layout.form(values);
    return length <= TOAST_THRESHOLD_BYTES ? length : refuseTooBig(this.largeValues?.fit() ?? length);
  }

  /** Waits until no other transaction holds the version in a conflicting mode. */
  private claim(page: Page, slot: number): WriteOutcome {
    const { backend, table, mode } = this;
    const tuple = itemAt(page.view, slot);
    const tid = makeTid(page.number, slot);
    const { waits } = backend;
    if (waits.resumeRow() === "wait") return "wait";
    const availability = availabilityOf(backend, page, tuple, tid);
    if (availability === "held") {
      const holders = holdersOf(backend, page.view, tuple);
      const blockers = blockersAmong(backend, holders, mode);
      if (blockers.length > 0) {
        if (!holders.some((holder) => backend.owns(holder.xid))) waits.takeTuple(table.file.tupleLocks, tid, mode);
        return waits.forRow(blockers);
      }
    }
    waits.leaveRow();
    if (availability !== "held" && availability !== "free") return availability;
    if (backend.seesLatest && isNewToTransaction(backend, page.view, tuple)) return "updated";
    backend.ssi.checkWrite(backend, table.predicateLocks, tid);
    return "done";
  }

  /** Those who hold a key-share lock on the old version keep it on the new one. Returns the new version's xmax. */
  private markDraftAsUpdate(view: DataView, old: number): Xid {
    const oldMask = infomask(view, old);
    const xmax = oldMask & XMAX_INVALID ? NO_XID : rawXmax(view, old);
    let flags = XMAX_INVALID;
    if (xmax !== NO_XID) {
      flags = oldMask & XMAX_IS_MULTI ? this.backend.multiXacts.flags(xmax) : XMAX_KEYSHR_LOCK | XMAX_LOCK_ONLY;
    }
    setInfomask(draft.view, 0, infomask(draft.view, 0) | UPDATED | flags);
    setInfomask2(draft.view, 0, infomask2(draft.view, 0) | (flags & KEYS_UPDATED) | (this.wasHot ? HEAP_ONLY : 0));
    return xmax;
  }

  private updateWithinPage(page: Page, slot: number, xid: Xid, length: number, inheritedXmax: Xid): void {
    const { view } = page;
    const old = linePointer(view, slot);
    const oldStart = lpOffset(old) + dataOffset(view, lpOffset(old));
    const oldEnd = lpOffset(old) + lpLength(old);
    const start = dataOffset(draft.view, 0);
    const shared = Math.min(oldEnd - oldStart, length - start);
    const { samePrefix, sameSuffix } = this.table.layout;
    const prefix = commonPrefix(view, oldStart, draft.view, start, shared, samePrefix);
    const suffix = commonSuffix(
      view,
      oldEnd,
      draft.view,
      length,
      shared - prefix,
      Math.min(sameSuffix, shared - prefix),
    );
    const newSlot = nextFreeSlot(view);
    this.newTid = makeTid(page.number, newSlot);
    const wal = this.backend.wal.begin(xid).block(page, UPDATE_TUPLE);
    wal
      .uint16(slot)
      .int32(nextXmax.xmax)
      .uint16(nextXmax.flags | (this.wasHot ? HOT_UPDATED : 0));
    wal.uint16(newSlot).int32(inheritedXmax).uint16(prefix).uint16(suffix);
    wal.copy(draft.view, LOGGED_FROM, start - LOGGED_FROM);
    wal
      .copy(draft.view, start + prefix, length - suffix - start - prefix)
      .apply()
      .end();
    this.finishNewTuple(page);
  }

  /** The server lets go of the page while it sees to TOAST or looks for another page, and locks the old version for that time. */
  private lockForNow(page: Page, slot: number, xid: Xid): void {
    const { backend } = this;
    const { xmax, flags } = interimXmax.compute(backend, page.view, itemAt(page.view, slot), this.mode, false);
    backend.wal.begin(xid).block(page, LOCK_TUPLE).uint16(slot).int32(xmax).uint16(flags).apply().end();
  }

  private moveToOtherPage(page: Page, slot: number, xid: Xid, length: number, inheritedXmax: Xid): void {
    const { backend, table } = this;
    const { wal } = backend;
    const { xmax, flags } = nextXmax;
    const newPage = table.file.pageWithRoom(backend.slot, length, table.reservedBytes);
    wal.begin(xid);
    this.logDraft(newPage, length, inheritedXmax);
    wal.block(page, MOVE_TUPLE).uint16(slot).int32(xmax).uint16(flags).uint16(tidSlot(this.newTid)).apply().end();
    this.finishNewTuple(newPage);
  }

  private insertDraft(page: Page, xid: Xid, length: number): void {
    const { wal } = this.backend;
    setInfomask(draft.view, 0, infomask(draft.view, 0) | XMAX_INVALID);
    wal.begin(xid);
    this.logDraft(page, length, NO_XID);
    wal.end();
    this.finishNewTuple(page);
  }

  private logDraft(page: Page, length: number, xmax: Xid): void {
    const slot = nextFreeSlot(page.view);
    this.newTid = makeTid(page.number, slot);
    const wal = this.backend.wal.block(page, slotCount(page.view) === 0 ? INSERT_FIRST_TUPLE : INSERT_TUPLE);
    if (xmax === NO_XID) wal.uint16(slot).uint8(0);
    else wal.uint16(slot).uint8(1).int32(xmax);
    wal.copy(draft.view, LOGGED_FROM, length - LOGGED_FROM).apply();
  }

  private finishNewTuple(page: Page): void {
    if (this.backend.settings.server_version >= SINCE.readsMarkPages) {
      invitePruning(page.view, xmin(page.view, itemAt(page.view, tidSlot(this.newTid))));
    }
    setCommandId(page.view, itemAt(page.view, tidSlot(this.newTid)), this.backend.commands.current, false);
    this.table.file.noteChange(page.number, tidSlot(this.newTid), ALL_VISIBLE | ALL_FROZEN);
    this.backend.machine.work.recordsWritten++;
  }

  private finishOldTuple({ view, number }: Page, slot: number): void {
    const { backend } = this;
    const { commands } = backend;
    const tuple = itemAt(view, slot);
    const isOwn = !(infomask(view, tuple) & XMIN_COMMITTED) && backend.owns(xmin(view, tuple));
    backend.replacedOwnVersion = isOwn;
    setCommandId(view, tuple, isOwn ? commands.combo(commands.cmin(view, tuple)) : commands.current, isOwn);
    this.table.file.noteChange(number, slot, ALL_VISIBLE | ALL_FROZEN);
    // A write is handed the version's address, and not the scan's page.
    this.table.file.countRepeatedRequest();
    backend.machine.work.recordsWritten++;
  }

  private countUpdate(staysOnPage: boolean, changesIndex: boolean): void {
    const { counters } = this.backend;
    const counts = this.backend.counts.of(this.table.statistics);
    counts.updated++;
    counters.updates++;
    if (!staysOnPage) counts.updatedToNewPage++;
    if (changesIndex) counters.notHotIndexedColumn++;
    else if (!this.wasHot) counters.notHotPageFull++;
    else {
      counts.hotUpdated++;
      counters.hotUpdates++;
    }
  }
}
