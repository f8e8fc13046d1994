import { setTimeout as sleep } from "node:timers/promises";
import type { Readings, SettingValue } from "@mvcc-lab/core";
import { heapEngine } from "@mvcc-lab/lab/toolkit";
import type { Address } from "@mvcc-lab/servers";
import { POSTGRES, PostgresConnection } from "@mvcc-lab/servers";
import pg from "pg";
import type { Driver, Purpose, RealServer, RealSession } from "../contracts/real-server.js";
import { ScratchOwner } from "../contracts/scratch-owner.js";
import type { AdmittedStatement } from "../guard/admit.js";
import { POSTGRES_SESSION_SETTING } from "../guard/allowed.js";
import { countersQuery, freeSpaceQuery, levelsQuery, sizesQuery } from "./meters.js";
import { ScratchNames } from "./scratch-names.js";
import { PostgresSession } from "./session.js";
import { namesakes } from "./shared-names.js";
import { PostgresWriter } from "./writer.js";

export const postgresDriver: Driver = {
  kind: POSTGRES,
  engine: heapEngine,
  sessionSetting: POSTGRES_SESSION_SETTING,
  tableSetting: /^autovacuum_(vacuum|analyze)_/,
  // Without sequential scans, the planner would answer count(*) from an index, which the model never does.
  scriptSettings: { enable_indexonlyscan: false },
  rehearse: (purpose) => new PostgresWriter(new ScratchNames("mvcc_lab"), purpose),
  connect: (address, purpose) => PostgresServer.connect(address, purpose),
};

const FIRST_VERSION_THAT_FLUSHES = 15;
const QUICK_DEADLOCK_CHECK_MS = 10;
const WORKLOAD_NOTE =
  "The real log bytes and pages written are those of the whole server, whose checkpoints keep their own timetable.";
const MAX_DROPPED_AT_ONCE = 50;
const BACKEND = "pg_catalog.concat(pid, ' ', extract(epoch from backend_start))";

/** Every session reads SQL and prints values as the model does, and takes an index wherever one fits. */
const SESSION_SETTINGS = {
  standard_conforming_strings: "on",
  default_transaction_isolation: "read committed",
  timezone: "UTC",
  datestyle: "ISO, MDY",
  intervalstyle: "postgres",
  bytea_output: "hex",
  enable_seqscan: "off",
  enable_bitmapscan: "off",
  enable_mergejoin: "off",
  enable_memoize: "off",
  jit: "off",
  max_parallel_workers_per_gather: 0,
  max_parallel_maintenance_workers: 0,
};

class PostgresServer extends ScratchOwner<PostgresConnection> implements RealServer {
  readonly notes: string[] = [];
  readonly writer: PostgresWriter;
  deadlockCheckMs = 0;

  private readonly names = new ScratchNames(this.scratch);
  /** A condition on a schema's name. */
  private readonly isScratch = `~ '^${this.scratch}(_|$)'`;
  /** Each session's process id, and when it started. An id alone may be another's by now. */
  private readonly backends: string[] = [];
  private readonly extensionSchemas = new Map<string, string>();
  private sessionSettings: Record<string, SettingValue> = SESSION_SETTINGS;

  static async connect(address: Address, purpose: Purpose): Promise<PostgresServer> {
    const control = await PostgresConnection.open(address);
    try {
      const rows = await control.query("select name, current_setting(name) as value from pg_catalog.pg_settings");
      return new PostgresServer(control, purpose, new Map(rows.map(({ name, value }) => [`${name}`, `${value}`])));
    } catch (error) {
      await control.close();
      throw error;
    }
  }

  private constructor(
    control: PostgresConnection,
    private readonly purpose: Purpose,
    readonly settings: ReadonlyMap<string, string>,
  ) {
    super(control);
    this.writer = new PostgresWriter(this.names, purpose, this.extensionSchemas);
  }

  get product(): string {
    return `PostgreSQL ${this.settings.get("server_version")?.split(" ")[0]}`;
  }

  protected get dropSql(): string {
    return `drop schema if exists ${this.names.all.join(", ")} cascade`;
  }

  private get majorVersion(): number {
    return Math.floor(Number(this.settings.get("server_version_num")) / 10_000);
  }

