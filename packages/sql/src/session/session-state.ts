/** One connection as its statements see it: the open transaction, the defaults for the next, and the running statement. */
import {
  type Connection,
  type Dialect,
  type Machine,
  type Process,
  type Progress,
  Random,
  type Routine,
  type Settings,
  type StorageEngine,
  type Transaction,
  type TransactionMode,
  type Value,
} from "@mvcc-lab/core";
import type { LeftOut, Server, SessionOptions } from "../api.js";
import { SettingChanges } from "./setting-changes.js";

export type Characteristics = Pick<TransactionMode, "isolation" | "readOnly" | "deferrable">;

/** What SET GLOBAL and ALTER SYSTEM leave for the sessions that connect later. */
const serverDefaults = new WeakMap<Settings, Characteristics>();

export class SessionState {
  readonly machine: Machine;
  readonly engine: StorageEngine;
  readonly dialect: Dialect;
  readonly process: Process;
  readonly settings: Settings;
  readonly connection: Connection;
  readonly random: Random;
  readonly notice: (message: string) => void;
  readonly crashAfter: SessionOptions["crashAfter"];
  readonly settingChanges = new SettingChanges();

  /** The transaction that has begun and that this layer has not yet seen end. */
  current: Transaction | undefined = undefined;
  /** Whether it outlasts the running statement. */
  inBlock = false;
  /** Whether it is to be rolled back when it ends, whatever state it is in. */
  doomed = false;
  /** MySQL's setting. While it is off, any statement opens a block. */
  autocommit = true;
  /** What SET TRANSACTION outside a block asked of the next transaction. */
  nextCharacteristics: Partial<Characteristics> | undefined = undefined;
  /** MySQL's `foreign_key_checks`, and PostgreSQL's `session_replication_role` while it is not "replica". */
  checksForeignKeys = true;
  /** The schemas in which a bare name is looked for. A new relation goes into the first. */
  searchPath: readonly string[] = ["public"];
  crashed = false;

  parameters: readonly Value[] = [];
  transactionStartUs = 0;
  statementStartUs = 0;
  /** What the running statement's calls of `pg_sleep` add up to. */
  sleepUs = 0;
  lastUuidTick = -1;

  private readonly onLeftOut: SessionOptions["onLeftOut"];
  private readonly owned = new Map<unknown, unknown>();
  private ending: "commit" | "rollback" | undefined = undefined;
  private blockMode: TransactionMode;
  private autocommitMode: TransactionMode;

  constructor(
    readonly server: Server,
    { name, process, onNotice, onLeftOut, crashAfter }: SessionOptions,
  ) {
    this.machine = server.machine;
    this.engine = server.engine;
    this.dialect = server.engine.dialect;
    this.process = process;
    this.notice = onNotice;
    this.crashAfter = crashAfter;
    this.onLeftOut = onLeftOut;
    this.settings = server.settings.forSession();
    this.random = new Random(server.machine.seed, `sql ${name}`);
    this.connection = server.engine.connect({
      name,
      process,
      settings: this.settings,
      notice: onNotice,
      checksForeignKeys: () => this.checksForeignKeys,
    });
    this.blockMode = { ...this.globalDefaults, snapshotAtOnce: false, autocommit: false };
    this.autocommitMode = { ...this.blockMode, autocommit: true };
  }

  /** For code that runs inside a statement, where there always is one. */
  get transaction(): Transaction {
    return this.current as Transaction;
  }

  get defaults(): Characteristics {
    return this.blockMode;
  }

  get globalDefaults(): Characteristics {
    const { defaultIsolation: isolation } = this.dialect;
    return serverDefaults.get(this.server.settings) ?? { isolation, readOnly: false, deferrable: false };
  }

  leaveOut(leftOut: LeftOut): void {
    const { kind, name, table, effect } = leftOut;
    this.notice(`the ${kind} ${name}${table === undefined ? "" : ` of ${table}`} is left out: ${effect}`);
    this.onLeftOut?.(leftOut);
  }

  /** A feature's own state for this connection, made when it is first asked for. */
  own<State>(make: new (session: SessionState) => State): State {
    if (!this.owned.has(make)) this.owned.set(make, new make(this));
    return this.owned.get(make) as State;
  }

  changeDefaults(changes: Partial<Characteristics>, reach: "session" | "global"): void {
    if (reach === "global") {
      serverDefaults.set(this.server.settings, { ...this.globalDefaults, ...changes });
      return;
    }
    this.blockMode = { ...this.blockMode, ...changes };
    this.autocommitMode = { ...this.autocommitMode, ...changes };
  }

  /** @param inBlock false for a transaction that ends with the statement */
  begin(inBlock: boolean, asked?: Partial<TransactionMode>): void {
    const usual = inBlock ? this.blockMode : this.autocommitMode;
    const mode = asked || this.nextCharacteristics ? { ...usual, ...this.nextCharacteristics, ...asked } : usual;
    this.nextCharacteristics = undefined;
    this.current = this.connection.begin(mode);
    this.inBlock = inBlock;
    this.transactionStartUs = this.statementStartUs;
  }

  ensureTransaction(): Transaction {
    if (this.current === undefined) this.begin(!this.autocommit);
    return this.transaction;
  }

  /** Commits the current transaction if it can be, and otherwise rolls it back. */
  end(): Progress {
    const { transaction } = this;
    if (this.ending === undefined && transaction.state !== "ended") {
      this.ending = transaction.state === "active" && !this.doomed ? "commit" : "rollback";
    }
    const { ending } = this;
    if (ending !== undefined && (ending === "commit" ? transaction.commit() : transaction.rollback()) === "wait") {
      return "wait";
    }
    this.current = undefined;
    this.ending = undefined;
    this.inBlock = false;
    this.doomed = false;
    this.settingChanges.endTransaction(ending === "commit");
    return "done";
  }

  /** `end`, for a command that goes on afterwards. */
  *endAnyTransaction(): Routine {
    if (this.current === undefined) return;
    this.inBlock = false;
    while (this.end() === "wait") yield;
  }

  /** The running statement has failed, perhaps in its commit. */
  noteFailure(): void {
    this.ending = undefined;
    this.doomed = this.current !== undefined && !this.inBlock;
  }
}
