/**
 * The workload that stands for a profile. Rows and rates are divided by the scale here. The settings keep their real
 * values, and the engine's `model_scale` shrinks what they mean, since their ranges could not hold the quotients.
 */
import { SIZE_UNITS } from "@mvcc-lab/core";
import { PAGE_BYTES } from "@mvcc-lab/heap-mvcc";
import type { ClientDefinition, HolderDefinition, WorkloadDefinition } from "@mvcc-lab/lab/toolkit";
import { formatCount, heapEngine, settingsOf, undoEngine } from "@mvcc-lab/lab/toolkit";
import { isServerSetting, isTableOption, spellSetting, type TuneSettings } from "../settings.js";
import { quoteTableName } from "../table-name.js";
import type { TwinIndex } from "./indexes.js";
import { longTransactionPeriod } from "./plan.js";
import type { Scenario } from "./scenario.js";
import { heldState, MULTIXACT_MEMBERS, startingState } from "./start.js";
import { Twin } from "./twin.js";
import { indexesThatCostHot } from "./updates.js";
import { rounded, time, writers } from "./writers.js";

/** The twin's holds are given as they are, and its statements are slower or faster than the user's. */
const TIMEOUT = /_timeout$(?<!checkpoint_timeout|deadlock_timeout)/;

const only = (settings: TuneSettings | undefined, keeps: (name: string) => boolean): TuneSettings =>
  Object.fromEntries(Object.entries(settings ?? {}).filter(([name]) => keeps(name)));

/** Where a setting stands matters: a TOAST table with options of its own goes by the server's, not by its table's. */
function placeSettings({ scenario: { profile, applied }, table }: Twin) {
  const isOwn = (name: string) => !isServerSetting(name) || (isTableOption(name) && name in table.shape.options);
  const server = {
    ...only(profile.settings, (name) => !isOwn(name)),
    ...only(applied?.settings, (name) => !isTableOption(name)),
  };
  return {
    server: only(server, (name) => !TIMEOUT.test(name)),
    own: only(profile.settings, (name) => isOwn(name) && name !== "fillfactor"),
    changed: only(applied?.settings, isTableOption),
  };
}

function setOptions({ table }: Twin, options: TuneSettings): string[] {
  const list = Object.entries(options).map(([name, value]) => `${name} = ${value}`);
  return list.length > 0 ? [`alter table ${table.sql} set (${list.join(", ")});`] : [];
}

/** What the scenario's change does to each index. */
export function indexFates({ scenario: { profile, applied = {} }, indexes }: Twin) {
  const { withoutIndex = [], reindex = false, rewrite = false } = applied;
  const names = withoutIndex === true ? indexesThatCostHot(profile).map(({ index }) => index.name) : withoutIndex;
  const dropped = indexes.filter(({ facts }) => names.includes(facts.name));
  // A sketch's indexes have no names that the user knows.
  const isNamed = ({ facts }: TwinIndex) =>
    typeof reindex === "boolean" ? reindex : !profile.shape || reindex.includes(facts.name);
  return { dropped, rebuilt: indexes.filter((index) => !dropped.includes(index) && (rewrite || isNamed(index))) };
}

function change(twin: Twin, options: TuneSettings): string[] {
  const { sql } = twin.table;
  const { rewrite, vacuum } = twin.scenario.applied ?? {};
  const { dropped, rebuilt } = indexFates(twin);
  return [
    ...setOptions(twin, options),
    ...dropped.map((index) =>
      index.facts.isPrimary ? `alter table ${sql} drop constraint ${index.sql};` : `drop index ${index.sql};`,
    ),
    ...(rewrite
      ? [`vacuum (full, analyze) ${sql};`]
      : rebuilt.filter(({ isBuilt }) => isBuilt).map((index) => `reindex index ${index.sql};`)),
    ...(vacuum ? [`vacuum ${sql};`] : []),
  ];
}

function holders({ profile, replay, applied }: Scenario): HolderDefinition[] {
  if (applied?.withoutHolder) return [];
  const spans = replay?.holds.map((hold) => ({ start: time(hold.startSeconds), stop: time(hold.stopSeconds) }));
  return (spans ?? (profile.holder?.forGood ? [{}] : [])).map((span) => ({ kind: "replication-slot", ...span }));
}

