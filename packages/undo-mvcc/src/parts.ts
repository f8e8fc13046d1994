import type { Client, Connection, Machine, RowExpressions } from "@mvcc-lab/core";
import { Commit } from "./connections/commit.js";
import { UndoConnection } from "./connections/connection.js";
import { Rollback } from "./connections/rollback.js";
import { UndoSequences } from "./connections/sequences.js";
import { UndoTransaction } from "./connections/transaction.js";
import { Dictionary } from "./dictionary/dictionary.js";
import { SequenceStore } from "./dictionary/sequence-store.js";
import { LockSystem } from "./locks/lock-system.js";
import { Counters } from "./metrics.js";
import type { MiniTransaction } from "./redo/mini-transaction.js";
import { RecordLocker } from "./rows/record-locking.js";
import { RowAccess } from "./rows/row-access.js";
import { StatementSerials } from "./rows/statement-serials.js";
import { UndoApplier } from "./rows/undo-applier.js";
import { WriteGate } from "./rows/write-gate.js";
import { IndexBuilder } from "./schema/index-build.js";
import { OnlineBuild } from "./schema/online-build.js";
import { SchemaChanger } from "./schema/schema-changes.js";
import { UNDO_SETTINGS, type UndoSettings } from "./settings.js";
import { PageCleaner } from "./storage/page-cleaner.js";
import { Storage } from "./storage/storage.js";
import { Trx } from "./transactions/trx.js";
import { TrxSystem } from "./transactions/trx-system.js";
import { History } from "./undo/history.js";
import { UndoSystem } from "./undo/undo-system.js";
import { Versions } from "./versions/versions.js";

/** The subsystems of one running server, each made from those below it. No folder knows this class. */
export class Parts {
  readonly counters = new Counters();
  readonly storage: Storage;
  readonly mtr: MiniTransaction;
  readonly cleaner: PageCleaner;
  readonly locks: LockSystem;
  readonly history = new History();
  readonly undo: UndoSystem;
  readonly transactions: TrxSystem;
  readonly dictionary: Dictionary;
  readonly sequences: SequenceStore;
  readonly versions: Versions;
  readonly applier: UndoApplier;
  private readonly rows: RowAccess;
  private readonly builder: IndexBuilder;

  constructor(
    readonly machine: Machine,
    readonly settings: UndoSettings,
    expressions: RowExpressions,
  ) {
    const { counters, history } = this;
    const meters = { work: machine.work, counters };
    this.storage = new Storage(machine, settings);
    this.mtr = this.storage.mtr;
    this.cleaner = new PageCleaner(this.storage, settings);
    this.locks = new LockSystem(machine, settings, counters);
    this.undo = new UndoSystem(this.storage, history);
    this.transactions = new TrxSystem(machine, this.mtr, this.locks, this.undo);
    this.dictionary = new Dictionary(this.storage, { ...meters, expressions });
    this.sequences = new SequenceStore(this.storage, this.dictionary);

    const { cleaner, locks, undo, transactions, dictionary } = this;
    const { writers, purgeView } = transactions;
    this.versions = new Versions(undo, writers, purgeView, machine.work, counters);
    this.applier = new UndoApplier(this.storage, cleaner, undo, dictionary, this.versions, purgeView, meters);
    const locker = new RecordLocker(locks, writers, this.versions);
    const gate = new WriteGate(machine, history, cleaner, counters);
    this.rows = new RowAccess(
      machine,
      undo,
      transactions,
      this.versions,
      locker,
      gate,
      this.applier,
      dictionary,
      cleaner,
      expressions,
    );
    this.builder = new IndexBuilder(cleaner, settings);
  }

  /** Makes the parts that each connection has to itself. */
  connect(client: Client, connectionId: number): Connection {
    const { machine, settings, counters, storage, cleaner, locks, transactions, dictionary } = this;
    const trx = new Trx(client, connectionId, client.settings.of(UNDO_SETTINGS));
    const serials = new StatementSerials(trx, locks);
    const sequences = new UndoSequences(trx, this.sequences, cleaner);
    const commits = new Commit(trx, transactions, storage.log, cleaner, machine, settings);
    const rollbacks = new Rollback(trx, this.applier, machine, counters);
    const online = new OnlineBuild(trx, machine, locks, transactions, this.versions);
    const schema = new SchemaChanger(trx, client, storage, locks, transactions, dictionary, this.builder, online);
    return new UndoConnection(
      client,
      trx,
      serials,
      this.rows,
      transactions,
      (mode) =>
        new UndoTransaction(
          trx,
          client,
          serials,
          sequences,
          commits,
          rollbacks,
          schema,
          dictionary,
          locks,
          transactions,
          machine,
          mode,
        ),
    );
  }
}
