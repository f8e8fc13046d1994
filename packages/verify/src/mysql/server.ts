import { setTimeout as sleep } from "node:timers/promises";
import { parseSetting, type Readings, type SettingValue } from "@mvcc-lab/core";
import { InputError, settingsOf, undoEngine } from "@mvcc-lab/lab/toolkit";
import type { Address } from "@mvcc-lab/servers";
import { MYSQL, MysqlConnection } from "@mvcc-lab/servers";
import type { Driver, Purpose, RealServer, RealSession } from "../contracts/real-server.js";
import { ScratchOwner } from "../contracts/scratch-owner.js";
import type { Translation } from "../contracts/writer.js";
import { MYSQL_SESSION_SETTING } from "../guard/allowed.js";
import { variableName } from "./flavor.js";
import { quoteName } from "./quoting.js";
import { type Housekeeping, MysqlSession } from "./session.js";
import { SpaceMeter } from "./space.js";
import { readStatus, show } from "./status.js";
import { MysqlWriter } from "./writer.js";

export const mysqlDriver: Driver = {
  kind: MYSQL,
  engine: undoEngine,
  sessionSetting: MYSQL_SESSION_SETTING,
  scriptSettings: {},
  // Which of the two it is shows only once connected. MySQL 8 may then be refused more.
  rehearse: () => new MysqlWriter("MariaDB"),
  connect: (address, purpose) => MysqlServer.connect(address, purpose),
};

const MODELLED_PRODUCT = "MariaDB 10.11";
const WORKLOAD_NOTE =
  "The real history length, undo size, log bytes, and pages requested, read and written are those of the whole server.";
const UNLISTED_NOTE =
  "The server tells space, undo size and large values only if each table has a file, and its pool is of 4 GiB at most and evicts nothing.";
/** An idle purge coordinator is woken once a second. */
const PURGE_PATIENCE_MS = 1500;
const MAX_PURGE_WAIT_MS = 60_000;
const POLL_MS = 20;
const UNIQUE_PARENTS = "restrict_fk_on_non_standard_key";
const MAX_RECURSION = 2 ** 32 - 1;

class MysqlServer extends ScratchOwner<MysqlConnection> implements RealServer, Housekeeping {
  readonly notes: string[] = [];
  readonly writer: MysqlWriter;
  readonly deadlockCheckMs = 0;

  protected readonly dropSql = `drop database ${this.scratch}`;
  /** During a script, its read view keeps purge from running until the script says VACUUM. */
  private brake: MysqlConnection | undefined;
  private readonly space: SpaceMeter;
  private poolHasTold = false;

  static async connect(address: Address, purpose: Purpose): Promise<MysqlServer> {
    const control = await MysqlConnection.open(address);
    try {
      return new MysqlServer(control, purpose, await show(control, "global variables"));
    } catch (error) {
      await control.close();
      throw error;
    }
  }

  private constructor(
    control: MysqlConnection,
    private readonly purpose: Purpose,
    readonly settings: ReadonlyMap<string, string>,
  ) {
    super(control);
    this.writer = new MysqlWriter(this.isMariaDb ? "MariaDB" : "MySQL 8");
    this.space = new SpaceMeter(control, this.scratch, settings, this.isMariaDb);
    if (!this.isMariaDb) this.notes.push("verify is untested on MySQL itself, and follows the manual of version 8.");
    if (!this.product.startsWith(MODELLED_PRODUCT)) this.notes.push(`The model is of ${MODELLED_PRODUCT}.`);
    if (purpose === "workload") this.notes.push(WORKLOAD_NOTE);
  }

  get product(): string {
    return `${this.isMariaDb ? "MariaDB" : "MySQL"} ${this.settings.get("version")?.split("-")[0]}`;
  }

  private get isMariaDb(): boolean {
    return /mariadb/i.test(this.settings.get("version") ?? "");
  }

  async createScratch(): Promise<void> {
    // It takes the PROCESS privilege, as watching lock waits does. Better to hear of that now.
    await this.readHistoryLength();
    await this.space.start();
    // MySQL 8 would go on giving the sizes that it first gave, for a day.
    if (!this.isMariaDb) await this.control.query("set session information_schema_stats_expiry = 0");
    this.mayHaveScratch = true;
    await this.control.query(`create database ${this.scratch} character set utf8mb4 collate utf8mb4_bin`);
    if (this.purpose !== "script") return;
    this.brake = await this.connect();
    await this.prepare("purge");
  }

  async openSession(settings: Readonly<Record<string, SettingValue>>): Promise<RealSession> {
    const connection = await this.connect();
    for (const [name, value] of Object.entries(settings)) {
      const variable = variableName(name, this.isMariaDb ? "MariaDB" : "MySQL 8");
      if (!variable) throw new InputError(`refused for MySQL: the setting ${name}, which only MariaDB has`);
      await connection.query(`set session ${variable} = ${parseSetting(name, settingsOf(undoEngine)[name], value)}`);
    }
    const idleTimeout = settings.idle_transaction_timeout ?? this.settings.get("idle_transaction_timeout");
    return new MysqlSession(connection, this, Number.parseInt(`${idleTimeout}`, 10) > 0);
  }

  /** information_schema.innodb_trx will not do: it is a cache that goes stale while it is being polled. */
  async allWaiting(sessions: readonly RealSession[]): Promise<boolean> {
    const [{ Status: report }] = await this.control.query("show engine innodb status");
    const transactions = `${report}`.split("\n---TRANSACTION ").slice(1);
    const forRows = transactions.map((text) => /^LOCK WAIT .*\n\w+ thread id (\d+),/m.exec(text)?.[1]);
    const forTables = await this.control.query(
      `select id as id from information_schema.processlist where db = '${this.scratch}' 
       and (state like 'Waiting for%lock' or state = 'User lock')`,
    );
    const waiting = [...forRows, ...forTables.map(({ id }) => id)].map(Number);
    return sessions.every(({ id }) => waiting.includes(id));
  }

