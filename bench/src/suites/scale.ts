/** Whether time and memory keep in step with the size of a run. */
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
import { ratio } from "../estimate.js";
import type { Figure, Row } from "../report.js";
import { type Footprint, footprintOf } from "../time-command.js";
import { timeRun } from "../time-run.js";
import type { Suite } from "./suite.js";

const TRANSACTIONS = 200_000;
const MAX_GROWTH = 2;
const LARGE_ROWS = 10_000_000;
const MAX_LOAD_US = 60e6;
const MAX_QUIET_MONTH_US = 1e6;
const STEADY_RATE = 2000;
/** Above the noise of a garbage-collected heap, and below a leak of eight bytes a transaction. */
const MAX_MEMORY_GROWTH_BYTES = 40e6;

const allowedBytes = ({ dataBytes }: Footprint) => 1.5 * dataBytes + 200e6;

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
  const baseUs = await timeRun(engine, shape(ROWS, TRANSACTIONS), rounds);
  const times = async (workload: WorkloadDefinition): Promise<Figure> => {
    return { ...ratio(await timeRun(engine, workload, rounds), baseUs), unit: "ratio", atMost: MAX_GROWTH };
  };
  return {
    "a transaction": { ...baseUs, unit: "us" },
    "10x the rows": await times(shape(10 * ROWS, TRANSACTIONS)),
    "10x the transactions": await times(shape(ROWS, 10 * TRANSACTIONS)),
  };
}

function largeLoad(engine: Engine): Row {
  const footprint = footprintOf(engine, accountWorkload(LARGE_ROWS, [client(PLAIN_UPDATE, { transactions: 1 })]));
  const figures: Row["figures"] = {
    time: { mean: footprint.elapsedUs, unit: "us", atMost: MAX_LOAD_US },
    "simulated data": { mean: footprint.dataBytes, unit: "bytes" },
    "peak memory": { mean: footprint.peakBytes, unit: "bytes", atMost: allowedBytes(footprint) },
  };
  return { name: engine, figures };
}

function steadyMemory(engine: Engine): Row {
  const steady = accountWorkload(ROWS, [client(PLAIN_UPDATE, { connections: 4, rate: STEADY_RATE })]);
  const [short, long] = ["5min", "50min"].map((duration) => footprintOf(engine, { ...steady, duration }).peakBytes);
  const figures: Row["figures"] = {
    "5 minutes": { mean: short, unit: "bytes" },
    "50 minutes": { mean: long, unit: "bytes", atMost: short + MAX_MEMORY_GROWTH_BYTES },
  };
  return { name: engine, figures };
}

/** A burst of updates leaves cleanup something to do, and then nothing happens. */
async function quietMonth(engine: Engine, rounds: number): Promise<Figure> {
  const transactions = 1000;
  const workload = { ...accountWorkload(ROWS, [client(PLAIN_UPDATE, { transactions })]), duration: "30d" };
  const { mean, margin } = await timeRun(engine, workload, rounds);
  return { mean: mean * transactions, margin, unit: "us", atMost: MAX_QUIET_MONTH_US };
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
  yield { title: `Loading ${formatCount(LARGE_ROWS)} rows`, rows: ENGINES.map(largeLoad) };
  yield {
    title: `Peak memory at ${formatCount(STEADY_RATE)} updates a virtual second`,
    rows: ENGINES.map(steadyMemory),
  };
};