  async createScratch(statements: readonly AdmittedStatement[]): Promise<void> {
    const { control, scratch, isScratch } = this;
    await backendId(control);
    await control.query("set search_path = pg_catalog; set statement_timeout = 0; set lock_timeout = 0");
    await this.survey();
    this.mayHaveScratch = true;
    await control.query(`create schema ${scratch}`);
    for (const name of new Set(statements.flatMap(({ extensions }) => [...extensions]))) await this.findExtension(name);
    const calls = statements.flatMap(({ node, functions }) => ("NotifyStmt" in node ? "pg_notify" : [...functions]));
    for (const sql of namesakes(scratch, new Set(calls))) await control.query(sql);
    for (const name of new Set(statements.flatMap(({ systemViews }) => [...systemViews]))) {
      // It hides the catalog's own, which would show the tables of other schemas too.
      const isOurs = (schema: string) => `${schema} ${isScratch} and relname !~ '^pg_'`;
      const inClass = isOurs("relnamespace::regnamespace::text");
      const filters: Record<string, string> = {
        pg_class: inClass,
        pg_index: `indrelid in (select oid from pg_class where ${inClass})`,
      };
      await control.query(
        `create view ${scratch}.${name} as select * from ${name} where ${filters[name] ?? isOurs("schemaname")}`,
      );
    }
  }

  async openSession(settings: Readonly<Record<string, SettingValue>>): Promise<RealSession> {
    const connection = await this.keep(await PostgresConnection.open(this.control.address));
    const id = await backendId(connection);
    const [{ backend }] = await connection.query(
      `select ${BACKEND} as backend from pg_catalog.pg_stat_activity where pid = ${id}`,
    );
    this.backends.push(`${backend}`);
    // Like the model, a client finds a dump's tables whichever schema they are in.
    const own = { search_path: `${this.names.all.join(", ")}, pg_catalog` };
    await connection.query("select pg_catalog.set_config(key, value, false) from pg_catalog.json_each_text($1)", [
      JSON.stringify({ ...this.sessionSettings, ...settings, ...own }),
    ]);
    const listTables = async () => (await this.listTables()).map(({ name }) => name);
    return new PostgresSession(id, connection, listTables, this.majorVersion >= FIRST_VERSION_THAT_FLUSHES);
  }

  async allWaiting(sessions: readonly RealSession[]): Promise<boolean> {
    // A concurrent index build may be waiting for the snapshot of this very query.
    const rows = await this.control.query(
      `select id, to_json(array_remove(pg_blocking_pids(id), pg_backend_pid()) || pg_safe_snapshot_blocking_pids(id)) as ids
      from unnest($1::int[]) id`,
      [sessions.map(({ id }) => id)],
    );
    const blockers = new Map(rows.map(({ id, ids }): [number, number[]] => [Number(id), JSON.parse(`${ids}`)]));
    return [...blockers.values()].every((ids) => ids.length > 0) && !hasCycle(blockers);
  }

  async overrideOnTables(settings: Readonly<Record<string, SettingValue>>): Promise<void> {
    for (const { name, options } of await this.listTables()) {
      const added = Object.entries(settings).filter(([setting]) => !options.includes(`${setting}=`));
      const list = added.map(([setting, value]) => `${setting} = ${pg.escapeLiteral(String(value))}`);
      if (list.length > 0) await this.control.query(`alter table ${name} set (${list.join(", ")})`);
    }
  }

  readLevels(): Promise<Readings> {
    return this.read(levelsQuery(this.isScratch));
  }

  readCounters(): Promise<Readings> {
    return this.read(countersQuery(this.isScratch, this.majorVersion));
  }

  async readSizes(): Promise<Readings> {
    const sizes = await this.read(sizesQuery(this.isScratch));
    // It takes a superuser, and a vacuum may cut a file short meanwhile.
    const freeBytes = await this.readFreeBytes().catch(() => Number.NaN);
    return { ...sizes, spaceInUseBytes: sizes.spaceOnDiskBytes - freeBytes };
  }

  async endSessions(): Promise<void> {
    await Promise.all(this.connections.splice(0).map((connection) => connection.close()));
    // A backend that waits or works does not notice that its client has gone.
    const end = `select state <> 'active' or pg_terminate_backend(pid) from pg_stat_activity where ${BACKEND} = any ($1)`;
    while ((await this.control.query(end, [this.backends])).length > 0) await sleep(10);
    this.backends.length = 0;
  }

