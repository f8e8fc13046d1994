/** Whole runs of one back-to-back client, against SQLite in memory and against the servers that are modelled. */
import { accountWorkload, client, ENGINES, type Engine, PLAIN_UPDATE, ROWS, STATEMENTS } from "../account.js";
import { estimate, inTurns, perSecond, ratio, type Series } from "../estimate.js";
import { SERVERS, timeServer } from "../peers/servers.js";
import { findSqlite, HOW_TO_GET_SQLITE, timeSqlite } from "../peers/sqlite.js";
import type { Figure, Row } from "../report.js";
import { timeRun } from "../time-run.js";
import type { Suite } from "./suite.js";

const TRANSACTIONS = 1_000_000;
const SQLITE_TARGET = 0.5;

const rate = (transactionUs: Series): Figure => ({ ...perSecond(estimate(transactionUs)), unit: "perSecond" });

export const peers: Suite = async function* (options) {
  const Sqlite = findSqlite();
  const rates: Row[] = [];
  const ratios: Row[] = [];
  const skipped = new Set(Sqlite ? [] : [HOW_TO_GET_SQLITE]);

  for (const [name, sql] of Object.entries(STATEMENTS)) {
    const workload = accountWorkload(ROWS, [client(sql, { transactions: TRANSACTIONS })]);
    const timeServerOf = async (engine: Engine) => {
      if (sql !== PLAIN_UPDATE) return undefined;
      const serverUs = await timeServer(SERVERS[engine], options[SERVERS[engine].flag]);
      if (typeof serverUs !== "string") return serverUs;
      skipped.add(serverUs);
    };
    // Each engine runs between its two peers.
    const us = await inTurns(options.rounds, {
      heapServer: () => timeServerOf("heap"),
      heap: () => timeRun("heap", workload),
      sqlite: async () => Sqlite && timeSqlite(Sqlite, sql, TRANSACTIONS),
      undo: () => timeRun("undo", workload),
      undoServer: () => timeServerOf("undo"),
    });
    const figures: Record<string, Figure> = { heap: rate(us.heap), undo: rate(us.undo) };
    const compare = (peer: string, peerUs: Series, engines: readonly Engine[], atLeast: number) => {
      if (peerUs.length === 0) return;
      figures[peer] = rate(peerUs);
      const speedups = engines.map((engine) => [engine, { ...ratio(peerUs, us[engine]), unit: "ratio", atLeast }]);
      ratios.push({ name: `${name}, against ${peer}`, figures: Object.fromEntries(speedups) });
    };
    compare("better-sqlite3", us.sqlite, ENGINES, SQLITE_TARGET);
    for (const engine of ENGINES)
      compare(SERVERS[engine].title, us[`${engine}Server`], [engine], SERVERS[engine].target);
    rates.push({ name, figures });
  }

  yield { title: "Transactions a second", rows: rates, skipped: [...skipped] };
  if (ratios.length > 0) yield { title: "Speed against peers", rows: ratios };
};
