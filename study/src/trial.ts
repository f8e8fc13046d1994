import { createHash } from "node:crypto";
import type { SettingValue } from "@mvcc-lab/core";
import type { Overrides, ResolvedWorkload, WorkloadDefinition } from "@mvcc-lab/lab/toolkit";
import { BUILT_IN_ENGINES, loadWorkload } from "@mvcc-lab/lab/toolkit";

export const ENGINES = ["heap", "undo"] as const;
export type Engine = (typeof ENGINES)[number];
export type ByEngine<Value> = Readonly<Record<Engine, Value>>;
export type Settings = Readonly<Record<string, SettingValue>>;

export const byEngine = <Value>(make: (engine: Engine) => Value): ByEngine<Value> => ({
  heap: make("heap"),
  undo: make("undo"),
});

/** One workload, run on each engine and on a fresh server of each kind. */
export interface Trial extends Pick<Overrides, "variables"> {
  /** A built-in name, or a path. */
  readonly workload: string;
  /** For how long the clients work. Without it, until they are done. */
  readonly seconds?: number;
  readonly change?: (workload: ResolvedWorkload) => WorkloadDefinition;
  /** The servers start with these, and the model takes the servers'. The workload's own do not apply. */
  readonly settings?: Partial<ByEngine<Settings>>;
  /** Its figures depend on timing, so no other server runs beside it. */
  readonly alone?: true;
}

/** Undo in use swings by 2 MiB with each second's purge, so sizes are read once the clients have stopped. */
const SETTLING_SECONDS = 3;

/** docs/study.md gives the reason for each. */
const COMMON_SETTINGS: ByEngine<Settings> = {
  heap: { autovacuum_naptime: "5s", fsync: "off" },
  undo: { innodb_undo_tablespaces: 2, innodb_flush_neighbors: 0, innodb_flush_log_at_trx_commit: 2 },
};

export const settingsOf = ({ settings }: Trial, engine: Engine): Settings => ({
  ...COMMON_SETTINGS[engine],
  ...settings?.[engine],
});

export function workloadOf({ workload, variables, seconds, change }: Trial): WorkloadDefinition {
  const { definition } = loadWorkload(workload, BUILT_IN_ENGINES, { variables });
  const changed = { ...definition, settings: {}, machine: {}, ...change?.(definition) };
  if (seconds === undefined) return changed;
  const clients = changed.clients.map((client) => ({ ...client, stop: seconds }));
  return { ...changed, clients, duration: seconds + SETTLING_SECONDS };
}

/** Tells whether saved figures are still those of this trial. */
export const fingerprintOf = (trial: Trial, engine: Engine): string =>
  createHash("sha256")
    .update(JSON.stringify([{ ...workloadOf(trial), description: "" }, settingsOf(trial, engine)]))
    .digest("hex")
    .slice(0, 12);
