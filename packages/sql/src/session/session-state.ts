/** One connection as its statements see it: the open transaction, the defaults for the next, and the running statement. */
import {
  type ClientActivity,
  type Connection,
  type DatabaseError,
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
import { Timeouts, undeclaredTimeouts } from "./timeouts.js";
import { TransactionEffects } from "./transaction-effects.js";

export type Characteristics = Pick<TransactionMode, "isolation" | "readOnly" | "deferrable">;

/** What SET GLOBAL and ALTER SYSTEM leave for the sessions that connect later. */
const serverDefaults = new WeakMap<Settings, Characteristics>();

/** No statement can spell it. */
const STATEMENT_SAVEPOINT = "\0statement";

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
  readonly effects = new TransactionEffects();
  readonly timeouts: Timeouts;
  /** Work that the open transaction must do before it can commit, by whose it is. Any of it may fail the commit. */
  readonly beforeCommit = new Map<object, Routine>();
  /** Each lets go of something that outlasts transactions. */
  readonly onDisconnect: (() => void)[] = [];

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
  /** Whether the engine is to leave its foreign keys to this layer, for the running statement. */
  takesOverKeys = false;
  /** MySQL's NO_AUTO_VALUE_ON_ZERO: a 0 for a serial column is stored as it is. */
  keepsZeroInSerial = false;
  /** The schemas in which a bare name is looked for. A new relation goes into the first. */
  searchPath: readonly string[] = ["public"];
  crashed = false;
  /** Why the server has ended the connection, until a statement reports it and so starts a new one. */
  terminated: DatabaseError | undefined = undefined;
  /** A wait that this layer has begun, and must end if the statement fails. */
  ownWait: { waitingFor(): string[]; abandon(): void } | undefined = undefined;

  statementText: string | undefined = undefined;
  lastStatementText: string | undefined = undefined;
  /** What SET has given it. Without one, the connection goes by its own name. */
  applicationName = "";
  parameters: readonly Value[] = [];
  transactionStartUs = 0;
  statementStartUs = 0;
  statementEndUs = 0;
  /** What the running statement's calls of `pg_sleep` add up to. */
  sleepUs = 0;
  lastUuidTick = -1;

  private readonly onLeftOut: SessionOptions["onLeftOut"];
  private readonly spareSettings: Settings;
  private readonly owned = new Map<unknown, unknown>();
  private ending: "commit" | "rollback" | undefined = undefined;
  private isGuarded = false;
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
    this.spareSettings = undeclaredTimeouts(server.settings).forSession();
    this.timeouts = new Timeouts(this);
    this.random = new Random(server.machine.seed, `sql ${name}`);
    this.connection = server.engine.connect({
      name,
      process,
      settings: this.settings,
      notice: onNotice,
      checksForeignKeys: () => this.checksForeignKeys && !this.takesOverKeys,
      statementText: () => this.statementText,
      activity: () => this.describe(name),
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

  /** The engine's settings, unless the name is that of a timeout which they lack. */
  settingsWith(name: string): Settings {
    return !this.settings.has(name) && this.spareSettings.has(name) ? this.spareSettings : this.settings;
  }

  waitingFor(): string[] {
    return (this.ownWait ?? this.connection).waitingFor();
  }

  /** Whether anyone is told of what is left out: a schema or a script, but not a workload's client. */
  get mayLeaveOut(): boolean {
    return this.onLeftOut !== undefined;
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

  /** Sleeps off `sleepUs`, or until the statement's deadline. */
  sleep(): Progress {
    return this.process.sleepUntil(Math.min(this.machine.nowUs + this.sleepUs, this.process.deadlineUs));
  }

  ensureTransaction(): Transaction {
    if (this.current === undefined) this.begin(!this.autocommit);
    return this.transaction;
  }

  /** Commits the current transaction if it can be, and otherwise rolls it back. */
  end(): Progress {
    const { transaction } = this;
    if (this.ending === undefined && transaction.state !== "ended") {
      const commits = transaction.state === "active" && !this.doomed;
      if (commits && this.beforeCommit.size > 0 && this.prepareCommit() === "wait") return "wait";
      this.ending = commits ? "commit" : "rollback";
    }
    const { ending } = this;
    if (ending !== undefined && (ending === "commit" ? transaction.commit() : transaction.rollback()) === "wait") {
      return "wait";
    }
    this.current = undefined;
    this.ending = undefined;
    this.inBlock = false;
    this.doomed = false;
    this.isGuarded = false;
    if (this.beforeCommit.size > 0) this.beforeCommit.clear();
    this.effects.endTransaction(ending === "commit");
    this.timeouts.endTransaction();
    return "done";
  }

  /** `end`, for a command that goes on afterwards. */
  *endAnyTransaction(): Routine {
    if (this.current === undefined) return;
    this.inBlock = false;
    while (this.end() === "wait") yield;
  }

  /** Ends the connection from the server's side. A statement that comes meanwhile blocks until that is done. */
  *terminate(cause: DatabaseError): Routine {
    this.terminated = cause;
    this.doomed = this.current !== undefined;
    yield* this.endAnyTransaction();
    this.disconnect();
    if (this.statementText !== undefined) this.process.wake();
  }

  disconnect(): void {
    for (const letGo of this.onDisconnect) letGo();
  }

  /** No transaction may be open. */
  close(): void {
    this.disconnect();
    this.connection.close();
  }

  /** The running statement has failed, perhaps in its commit. */
  noteFailure(): void {
    this.ownWait?.abandon();
    this.takesOverKeys = false;
    this.ending = undefined;
    this.doomed = this.current !== undefined && !this.inBlock;
  }

  /** For a statement that the engine sees as several: sets a savepoint, so that a failure can undo them all. */
  guardStatement(): void {
    if (!this.inBlock || this.isGuarded) return;
    this.transaction.savepoint(STATEMENT_SAVEPOINT);
    this.isGuarded = true;
  }

  /** The running statement's work is done, and neither a timeout nor its guard can take it back. */
  keepStatement(): void {
    this.process.deadlineUs = Number.POSITIVE_INFINITY;
    if (this.isGuarded) this.transaction.release(STATEMENT_SAVEPOINT);
    this.isGuarded = false;
  }

  /** Follows the engine's `failStatement`. */
  undoStatement(): Progress {
    const { transaction } = this;
    if (transaction.state === "failed") this.effects.abort();
    this.isGuarded &&= transaction.state === "active";
    if (this.isGuarded && transaction.rollbackTo(STATEMENT_SAVEPOINT) === "wait") return "wait";
    this.keepStatement();
    return "done";
  }

  private describe(name: string): ClientActivity {
    const { statementText, current } = this;
    return {
      applicationName: this.applicationName || name,
      statement: statementText ?? this.lastStatementText,
      isActive: statementText !== undefined,
      isSleeping: statementText !== undefined && this.sleepUs > 0 && this.process.state === "sleeping",
      startUs: this.statementStartUs,
      endUs: this.statementEndUs,
      transaction: current && { startUs: this.transactionStartUs, hasFailed: current.state === "failed" },
    };
  }

  private prepareCommit(): Progress {
    for (const work of this.beforeCommit.values()) if (!work.next().done) return "wait";
    return "done";
  }
}
