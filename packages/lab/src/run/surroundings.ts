import { DatabaseError, type Process, type Routine, TIME_UNITS } from "@mvcc-lab/core";
import type { ResolvedHolder, ResolvedWorkload } from "../workload/definition.js";
import { toMicroseconds } from "../workload/schema.js";
import type { RunContext } from "./client-group.js";

/* What happens around a workload's own tables. These processes end at a crash, and are started again after it. */

/** Small beside the margins that guard against wraparound, and large enough to reach billions quickly. */
const MAX_XIDS_AT_ONCE = 500_000;

export function* holdHorizon(run: RunContext, holder: ResolvedHolder, process: Process): Routine {
  const { kind, name, start, stop } = holder;
  const stopUs = stop === undefined ? Number.POSITIVE_INFINITY : run.originUs + toMicroseconds(stop);
  if (run.database.machine.nowUs >= stopUs) return;
  if (process.sleepUntil(run.originUs + toMicroseconds(start)) === "wait") yield;
  const who = name === kind ? `a ${kind}` : `${kind} ${name}`;
  const release = run.database.engine.holdHorizon(kind, name);
  if (!release) {
    run.notice(`${who} holds nothing back on this engine`);
    return;
  }
  run.emit({ kind: "holder-start", message: `${who} began to hold the horizon`, details: { holder: name } });
  if (stop === undefined) return;
  if (process.sleepUntil(stopUs) === "wait") yield;
  release();
  run.emit({ kind: "holder-end", message: `${who} released the horizon`, details: { holder: name } });
}

/** Ids that the rest of a busy cluster uses. */
interface Demand {
  readonly what: string;
  readonly rate: number;
  consume(count: number): void;
}

export function backgroundDemands(run: RunContext, workload: ResolvedWorkload): Demand[] {
  const { engine } = run.database;
  const { rate = 0, members = 0 } = workload.background_multixacts ?? {};
  if (rate > 0 && !engine.consumeMultiXacts) run.notice("background MultiXacts mean nothing to this engine");
  const demands: Demand[] = [
    {
      what: "transactions",
      rate: workload.background_xid_rate,
      consume: (count) => engine.consumeTransactionIds(count),
    },
    {
      what: "MultiXacts",
      rate: engine.consumeMultiXacts ? rate : 0,
      consume: (count) => engine.consumeMultiXacts?.(count, members),
    },
  ];
  return demands.filter((demand) => demand.rate > 0);
}

/** Those that the engine refuses are not made up for. */
export function* consumeIds(
  run: RunContext,
  { what, rate, consume }: Demand,
  maxTickUs: () => number,
  process: Process,
): Routine {
  let owed = 0;
  for (;;) {
    const tickUs = Math.min(maxTickUs(), (MAX_XIDS_AT_ONCE / rate) * TIME_UNITS.s);
    if (process.sleep(tickUs) === "wait") yield;
    owed += (rate * tickUs) / TIME_UNITS.s;
    const count = Math.floor(owed);
    owed -= count;
    try {
      if (count > 0) consume(count);
    } catch (error) {
      if (!(error instanceof DatabaseError)) throw error;
      run.notice(`background ${what} are refused: ${error.message}`);
    }
  }
}
