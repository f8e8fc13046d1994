/** What the model takes for granted, beyond the figures that nobody gave. */
import { DEFAULT_HARDWARE, SERVER_VERSION } from "@mvcc-lab/core";
import { formatCount } from "@mvcc-lab/lab/toolkit";
import { totalSeconds, WARM_UP_SHARE } from "../model/phases.js";
import { isCoarse, longTransactionPeriod, rowsAfter } from "../model/plan.js";
import { leastWidthBytes, type Scenario } from "../model/workload.js";
import { describeSettings, effectiveSettings, type TuneSettings, versionOf } from "../settings.js";
import type { History } from "../sources/history.js";
import { amount, counted, listed, span } from "../words.js";

const only = (applies: boolean, text: string) => (applies ? [text] : []);

export function tableAssumptions({ profile, plan, machine }: Scenario, changes: TuneSettings): string[] {
  const { insertsPerSecond, updatesPerSecond, deletesPerSecond, longestTransactionSeconds, settings } = profile;
  const pattern = listed([
    ...only(insertsPerSecond > 0, "inserts add ascending keys"),
    ...only(deletesPerSecond > 0, "deletes take the oldest rows"),
    ...only(updatesPerSecond > 0 && profile.updatedRowShare < 1, "updates go to the newest rows"),
    ...only(updatesPerSecond > 0 && profile.indexedUpdateShare > 0, "the indexed column rises like a timestamp"),
    "each transaction writes one row",
    "every index is a B-tree on one number",
    "nobody reads",
  ]);
  const { [SERVER_VERSION]: version, ...others } = settings;
  const given = Object.keys(others).length > 0 ? `, apart from ${describeSettings(others)}` : "";
  const readLatency = machine.read_latency ?? `${DEFAULT_HARDWARE.readLatencyUs}us`;
  const finalRows = rowsAfter(profile, plan.seconds);
  return [
    ...only(version === undefined, `The server runs PostgreSQL ${versionOf(settings)} (--server-version).`),
    `Settings are PostgreSQL ${versionOf(settings)}'s defaults${given} (--set).`,
    `${pattern[0].toUpperCase()}${pattern.slice(1)}.`,
    ...only(
      profile.rowWidthBytes < leastWidthBytes(profile),
      `Rows are widened to ${leastWidthBytes(profile)} bytes, the least that the model's columns take.`,
    ),
    ...only(
      longestTransactionSeconds > 0 && !profile.holder?.forGood,
      `The longest transaction comes back every ${span(longTransactionPeriod(profile, plan.seconds))}.`,
    ),
    ...only(
      Math.abs(finalRows - profile.rows) > 0.05 * profile.rows,
      `At these rates the table ends the run with ${amount(finalRows)} rows, and the sizes are for that many.`,
    ),
    "The table has a worker, the cost limit, shared_buffers and max_wal_size to itself.",
    `A page outside shared_buffers takes ${readLatency} to read (--set machine.read_latency).`,
    "The table starts packed and frozen. Bloat that it already has stays until a rewrite, such as VACUUM FULL.",
    ...only("fillfactor" in changes, "The new fillfactor is on every page. Existing pages get it only from a rewrite."),
  ];
}

export function runAssumptions({ profile, plan }: Scenario, wantedSeconds: number, history?: History): string[] {
  const historySeconds = totalSeconds(history?.phases ?? []);
  const measuredSeconds = plan.seconds * (1 - WARM_UP_SHARE);
  const rows = Math.round(profile.rows / plan.scale);
  return [
    (history?.phases.length ?? 1) === 1
      ? `The rates are steady${history ? `, as they were over ${span(historySeconds)}` : ""}, with no peaks.`
      : historySeconds > measuredSeconds
        ? `The run has room for the busiest ${span(measuredSeconds)} of the history, after a start at its average rates.`
        : "The history is typical: the run starts at its average rates, and ends by following it, again and again if it is short.",
    ...only(
      plan.seconds < wantedSeconds,
      `The run covers ${span(plan.seconds)}, not ${span(wantedSeconds)}: a longer one would have to shrink the table too far ` +
        "(--scale overrides this).",
    ),
    ...only(
      profile.xidAge + profile.xidsPerSecond * plan.seconds < effectiveSettings(profile.settings).freezeMaxAge,
      "The run uses too few xids to reach autovacuum_freeze_max_age, so the freeze ages are not put to the test.",
    ),
    ...only(
      isCoarse(profile, plan),
      `At 1:${formatCount(plan.scale)} only ${counted(rows, "row")} remain, and ` +
        `${amount(Math.ceil(rows * profile.updatedRowShare))} get the updates. Single pages show, so the figures are rough (--scale).`,
    ),
  ];
}
