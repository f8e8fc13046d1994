import type { Machine, Work } from "@mvcc-lab/core";
import { PageCleaner } from "./buffer/page-cleaner.js";
import { Storage } from "./buffer/storage.js";
import { Dictionary } from "./dictionary/dictionary.js";
import { LockSystem } from "./locks/lock-system.js";
import { Counters } from "./metrics.js";
import type { MiniTransaction } from "./redo/mini-transaction.js";
import { UndoApplier } from "./rows/undo-applier.js";
import type { UndoSettings } from "./settings.js";
import { TrxSystem } from "./transactions/trx-system.js";
import { History } from "./undo/history.js";
import { UndoSystem } from "./undo/undo-system.js";

/** The subsystems of one running server, for those that work across them. */
export class Parts {
  readonly work: Work;
  readonly counters = new Counters();
  readonly storage: Storage;
  readonly mtr: MiniTransaction;
  readonly cleaner: PageCleaner;
  readonly locks: LockSystem;
  readonly transactions: TrxSystem;
  readonly history = new History();
  readonly undo: UndoSystem;
  readonly applier = new UndoApplier(this);
  readonly dictionary: Dictionary;

  constructor(
    readonly machine: Machine,
    readonly settings: UndoSettings,
  ) {
    this.work = machine.work;
    this.storage = new Storage(machine, settings);
    this.mtr = this.storage.mtr;
    this.cleaner = new PageCleaner(this.storage, settings);
    this.locks = new LockSystem(machine, settings, this.counters);
    this.transactions = new TrxSystem(this);
    this.undo = new UndoSystem(this.storage, this.history);
    this.dictionary = new Dictionary(this);
  }
}
