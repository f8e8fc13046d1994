/**
 * The workload that stands for a profile. Rows and rates are divided by the scale here. The settings keep their real
 * values, and the engine's `model_scale` shrinks what they mean, since their ranges could not hold the quotients.
 */

import type { ClientDefinition, WorkloadDefinition } from "@mvcc-lab/lab/toolkit";
import { formatCount } from "@mvcc-lab/lab/toolkit";
import { type TableProfile, writesPerSecond } from "../profile.js";
import { isServerSetting, spellSetting } from "../settings.js";
import { quoteTableName } from "../table-name.js";
import { averagePhase, type Phase } from "./phases.js";
import { longTransactionPeriod } from "./plan.js";
import type { Scenario } from "./scenario.js";

export type { Scenario };

const WRITERS = "writers";
/** Steps of the golden ratio round a circle mix the kinds of write evenly, so that the row count does not wander. */
const TURNS = 1_000_000;
const TURN_STEP = 618_033;
/** One row in so many is updated before a replay, which leaves its pages the slack of a table in use. */
const WORN_ROW_STEP = 25;
const MAX_SEEDING_ROUNDS = 1000;

const time = (seconds: number) => `${Number(seconds.toFixed(3))}s`;
const rounded = (value: number) => Number(value.toPrecision(6));

export function buildWorkload(scenario: Scenario): WorkloadDefinition {
  const { profile, plan, phases } = scenario;
  const onServer = Object.entries(profile.settings).filter(([name]) => isServerSetting(name));
  const heap = Object.fromEntries(onServer.map(([name, value]) => [name, spellSetting(name, value)]));
  const ownXidsPerSecond = writesPerSecond(averagePhase(phases)) / plan.scale;
  const holds = scenario.replay?.holds.map((hold) => ({
    start: time(hold.startSeconds),
    stop: time(hold.stopSeconds),
  }));
  return {
    name: "tune",
    description: `${quoteTableName(profile.table)} at 1:${formatCount(plan.scale)}, for the heap engine.`,
    duration: time(plan.seconds),
    variables: {
      rows: Math.round(profile.rows / plan.scale),
      fillfactor: profile.settings.fillfactor ?? 100,
      turn: -1,
    },
    settings: { heap: { model_scale: plan.scale, ...heap } },
    // One connection stands for all the writers, so it must not wait for what they would wait for side by side.
    machine: { flush_latency: "0us", round_trip: "0us", ...scenario.machine },
    background_xid_rate: rounded(Math.max(0, profile.xidsPerSecond - ownXidsPerSecond)),
    holders: (holds ?? (profile.holder?.forGood ? [{}] : [])).map((span) => ({ kind: "replication-slot", ...span })),
    setup: [...tableSetup(profile), ...startingState(scenario), ""].join("\n"),
    clients: [...writers(scenario), ...longTransactions(scenario)],
  };
}

/** The key, a column that may be indexed and changes, one that is neither, the other indexes' keys, and padding. */
function rowShape({ indexes, rowWidthBytes }: TableProfile) {
  const keys = Array.from({ length: Math.max(0, indexes - 2) }, (_, at) => `key${at + 1}`);
  const fixedBytes = 8 + 8 + 4 + 4 * keys.length;
  const left = rowWidthBytes - fixedBytes;
  const padding = Math.max(0, left - (left > 127 ? 4 : 1));
  const values = (id: string, stamp: string) => {
    const scattered = keys.map((_, at) => `(${id}::bigint * ${48_271 + 7_918 * at} % 1000003)::int`);
    return [id, stamp, 0, ...scattered, `repeat('x', ${padding})`].join(", ");
  };
  return { keys, values };
}

/** The narrowest row that the model's table can have. */
export const leastWidthBytes = ({ indexes }: TableProfile): number => 21 + 4 * Math.max(0, indexes - 2);

function tableSetup(profile: TableProfile): string[] {
  const { keys, values } = rowShape(profile);
  const columns = [
    "id bigint",
    "stamp bigint",
    "counter int",
    ...keys.map((key) => `${key} int`),
    "padding text storage plain",
  ];
  const options = Object.entries({ ...profile.settings, fillfactor: ":fillfactor" })
    .filter(([name]) => !isServerSetting(name))
    .map(([name, value]) => `${name} = ${value}`);
  return [
    `create table tuned (${columns.join(", ")}) with (${options.join(", ")});`,
    `insert into tuned select ${values("n", "n")} from generate_series(1, :rows) as n;`,
    "alter table tuned add primary key (id);",
    ...(profile.indexes > 1 ? ["stamp", ...keys] : []).map((key) => `create index tuned_${key} on tuned (${key});`),
  ];
}