  /** InnoDB's tables override no setting. */
  async overrideOnTables(): Promise<void> {}

  async readLevels(): Promise<Readings> {
    await this.space.watchUndo();
    return { historyLength: await this.readHistoryLength() };
  }

  async readCounters(): Promise<Readings> {
    const status = await readStatus(this.control);
    const pageBytes = Number(this.settings.get("innodb_page_size"));
    return {
      logBytes: status(this.isMariaDb ? "lsn_current" : "redo_log_current_lsn"),
      cleanupRuns: (await this.readMetric("purge_invoked")) ?? Number.NaN,
      pageWriteBytes: status("pages_written", "dblwr_pages_written") * pageBytes,
      doublewriteBytes: status("dblwr_pages_written") * pageBytes,
      pageReadBytes: status("pages_read") * pageBytes,
      pageRequests: status("buffer_pool_read_requests"),
    };
  }

  async readHeldSpace(): Promise<Readings> {
    const held = await this.space.readFromPool();
    this.poolHasTold = "undoBytes" in held;
    return held;
  }

  async readSizes(): Promise<Readings> {
    if (this.poolHasTold) return {};
    this.notes.push(UNLISTED_NOTE);
    await this.prepare("fresh-statistics");
    return this.space.readFromStatistics();
  }

  async listTables(): Promise<string[]> {
    const rows = await this.control.query(
      `select table_name as name from information_schema.tables 
       where table_schema = '${this.scratch}' and table_type = 'BASE TABLE'`,
    );
    return rows.map(({ name }) => `${this.scratch}.${quoteName(`${name}`)}`);
  }

  async prepare(what: NonNullable<Translation["after"]>): Promise<void> {
    if (what === "fresh-statistics") {
      for (const table of await this.listTables()) await this.control.query(`analyze local table ${table}`);
      return;
    }
    await this.brake?.query("commit");
    await this.awaitPurge();
    await this.brake?.query("start transaction with consistent snapshot");
  }

  async endSessions(): Promise<void> {
    const connections = this.connections.splice(0);
    const ids = connections.map(({ client }) => client.threadId);
    await Promise.all(connections.map((connection) => connection.close()));
    if (ids.length === 0) return;
    // A thread that waits or works does not notice that its client has gone.
    const ours = `select id as id from information_schema.processlist where db = '${this.scratch}' and id in (${ids})`;
    for (let left = await this.control.query(ours); left.length > 0; left = await this.control.query(ours)) {
      // It may have ended in the meantime.
      for (const { id } of left) await this.control.query(`kill ${id}`).catch(() => {});
      await sleep(POLL_MS);
    }
  }

  protected reconnect(address: Address): Promise<MysqlConnection> {
    return MysqlConnection.open(address);
  }

  protected async dropScratch(): Promise<void> {
    // Fails while the sessions are still known, if this connection is lost.
    const found = await this.control.query(`show databases like '${this.scratch}'`);
    await this.endSessions();
    if (found.length > 0) await this.control.query(this.dropSql);
  }

  /** A connection that reads SQL as the model does, whatever the server's defaults. */
  private async connect(): Promise<MysqlConnection> {
    const connection = await this.keep(await MysqlConnection.open(this.control.address, this.scratch));
    const modes = "STRICT_ALL_TABLES,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION";
    const byProduct = this.isMariaDb
      ? `sql_mode = '${modes},SIMULTANEOUS_ASSIGNMENT', max_recursive_iterations = ${MAX_RECURSION}`
      : `sql_mode = '${modes}', cte_max_recursion_depth = ${MAX_RECURSION}`;
    await connection.query(
      `set session autocommit = 1, time_zone = '+00:00', group_concat_max_len = ${2 ** 30}, ${byProduct}`,
    );
    // From 8.4 on, MySQL wants a foreign key's parent unique.
    if (this.settings.has(UNIQUE_PARENTS)) await connection.query(`set session ${UNIQUE_PARENTS} = off`);
    await connection.query("set session transaction isolation level repeatable read");
    return connection;
  }

  private async readHistoryLength(): Promise<number> {
    return (await this.readMetric("trx_rseg_history_len")) ?? 0;
  }

  /** Undefined if the server does not keep this counter. Turning it on would be a server-wide change. */
  private async readMetric(name: string): Promise<number | undefined> {
    const isOn = this.isMariaDb ? "enabled" : "status = 'enabled'";
    const [metric] = await this.control.query(
      `select count as n from information_schema.innodb_metrics where name = '${name}' and ${isOn}`,
    );
    return metric && Number(metric.n);
  }

  /** Only SET GLOBAL could hurry purge, so this waits until the history list stops shrinking. */
  private async awaitPurge(): Promise<void> {
    const startMs = performance.now();
    let [shortest, sinceMs] = [Number.POSITIVE_INFINITY, startMs];
    while (shortest > 0 && performance.now() < Math.min(sinceMs + PURGE_PATIENCE_MS, startMs + MAX_PURGE_WAIT_MS)) {
      const historyLength = await this.readHistoryLength();
      if (historyLength < shortest) [shortest, sinceMs] = [historyLength, performance.now()];
      await sleep(POLL_MS);
    }
  }
}
