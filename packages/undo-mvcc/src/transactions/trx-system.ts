import { DatabaseError, type Machine } from "@mvcc-lab/core";
import type { LockSystem } from "../locks/lock-system.js";
import { EXCLUSIVE } from "../locks/record-lock.js";
import type { MiniTransaction } from "../redo/mini-transaction.js";
import type { UndoSystem } from "../undo/undo-system.js";
import { ActiveWriters } from "./active-writers.js";
import { ReadView } from "./read-view.js";
import { NO_TRX, NOT_STARTED, type Trx } from "./trx.js";

/** Leaves more ids than any run can use. */
const MAX_CONSUMED_ID = 2 ** 48 - 2 ** 40;

/** Transaction ids, the writers that are active, and the open read views. */
export class TrxSystem {
  /** One counter gives both transaction ids and commit numbers. */
  nextId = 1;
  /** The transactions of all connections, active or not. */
  readonly connected = new Set<Trx>();
  /** The oldest view at the start of the last purge batch. Undo that it has no need of may be gone. */
  readonly purgeView = new ReadView(undefined);
  readonly writers = new ActiveWriters();
  oldestView: ReadView | undefined = undefined;

  private newestView: ReadView | undefined = undefined;

  constructor(
    private readonly machine: Machine,
    private readonly mtr: MiniTransaction,
    private readonly locks: LockSystem,
    private readonly undo: UndoSystem,
  ) {}

  /** Takes the table's intention lock, and for exclusive locks an id. */
  announceLocks(trx: Trx, tableId: number, strength: number): void {
    trx.tables.intend(tableId, strength);
    if (strength === EXCLUSIVE && trx.id === NO_TRX) this.registerWriter(trx);
  }

  /** Commits whatever has not been rolled back, and releases the read view and every lock. */
  finish(trx: Trx): void {
    const { undo, locks } = this;
    if (trx.undo) {
      undo.finishLog(trx.undo, trx.undoCount, this.nextId++);
      trx.undo = undefined;
      trx.undoCount = 0;
      while (trx.oldVersions.length > 0) trx.oldVersions.pop()?.addDead(1);
    }
    // From here on new views see its changes, and its implicit locks are gone.
    if (trx.id !== NO_TRX) {
      this.writers.remove(trx);
      undo.history.wakePurge();
    }
    trx.id = NO_TRX;
    this.closeView(trx.view);
    locks.releaseAll(trx);
    trx.tables.releaseAll();
    trx.startedAtUs = NOT_STARTED;
  }

  consumeIds(count: number): void {
    if (this.nextId + count > MAX_CONSUMED_ID) {
      throw new DatabaseError("program_limit_exceeded", "that many transaction ids would not fit in 48 bits");
    }
    this.nextId += count;
    this.undo.keepTrxIdsFrom(this.nextId);
    this.mtr.commit();
  }

  /** @param id for a transaction that recovery found; they must come in order */
  registerWriter(trx: Trx, id = this.nextId++): void {
    trx.id = id;
    this.writers.add(trx);
  }

  openView(view: ReadView): void {
    if (view.isOpen) return;
    this.writers.captureIn(view, this.nextId);
    view.isOpen = true;
    view.takenAtUs = this.machine.nowUs;
    view.older = this.newestView;
    view.newer = undefined;
    if (this.newestView) this.newestView.newer = view;
    else this.oldestView = view;
    this.newestView = view;
  }

  closeView(view: ReadView): void {
    if (!view.isOpen) return;
    view.isOpen = false;
    if (view.newer) view.newer.older = view.older;
    else this.newestView = view.older;
    if (view.older) view.older.newer = view.newer;
    else this.oldestView = view.newer;
    if (!view.older) this.undo.history.wakePurge();
  }

  /** Fills a view without opening it, so that it holds nothing back. */
  captureNow(view: ReadView): void {
    this.writers.captureIn(view, this.nextId);
  }

  refreshPurgeView(): void {
    if (this.oldestView) this.purgeView.copy(this.oldestView);
    else this.captureNow(this.purgeView);
  }
}
