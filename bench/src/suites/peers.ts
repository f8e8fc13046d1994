/** Whole runs of one back-to-back client, against SQLite in memory, the servers that are modelled, and the baseline. */
import { accountWorkload, client, ENGINES, type Engine, PLAIN_UPDATE, ROWS, STATEMENTS } from "../account.js";
import { inTurns } from "../estimate.js";
import { SERVERS, timeServer } from "../peers/servers.js";
import { findSqlite, HOW_TO_GET_SQLITE, timeSqlite } from "../peers/sqlite.js";
import { type Figure, type Row, rate, speedUp } from "../report.js";
import { timeRun } from "../time-run.js";
import type { Suite, SuiteOptions } from "./suite.js";

const TRANSACTIONS = 1_000_000;
const SQLITE_TARGET = 0.5;

/** Microseconds a transaction. Each engine runs between its baseline and a peer. */
function timeContenders(sql: string, options: SuiteOptions, skipped: Set<string>) {
  const { rounds, size, baseline } = options;
  const transactions = Math.ceil(TRANSACTIONS * size);
  const workload = accountWorkload(ROWS, [client(sql, { transactions })]);
  const Sqlite = findSqlite();
  if (!Sqlite) skipped.add(HOW_TO_GET_SQLITE);
  const timeServerOf = async (engine: Engine) => {
    if (sql !== PLAIN_UPDATE) return undefined;
    const serverUs = await timeServer(SERVERS[engine], options);
    if (typeof serverUs !== "string") return serverUs;
    skipped.add(serverUs);
  };
  return inTurns(rounds, {
    heapServer: () => timeServerOf("heap"),
    heapBaseline: async () => baseline && timeRun("heap", workload, baseline),
    heap: () => timeRun("heap", workload),
    sqlite: async () => Sqlite && timeSqlite(Sqlite, sql, transactions),
    undo: () => timeRun("undo", workload),
    undoBaseline: async () => baseline && timeRun("undo", workload, baseline),
    undoServer: () => timeServerOf("undo"),
  });
}

export const peers: Suite = async function* (options) {
  const rates: Row[] = [];
  const ratios: Row[] = [];
  const changes: Row[] = [];
  const skipped = new Set<string>();

  for (const [name, sql] of Object.entries(STATEMENTS)) {
    const us = await timeContenders(sql, options, skipped);
    const figures: Record<string, Figure> = { heap: rate(us.heap), undo: rate(us.undo) };
    const compare = (title: string, peer: keyof typeof us, engines: readonly Engine[], atLeast: number) => {
      if (us[peer].length === 0) return;
      figures[title] = rate(us[peer]);
      const speedUps: Record<string, Figure> = {};
      for (const engine of engines) {
        speedUps[engine] = speedUp(us[peer], us[engine], atLeast);
        if (options.baseline) speedUps[`baseline's ${engine}`] = speedUp(us[peer], us[`${engine}Baseline`]);
      }
      ratios.push({ name: `${name}, against ${title}`, figures: speedUps });
    };
    compare("better-sqlite3", "sqlite", ENGINES, SQLITE_TARGET);
    for (const engine of ENGINES) compare(SERVERS[engine].title, `${engine}Server`, [engine], SERVERS[engine].target);
    rates.push({ name, figures });
    // The two versions' ratios against a peer have that peer's time in common, so one figure holds them all.
    if (options.baseline) {
      const [heap, undo] = ENGINES.map((engine) => speedUp(us[`${engine}Baseline`], us[engine], 1));
      changes.push({ name, figures: { heap, undo } });
    }
  }

  yield { title: "Transactions a second", rows: rates, skipped: [...skipped] };
  if (ratios.length > 0) yield { title: "Speed against peers", rows: ratios };
  if (changes.length > 0) yield { title: "Speed against the baseline", rows: changes };
};
