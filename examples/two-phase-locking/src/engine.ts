import { deserialize, serialize } from "node:v8";
import type { Client, Connection, Machine, Routine, StorageEngine } from "mvcc-lab/plugin";
import { POSTGRES_DIALECT, WriteAheadLog } from "mvcc-lab/plugin";
import { LockingCursor, LockingInserter } from "./access.js";
import { Locker, LockManager } from "./locks.js";
import { type Change, Store } from "./store.js";
import { LockingTransaction } from "./transaction.js";

const LENGTH_BYTES = 4;

export class LockingEngine implements StorageEngine {
  readonly dialect = { ...POSTGRES_DIALECT, defaultIsolation: "serializable", commitsImplicitly: true } as const;
  readonly inspection = { functions: {}, tableFunctions: {}, views: {}, extensions: [] };
  readonly store = new Store();
  readonly log: WriteAheadLog;
  rowsRead = 0;
  private readonly locks = new LockManager();

  constructor(readonly machine: Machine) {
    this.log = new WriteAheadLog(machine);
  }

  get schemaVersion(): number {
    return this.store.schemaVersion;
  }

  /** A transaction is one log record, written when it commits, so recovery replays whole records and undoes nothing. */
  logCommit(changes: readonly Change[]): number {
    const record = serialize(changes);
    const offset = this.log.reserve(LENGTH_BYTES + record.length);
    record.copy(this.log.bytes, this.log.bytes.writeUInt32LE(record.length, offset));
    return this.log.advance(LENGTH_BYTES + record.length);
  }

  boot() {
    const bytes = this.log.flushedLsn > 0 ? this.log.read(0) : Buffer.alloc(0);
    let [offset, recordsReplayed] = [0, 0];
    for (; offset + LENGTH_BYTES <= bytes.length; recordsReplayed++) {
      const end = offset + LENGTH_BYTES + bytes.readUInt32LE(offset);
      if (end > bytes.length) break;
      const changes: Change[] = deserialize(bytes.subarray(offset + LENGTH_BYTES, end));
      for (const change of changes) this.store.apply(change);
      this.machine.work.recordsWritten += changes.length;
      offset = end;
    }
    this.log.restartAt(offset);
    return { logBytesReplayed: offset, recordsReplayed, pagesRestored: 0, transactionsAborted: 0, recordsUndone: 0 };
  }

  connect(client: Client): Connection {
    const locker = new Locker(client, this.locks);
    const transaction = new LockingTransaction(this, locker);
    return {
      client,
      get transaction() {
        return transaction.state === "ended" ? undefined : transaction;
      },
      begin: (mode) => transaction.begin(mode),
      prepareScan: (plan) => new LockingCursor(transaction, plan),
      prepareInsert: (plan) => new LockingInserter(transaction, plan),
      waitingFor: () => [...new Set(locker.blockers().map((other) => other.client.name))],
      close() {},
    };
  }

  readMetrics() {
    const { rowsRead, store, locks } = this;
    return { ...store.sizes, rowsRead, versionsExamined: rowsRead, lockWaits: locks.waits };
  }

  checkStructure(): string[] {
    return [...this.store.relations].flatMap(([name, relation]) => {
      if (relation.kind !== "index") return [];
      const [index, table] = [this.store.table(name), this.store.table(relation.table.definition.name)];
      const rows = new Set(table.entries);
      const agrees = index.entries.length === rows.size && index.entries.every((entry) => rows.has(entry));
      return agrees ? [] : `${name} does not agree with its table`;
    });
  }

  // With one version of each row and no pages, there is no horizon to hold, no id to use up and nothing to write back.
  snapshots = () => [];
  holdHorizon = () => undefined;
  consumeTransactionIds(): void {}
  startBackground(): void {}
  startMeasuring(): void {}
  *checkpoint(): Routine {}
}
