/** One table as every check sees it. */
import type { TableProfile } from "../profile.js";
import { effectiveSettings, versionOf } from "../settings.js";
import type { History } from "../sources/history.js";
import type { StatsSample } from "../sources/sample.js";
import { quoteTableName } from "../table-name.js";

export const HOUR_SECONDS = 3600;
export const DAY_SECONDS = 24 * HOUR_SECONDS;
export const MIB = 2 ** 20;

export type Subject = ReturnType<typeof subjectOf>;

export function subjectOf(profile: Partial<TableProfile>, history: History | undefined) {
  const { settings = {}, rows = 0, insertsPerSecond = 0, updatesPerSecond = 0, deletesPerSecond = 0 } = profile;
  const { samples = [], server, shape, observed } = history ?? {};
  const last: StatsSample | undefined = samples.at(-1);
  const table = profile.table ?? { name: "my_table" };
  const version = versionOf(settings);
  const effective = effectiveSettings(settings);
  /** Those that the model lacks are among the server's alone. */
  const setting = (name: string, fallback: number) => Number(settings[name] ?? server?.settings[name] ?? fallback) || 0;
  const cap = version >= 18 && effective.maxThreshold >= 0 ? effective.maxThreshold : Number.POSITIVE_INFINITY;
  const { insertThreshold } = effective;
  // A TOAST table follows its table's options only while it has none of its own.
  const hasToastOptions = Object.keys(settings).some((name) => name.startsWith("toast."));
  const unfrozenShare = last?.pages ? 1 - Math.min(1, (last.allFrozenPages ?? 0) / last.pages) : 1;
  const hotShare = observed?.hotShare ?? (history ? 0 : 1 - (profile.indexedUpdateShare ?? 0));
  return {
    ...{ profile, history, samples, last, server, shape, table, version, rows, setting, insertsPerSecond },
    ...effective,
    /** For SQL. */
    quoted: quoteTableName(table),
    xidsPerSecond: profile.xidsPerSecond ?? 0,
    /** Every update and delete leaves a dead tuple, which stays while the horizon is held. */
    dyingPerSecond: updatesPerSecond + deletesPerSecond,
    /** Those that pruning cannot clear away, so that they wait for a vacuum. */
    lingeringPerSecond: updatesPerSecond * (1 - hotShare) + deletesPerSecond,
    /** The dead tuples that start a vacuum, and the inserts. */
    trigger: Math.min(cap, effective.threshold + effective.scaleFactor * rows),
    insertTrigger:
      insertThreshold < 0
        ? Number.POSITIVE_INFINITY
        : insertThreshold + effective.insertScaleFactor * rows * unfrozenShare,
    isOffForServer: settings.autovacuum === false || server?.settings.track_counts === "off",
    isOffForTable: settings.autovacuum_enabled === false,
    isOffForToast:
      settings.autovacuum === false || settings[`${hasToastOptions ? "toast." : ""}autovacuum_enabled`] === false,
  };
}

/** The samples at the end that all pass. */
export const lastWhile = (samples: readonly StatsSample[], passes: (sample: StatsSample, at: number) => boolean) =>
  samples.slice(samples.findLastIndex((sample, at) => !passes(sample, at)) + 1);

export const secondsOf = (samples: readonly StatsSample[]): number =>
  samples.length > 0 ? samples[samples.length - 1].timeSeconds - samples[0].timeSeconds : 0;

/** How far a counter rose, leaving out its resets. */
export const riseOf = (samples: readonly StatsSample[], read: (sample: StatsSample) => number | undefined): number =>
  samples.slice(1).reduce((sum, to, at) => sum + Math.max(0, (read(to) ?? 0) - (read(samples[at]) ?? 0)), 0);

export const peakOf = (samples: readonly StatsSample[], read: (sample: StatsSample) => number | undefined): number =>
  samples.reduce((most, sample) => Math.max(most, read(sample) ?? 0), 0);
