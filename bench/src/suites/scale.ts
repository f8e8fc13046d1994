/** Whether the time of a transaction stays the same as a run grows. */
import { type ClientDefinition, formatCount, type WorkloadDefinition } from "@mvcc-lab/lab";
import {
  accountWorkload,
  client,
  ENGINES,
  type Engine,
  onEachEngine,
  PLAIN_UPDATE,
  ROWS,
  STATEMENTS,
} from "../account.js";
import { estimate, inTurns, ratio } from "../estimate.js";
import type { Figure, Row } from "../report.js";
import { playRun, timeRun } from "../time-run.js";
import type { Suite } from "./suite.js";

const TRANSACTIONS = 200_000;
const MAX_GROWTH = 2;
const MAX_QUIET_MONTH_US = 1e6;
const STEADY_RATE = 2000;

/** Holds one snapshot for the whole run. */
const longReader = (seconds: number): ClientDefinition => ({
  transactions: 1,
  script: `begin isolation level repeatable read;\nselect count(*) from account;\n\\sleep ${seconds} s\ncommit;`,
});

type Shape = (rows: number, transactions: number) => WorkloadDefinition;

const backToBack =
  (sql: string, connections = 1): Shape =>
  (rows, transactions) =>
    accountWorkload(rows, [client(sql, { connections, transactions: transactions / connections })]);

const behindLongReader: Shape = (rows, transactions) => {
  const seconds = transactions / STEADY_RATE;
  return accountWorkload(rows, [client(PLAIN_UPDATE, { rate: STEADY_RATE, stop: seconds }), longReader(seconds)]);
};

const SHAPES: Record<string, Shape> = {
  ...Object.fromEntries(Object.entries(STATEMENTS).map(([name, sql]) => [name, backToBack(sql)])),
  "updates behind a long reader": behindLongReader,
  "updates on 1,000 connections": backToBack(PLAIN_UPDATE, 1000),
};

async function growth(engine: Engine, shape: Shape, rounds: number): Promise<Row["figures"]> {
  const us = await inTurns(rounds, {
    moreRows: () => timeRun(engine, shape(10 * ROWS, TRANSACTIONS)),
    base: () => timeRun(engine, shape(ROWS, TRANSACTIONS)),
    moreTransactions: () => timeRun(engine, shape(ROWS, 10 * TRANSACTIONS)),
  });
  return {
    "a transaction": { ...estimate(us.base), unit: "us" },
    "10x the rows": { ...ratio(us.moreRows, us.base), unit: "ratio", atMost: MAX_GROWTH },
    "10x the transactions": { ...ratio(us.moreTransactions, us.base), unit: "ratio", atMost: MAX_GROWTH },
  };
}

/** A burst of updates leaves cleanup something to do, and then nothing happens. */
async function quietMonth(engine: Engine, rounds: number): Promise<Figure> {
  const transactions = 1000;
  const workload = { ...accountWorkload(ROWS, [client(PLAIN_UPDATE, { transactions })]), duration: "30d" };
  const { runUs } = await inTurns(rounds, { runUs: async () => (await playRun(engine, workload)).runUs });
  return { ...estimate(runUs), unit: "us", atMost: MAX_QUIET_MONTH_US };
}

export const scale: Suite = async function* ({ rounds }) {
  const rows: Row[] = [];
  for (const [name, shape] of Object.entries(SHAPES)) {
    for (const engine of ENGINES)
      rows.push({ name: `${name}, ${engine}`, figures: await growth(engine, shape, rounds) });
  }
  const base = `${formatCount(ROWS)} rows and ${formatCount(TRANSACTIONS)} transactions`;
  yield { title: `Time a transaction, from ${base}`, rows };
  const figures = await onEachEngine((engine) => quietMonth(engine, rounds));
  yield { title: "Idle time", rows: [{ name: "a quiet month", figures }] };
};