  protected reconnect(address: Address): Promise<PostgresConnection> {
    return PostgresConnection.open(address);
  }

  protected async dropScratch(): Promise<void> {
    await this.endSessions();
    const found = await this.control.query("select from pg_namespace where nspname = $1", [this.scratch]);
    if (found.length === 0) return;
    // One transaction could not hold the locks on a large schema.
    const tables = await this.listTables();
    if (tables.length > MAX_DROPPED_AT_ONCE)
      for (const { name } of tables) await this.control.query(`drop table ${name} cascade`);
    await this.control.query(this.dropSql);
  }

  private async survey(): Promise<void> {
    const [{ superuser, deadlockMs, collation, holders }] = await this.control.query(`
      select current_setting('is_superuser') as superuser, datcollate as collation,
        (select setting from pg_settings where name = 'deadlock_timeout') as "deadlockMs",
        (select count(*) from pg_stat_activity a where a.datid = d.oid and pid <> pg_backend_pid()
           and backend_type = 'client backend' and coalesce(backend_xid, backend_xmin) is not null)
        + (select count(*) from pg_replication_slots where xmin is not null)
        + (select count(*) from pg_prepared_xacts where database = datname) as holders
      from pg_database d where datname = current_database()`);
    const hurries = this.purpose === "script" && superuser === "on";
    this.deadlockCheckMs = hurries ? QUICK_DEADLOCK_CHECK_MS : Number(deadlockMs);
    if (hurries) this.sessionSettings = { ...SESSION_SETTINGS, deadlock_timeout: QUICK_DEADLOCK_CHECK_MS };
    const notes = [
      !/^(C|POSIX)\b/.test(`${collation}`) && `The server sorts text by ${collation}, and the model by code point.`,
      holders !== "0" && `Other transactions or slots (${holders}) held back cleanup on the server at the start.`,
      this.purpose === "workload" && WORKLOAD_NOTE,
    ];
    this.notes.push(...notes.filter((note) => note !== false));
  }

  /** One that the database lacks is created in the scratch schema, and goes with it. */
  private async findExtension(name: string): Promise<void> {
    const { control, scratch } = this;
    const [installed] = await control.query("select extnamespace::regnamespace from pg_extension where extname = $1", [
      name,
    ]);
    if (!installed) await control.query(`create extension ${name} schema ${scratch}`);
    this.extensionSchemas.set(name, installed?.extnamespace ?? scratch);
  }

  private async readFreeBytes(): Promise<number> {
    await this.findExtension("pageinspect");
    const { freeBytes } = await this.read(
      freeSpaceQuery(this.isScratch, `${this.extensionSchemas.get("pageinspect")}`),
    );
    return freeBytes;
  }

  private async listTables(): Promise<{ name: string; options: string }[]> {
    const rows = await this.control.query(
      `select oid::regclass, reloptions from pg_class
       where relnamespace::regnamespace::text ${this.isScratch} and relkind = 'r' order by 1`,
    );
    return rows.map(({ oid, reloptions }) => ({ name: `${oid}`, options: reloptions ?? "" }));
  }

  private async read(query: string): Promise<Readings> {
    const [row] = await this.control.query(query);
    return Object.fromEntries(Object.entries(row).map(([name, sum]) => [name, Number(sum)]));
  }
}

/** A pooler may move a client to a backend with another search path, where the same names mean other tables. */
async function backendId(connection: PostgresConnection): Promise<number> {
  const [{ pid }] = await connection.query("select pg_catalog.pg_backend_pid() as pid");
  if (Number(pid) === Reflect.get(connection.client, "processID")) return Number(pid);
  throw connection.address.problem("this is a connection pooler; verify needs the address of the server itself");
}

/** A cycle is a deadlock that the server is about to break. */
function hasCycle(blockers: ReadonlyMap<number, readonly number[]>): boolean {
  const stuck = [...blockers].filter(([, ids]) => ids.some((id) => blockers.has(id)));
  return stuck.length > 0 && (stuck.length === blockers.size || hasCycle(new Map(stuck)));
}