function startingState({ profile, plan, replay }: Scenario): string[] {
  const settle = ["vacuum (freeze, analyze) tuned;"];
  if (profile.xidAge > 0) settle.push(`select consume_xids(${Math.round(profile.xidAge)});`);
  if (!replay) return settle;
  const rows = Math.round(profile.rows / plan.scale);
  const updatedRows = Math.max(1, Math.round(rows * profile.updatedRowShare));
  const update = (change: string, step: number) =>
    `update tuned set ${change} where id > ${rows - updatedRows} and (id * ${TURN_STEP}) % ${TURNS} < ${Math.round(TURNS / step)};`;
  const wear = profile.updatesPerSecond > 0 ? [update("counter = 1", WORN_ROW_STEP)] : [];
  // In one transaction, so that no round prunes what the one before left dead.
  const rounds = Math.min(MAX_SEEDING_ROUNDS, replay.deadTuples / plan.scale / updatedRows);
  const change = profile.indexedUpdateShare > 0.5 ? "stamp = stamp + 1" : "counter = counter + 1";
  const kill = Array.from({ length: Math.ceil(rounds) }, (_, done) => update(change, 1 / Math.min(1, rounds - done)));
  return [...wear, ...settle, "begin;", ...kill, "commit;"];
}

function writers({ profile, plan, phases }: Scenario): ClientDefinition[] {
  let stopSeconds = 0;
  return phases.flatMap((phase, at) => {
    const startSeconds = stopSeconds;
    stopSeconds += phase.seconds;
    const [start, stop] = [time(startSeconds), time(stopSeconds)];
    if (writesPerSecond(phase) === 0 || start === stop) return [];
    const rate = rounded(writesPerSecond(phase) / plan.scale);
    const script = writerScript(profile, phase, startSeconds);
    return phases.length === 1
      ? { name: WRITERS, rate, script }
      : { name: `${WRITERS}${at + 1}`, rate, start, stop, script };
  });
}

/** Inserts add the newest row, deletes take the oldest, and updates pick among the newest. */
function writerScript(profile: TableProfile, rates: Phase, startSeconds: number): string {
  const { updatesPerSecond } = rates;
  const pick = `\\set id :newest - random(0, int(greatest(0, :newest - :oldest) * ${rounded(profile.updatedRowShare)}))`;
  const stamp = "\\set stamp :stamp + 1";
  const insert = `insert into tuned values (${rowShape(profile).values(":newest", ":stamp")});`;
  const kinds: [rate: number, ...lines: string[]][] = [
    [rates.insertsPerSecond, "\\set newest :newest + 1", stamp, insert],
    [rates.deletesPerSecond, "delete from tuned where id = :oldest;", "\\set oldest least(:oldest, :newest) + 1"],
    [updatesPerSecond * profile.indexedUpdateShare, pick, stamp, "update tuned set stamp = :stamp where id = :id;"],
    [
      updatesPerSecond * (1 - profile.indexedUpdateShare),
      pick,
      "update tuned set counter = counter + 1 where id = :id;",
    ],
  ];
  let share = 0;
  const branches = kinds
    .filter(([rate]) => rate > 0)
    .flatMap(([rate, ...lines], at) => {
      share += rate / writesPerSecond(rates);
      return [
        `\\${at === 0 ? "if" : "elif"} :turn < ${Math.round(share * TURNS)}`,
        ...lines.map((line) => `  ${line}`),
      ];
    });
  return [
    "\\if :turn < 0",
    "  select coalesce((select id from tuned order by id limit 1), 1) as oldest \\gset",
    "  select coalesce((select id from tuned order by id desc limit 1), 0) as newest \\gset",
    `  \\set stamp :rows + ${Math.round(startSeconds * 1e6)}`,
    `  \\set turn random(0, ${TURNS - 1})`,
    "\\endif",
    `\\set turn (:turn + ${TURN_STEP}) % ${TURNS}`,
    ...branches,
    "\\endif",
    "",
  ].join("\n");
}

function longTransactions({ profile, plan, replay }: Scenario): ClientDefinition[] {
  const heldSeconds = profile.longestTransactionSeconds;
  if (heldSeconds === 0 || profile.holder?.forGood || replay) return [];
  const sleep = (seconds: number) => `\\sleep ${Math.round(seconds * 1000)} ms`;
  const pause = sleep((longTransactionPeriod(profile, plan.seconds) - heldSeconds) / 2);
  const hold = ["begin isolation level repeatable read;", "select id from tuned where id = 0;", sleep(heldSeconds)];
  return [{ name: "long-transaction", script: [pause, ...hold, "commit;", pause, ""].join("\n") }];
}
