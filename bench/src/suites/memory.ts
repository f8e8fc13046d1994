/** Whether memory follows the simulated data, and nothing else. */
import { formatCount } from "@mvcc-lab/lab";
import { accountWorkload, client, ENGINES, type Engine, PLAIN_UPDATE, ROWS } from "../account.js";
import type { Row } from "../report.js";
import { type Footprint, footprintOf } from "../time-command.js";
import type { Suite } from "./suite.js";

const LARGE_ROWS = 10_000_000;
const MAX_LOAD_US = 60e6;
const STEADY_RATE = 2000;
/** Above the noise of a garbage-collected heap, and below a leak of eight bytes a transaction. */
const MAX_MEMORY_GROWTH_BYTES = 40e6;

const allowedBytes = ({ dataBytes }: Footprint) => 1.5 * dataBytes + 200e6;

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

export const memory: Suite = async function* () {
  yield { title: `Loading ${formatCount(LARGE_ROWS)} rows`, rows: ENGINES.map(largeLoad) };
  yield {
    title: `Peak memory at ${formatCount(STEADY_RATE)} updates a virtual second`,
    rows: ENGINES.map(steadyMemory),
  };
};