const sleep = (seconds: number) => `\\sleep ${Math.round(seconds * 1000)} ms`;
const lines = (...all: string[]) => [...all, ""].join("\n");

function longTransactions({ scenario: { profile, plan, replay, applied }, table }: Twin): ClientDefinition[] {
  const heldSeconds = Math.min(
    profile.longestTransactionSeconds,
    applied?.holdLimitSeconds ?? Number.POSITIVE_INFINITY,
  );
  if (heldSeconds === 0 || profile.holder?.forGood || replay || applied?.withoutHolder) return [];
  const pause = sleep((longTransactionPeriod(profile, plan.seconds) - heldSeconds) / 2);
  const hold = ["begin isolation level repeatable read;", `select 1 from ${table.sql} limit 1;`, sleep(heldSeconds)];
  return [{ name: "long-transaction", script: lines(pause, ...hold, "commit;", pause) }];
}

/** InnoDB has no `model_scale`, so it gets the heap's memory and log, divided here as far as it allows. */
function innodbSettings({ profile: { settings }, plan }: Scenario) {
  const [heap, undo] = [settingsOf(heapEngine), settingsOf(undoEngine)];
  const given = (name: string) => Number(settings[name] ?? heap[name].default);
  const sizes = [
    ["innodb_buffer_pool_size", given("shared_buffers") * PAGE_BYTES],
    ["innodb_log_file_size", given("max_wal_size") * SIZE_UNITS.MB],
  ] as const;
  return sizes.map(([name, bytes]) => {
    const { min, max } = undo[name] as { min: number; max: number };
    const kilobytes = Math.round(Math.min(max, Math.max(min, bytes / plan.scale)) / SIZE_UNITS.kB);
    return { name, value: `${kilobytes}kB`, excess: (min * plan.scale) / bytes };
  });
}

function describe(scenario: Scenario): string {
  const { profile, plan } = scenario;
  const tooLarge = innodbSettings(scenario).filter(({ excess }) => excess > 1.05);
  return [
    `${quoteTableName(profile.table)} at 1:${formatCount(plan.scale)}.`,
    "InnoDB's buffer pool and log are as large as shared_buffers and max_wal_size, at the same scale.",
    ...tooLarge.map(
      ({ name, excess }) =>
        `But ${name} cannot be that small, and is ${Number(excess.toPrecision(2))} times too large, so InnoDB's page reads and writes come out too low.`,
    ),
    ...(plan.scale > 1
      ? ["Purge is not slowed to scale, as vacuum is, so it keeps up more easily than it would."]
      : []),
    "Throughput and latency mean nothing here.",
  ].join(" ");
}

export function buildWorkload(scenario: Scenario): WorkloadDefinition {
  const { profile, plan } = scenario;
  const twin = new Twin(scenario);
  const { server, own, changed } = placeSettings(twin);
  const { clients, transactions } = writers(twin);
  const held = heldState(twin);
  const heap = Object.entries(server).map(([name, value]) => [name, spellSetting(name, value)]);
  const multiXactRate = rounded(profile.multiXactsPerSecond ?? 0);
  return {
    name: "tune",
    description: describe(scenario),
    duration: time(plan.seconds),
    dialect: "postgres",
    variables: { rows: twin.rows, fillfactor: profile.settings.fillfactor ?? 100, done: 0 },
    settings: {
      heap: { model_scale: plan.scale, ...Object.fromEntries(heap) },
      undo: Object.fromEntries(innodbSettings(scenario).map(({ name, value }) => [name, value])),
    },
    // One connection stands for all the writers, so it must not wait for what they would wait for side by side.
    machine: { flush_latency: "0us", round_trip: "0us", ...scenario.machine },
    background_xid_rate: rounded(Math.max(0, profile.xidsPerSecond - transactions / plan.seconds)),
    ...(multiXactRate > 0 && { background_multixacts: { rate: multiXactRate, members: MULTIXACT_MEMBERS } }),
    holders: holders(scenario),
    setup: lines(...startingState(twin), ...setOptions(twin, own), ...change(twin, changed)),
    clients: [
      ...(held.length > 0 ? [{ name: "held-so-far", start: "1ms", transactions: 1, script: lines(...held) }] : []),
      ...clients,
      ...longTransactions(twin),
    ],
  };
}
