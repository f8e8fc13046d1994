/** Whole runs of one back-to-back client, against SQLite in memory and against the servers that are modelled. */
import { accountWorkload, client, ENGINES, onEachEngine, PLAIN_UPDATE, ROWS, STATEMENTS } from "../account.js";
import { type Estimate, perSecond, ratio } from "../estimate.js";
import { SERVERS, timeServer } from "../peers/servers.js";
import { findSqlite, HOW_TO_GET_SQLITE, timeSqlite } from "../peers/sqlite.js";
import type { Figure, Row } from "../report.js";
import { timeRun } from "../time-run.js";
import type { Suite } from "./suite.js";

const TRANSACTIONS = 1_000_000;
const SQLITE_TARGET = 0.5;

const rate = (transactionUs: Estimate): Figure => ({ ...perSecond(transactionUs), unit: "perSecond" });

export const peers: Suite = async function* (options) {
  const { rounds } = options;
  const Sqlite = findSqlite();
  const rates: Row[] = [];
  const ratios: Row[] = [];
  const skipped = Sqlite ? [] : [HOW_TO_GET_SQLITE];

  for (const [name, sql] of Object.entries(STATEMENTS)) {
    const workload = accountWorkload(ROWS, [client(sql, { transactions: TRANSACTIONS })]);
    const ownUs = await onEachEngine((engine) => timeRun(engine, workload, rounds));
    const figures: Record<string, Figure> = { heap: rate(ownUs.heap), undo: rate(ownUs.undo) };
    const compare = (peer: string, peerUs: Estimate, engines: readonly (keyof typeof ownUs)[], atLeast: number) => {
      figures[peer] = rate(peerUs);
      const speedups = engines.map((engine) => [engine, { ...ratio(peerUs, ownUs[engine]), unit: "ratio", atLeast }]);
      ratios.push({ name: `${name}, against ${peer}`, figures: Object.fromEntries(speedups) });
    };
    if (Sqlite) compare("better-sqlite3", await timeSqlite(Sqlite, sql, TRANSACTIONS, rounds), ENGINES, SQLITE_TARGET);
    for (const engine of sql === PLAIN_UPDATE ? ENGINES : []) {
      const server = SERVERS[engine];
      const serverUs = await timeServer(server, options[server.flag], rounds);
      if (typeof serverUs === "string") skipped.push(serverUs);
      else compare(server.title, serverUs, [engine], server.target);
    }
    rates.push({ name, figures });
  }

  yield { title: "Transactions a second", rows: rates, skipped };
  if (ratios.length > 0) yield { title: "Speed against peers", rows: ratios };
};
