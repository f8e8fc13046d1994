/** One run of the twin. Everything here is at full size: `buildWorkload` scales it down. */
import type { MachineDefinition } from "@mvcc-lab/lab/toolkit";
import type { TableProfile } from "../profile.js";
import type { TuneSettings } from "../settings.js";
import type { Phase } from "./phases.js";
import type { Plan } from "./plan.js";

export interface Scenario {
  /** The table as it is, under its current settings. */
  readonly profile: TableProfile;
  readonly plan: Plan;
  /** They fill the plan's time. */
  readonly phases: readonly Phase[];
  readonly machine: Partial<MachineDefinition>;
  /** Takes up a history where it began, with that history's holds in place of the profile's. */
  readonly replay?: Replay;
  readonly applied?: Change;
}

interface Replay {
  /** These two replace those of the profile's `start`. */
  readonly deadTuples: number;
  readonly insertsSinceVacuum?: number;
  readonly holds: readonly { readonly startSeconds: number; readonly stopSeconds: number }[];
}

/** What is done to the table once its present state is built, so that a new fillfactor leaves full pages full. */
export interface Change {
  /** The server's settings, and the table's storage parameters with their `toast.` forms. */
  readonly settings?: TuneSettings;
  /** VACUUM FULL, after the settings. It rebuilds the indexes too. */
  readonly rewrite?: boolean;
  readonly reindex?: boolean | readonly string[];
  /** A plain VACUUM by hand, after all the rest. */
  readonly vacuum?: boolean;
  /** The indexes to drop, by name. `true` drops all that keep updates from being HOT. */
  readonly withoutIndex?: true | readonly string[];
  readonly withoutHolder?: boolean;
  /** A timeout, which ends each long transaction after this long. It does not reach a slot. */
  readonly holdLimitSeconds?: number;
}
