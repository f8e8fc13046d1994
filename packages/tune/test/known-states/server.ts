// A server with the known tables on it, driven round by round.
import { writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { collectingQuery } from "@mvcc-lab/tune";
import { stringify } from "csv-stringify/sync";
import pg from "pg";
import { TABLES } from "./tables.js";

export const OWN_SETTINGS = { vacuum_cost_limit: 9000, maintenance_work_mem: 999_999 };

const FLUSH = "select pg_stat_force_next_flush()";
/** One dead tuple makes it due, so its count of vacuums shows that autovacuum has come by. It is made last, and served last. */
const CANARY = `
  create table canary (n int primary key) with (autovacuum_vacuum_threshold = 0, autovacuum_vacuum_scale_factor = 0);
  insert into canary values (0)`;
const VISITS = `
  select autovacuum_count as visits, exists (select from pg_stat_progress_vacuum where datname = 'shop') as is_busy
    from pg_stat_user_tables where relname = 'canary'`;

export class KnownServer {
  rounds = {};
  samples = [];
  clients = [];

  constructor(superuserUrl) {
    this.superuserUrl = superuserUrl;
    /** A role with pg_monitor alone, settings of its own, and no USAGE on the tables' schema. */
    this.monitorUrl = this.urlOf({ pathname: "shop", username: "monitor" });
  }

  urlOf(parts) {
    return Object.assign(new URL(this.superuserUrl), parts).href;
  }

  async connect(connectionString, options) {
    const client = new pg.Client({ connectionString, ...options });
    this.clients.push(client);
    await client.connect();
    return client;
  }

  async setUp() {
    this.admin = await this.connect(this.superuserUrl);
    for (const statement of [
      "alter system set autovacuum_naptime = '1s'",
      "select pg_reload_conf()",
      "create database shop",
      `create role monitor login password '${new URL(this.superuserUrl).password}' in role pg_monitor`,
      ...Object.entries(OWN_SETTINGS).map(([name, value]) => `alter role monitor set ${name} = ${value}`),
    ]) {
      await this.admin.query(statement);
    }
    this.writer = await this.connect(this.urlOf({ pathname: "shop" }));
    await this.writer.query("create schema app; set search_path = app; select setseed(0.5)");
    for (const [name, { setup }] of Object.entries(TABLES)) {
      // The load must reach the statistics before the vacuum, or it would be counted on top of what that finds.
      await this.writer.query(`${setup}; ${FLUSH}`);
      await this.vacuumClean(name);
    }
    await this.writer.query(CANARY);
    this.monitor = await this.connect(this.monitorUrl, { types: { getTypeParser: () => String } });
  }

  /** An analyze that autovacuum runs meanwhile holds a snapshot, which may keep dead tuples from one vacuum. */
  async vacuumClean(name) {
    do await this.writer.query(`vacuum analyze ${name}`);
    while ((await this.measure(name)).deadTuples > 0);
  }

  async tearDown() {
    await Promise.all(this.clients.slice(1).map((client) => client.end()));
    for (const statement of ["drop database shop with (force)", "drop role monitor", "alter system reset all"]) {
      await this.admin.query(statement);
    }
    await this.admin.end();
  }

  /** Writes a round to each table, and waits for autovacuum's visit. Gives each table as it was before the visit. */
  async round(names) {
    const levels = {};
    for (const name of names) {
      this.rounds[name] = (this.rounds[name] ?? -1) + 1;
      await this.writer.query(TABLES[name].round(this.rounds[name]));
      await this.writer.query(FLUSH);
      levels[name] = await this.measure(name);
    }
    this.samples.push(...(await this.monitor.query(collectingQuery().split("\\watch")[0])).rows);
    const visit = async () => (await this.writer.query(VISITS)).rows[0];
    const { visits } = await visit();
    await this.writer.query(`update canary set n = n + 1; ${FLUSH}`);
    for (let now = await visit(); now.visits === visits || now.is_busy; now = await visit()) await sleep(50);
    return levels;
  }

  /** The highest n_dead_tup of each table in so many rounds. */
  async peaksIn(rounds, names) {
    const all = [];
    while (all.length < rounds) all.push(await this.round(names));
    return Object.fromEntries(names.map((name) => [name, Math.max(...all.map((levels) => levels[name].deadTuples))]));
  }

  async measure(name) {
    const { rows } = await this.writer.query(
      `select pg_stat_get_dead_tuples($1::regclass)::float as "deadTuples",
              pg_table_size($1)::float as "tableBytes", pg_indexes_size($1)::float as "indexBytes"`,
      [name],
    );
    return rows[0];
  }

  writeHistory(file) {
    writeFileSync(file, stringify(this.samples, { header: true }));
  }

  /** Statement by statement, as psql would run it. */
  async apply(sql) {
    for (const statement of sql.split(/;$/m)) await this.writer.query(statement);
  }
}
