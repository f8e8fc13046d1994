/** What the twin takes for granted, beyond the figures that nobody gave. */
import { DEFAULT_HARDWARE, SERVER_VERSION } from "@mvcc-lab/core";
import { formatBytes, formatCount } from "@mvcc-lab/lab/toolkit";
import { describeSettings, effectiveSettings, versionOf } from "../settings.js";
import type { IndexFacts } from "../sources/facts.js";
import { amount, counted, listed, percent, span } from "../words.js";
import { GUESSED_PARTIAL_SHARE } from "./indexes.js";
import { type Phase, totalSeconds, WARM_UP_SHARE } from "./phases.js";
import { isCoarse, longTransactionPeriod, rowsAfter } from "./plan.js";
import type { Scenario } from "./scenario.js";
import { Twin } from "./twin.js";
import { indexesThatCostHot } from "./updates.js";
import { averageBytes } from "./widths.js";

const only = (applies: boolean, text: string) => (applies ? [text] : []);
const named = (items: readonly { readonly name: string }[]) => listed(items.map(({ name }) => `"${name}"`));

function traffic({ scenario: { profile }, table }: Twin): string[] {
  const { insertsPerSecond, updatesPerSecond, deletesPerSecond, shape, statements } = profile;
  const isUpdated = updatesPerSecond > 0;
  const pattern = listed([
    ...only(insertsPerSecond > 0 && !shape, "inserts add ascending keys"),
    ...only(deletesPerSecond > 0, "deletes take the oldest rows"),
    ...only(isUpdated && profile.updatedRowShare < 1, "updates go to the newest rows"),
    ...only(isUpdated && profile.indexedUpdateShare > 0 && !shape, "the indexed column rises like a timestamp"),
    ...only(profile.rowsPerTransaction > 1, "a transaction's rows are neighbours"),
    ...only(!shape && profile.indexes > 0, "every index is a B-tree on one number"),
    "nobody reads",
  ]);
  const changed = table.columns.filter(({ name }) => table.updates.some(({ columns }) => columns.includes(name)));
  const isSeen = statements?.some(({ command }) => command === "update") === true;
  const source = isSeen ? "as pg_stat_statements shows" : "by a guess that pg_stat_statements would settle";
  const lacksIndex = isUpdated && profile.indexedUpdateShare > 0 && indexesThatCostHot(profile).length === 0;
  return [
    `${pattern[0].toUpperCase()}${pattern.slice(1)}.`,
    ...only(shape !== undefined && changed.length > 0, `The updates change ${named(changed)}, ${source}.`),
    ...only(
      lacksIndex,
      "No update changes an indexed column, since only the primary key has any, and that is taken to stay.",
    ),
    ...only(
      !table.isKeyIndexed && updatesPerSecond + deletesPerSecond > 0,
      "No index finds the rows to update or delete, so each statement scans the table.",
    ),
  ];
}

function rowLikeness({ scenario: { profile }, table }: Twin): string[] {
  const toasted = table.columns.find(({ toast }) => toast);
  if (toasted) {
    const rewriting = table.updates.filter(({ columns }) => columns.includes(toasted.name));
    const share = percent(rewriting.reduce((sum, kind) => sum + kind.share, 0));
    const rewrites = profile.updatesPerSecond > 0 ? `, and ${share} of the updates write that again` : "";
    return [`A row has ${formatBytes(table.toastBytes)} in TOAST${profile.toast ? "" : ", uncompressed"}${rewrites}.`];
  }
  const bytes = Math.round(table.columns.reduce((sum, column) => sum + averageBytes(column), 0));
  const wanted = profile.rowWidthBytes;
  return [
    ...only(bytes > 1.05 * wanted + 1, `Rows are widened to ${bytes} bytes, the least that the model's columns take.`),
    ...only(
      bytes < 0.8 * wanted,
      `Rows hold ${bytes} bytes, not ${amount(wanted)}, since the columns' types allow no more.`,
    ),
  ];
}

function indexLikeness({ table: { shape } }: Twin): string[] {
  const trees = shape.indexes.filter(({ method }) => method === "btree");
  const partial = trees.filter(({ isPartial }) => isPartial);
  const about = (indexes: readonly IndexFacts[], say: (names: string) => string) =>
    only(indexes.length > 0, say(named(indexes)));
  return [
    ...about(
      shape.indexes.filter((index) => !trees.includes(index)),
      (names) =>
        `The model builds only B-trees. The upkeep and growth of ${names} are left out, so WAL and vacuum's work come out too low.`,
    ),
    ...about(
      partial,
      (names) => `The rows that a predicate admits to ${names} are spread over the table, and stay there.`,
    ),
    ...about(
      partial.filter(({ entries = -1 }) => entries < 0),
      (names) => `${percent(GUESSED_PARTIAL_SHARE)} of the rows are in ${names}.`,
    ),
    ...about(
      trees.filter(({ keys }) => keys.includes(null)),
      (names) => `An expression in ${names} is as wide and as varied as the column that it reads.`,
    ),
  ];
}

function beginning({ start }: Twin): string {
  if (start.heapBytes === undefined)
    return "The table starts packed. Bloat that it already has stays until a rewrite, such as VACUUM FULL.";
  const indexes = start.indexBytes === undefined ? ", and with packed indexes" : "";
  return `The table starts at its present size, with its free space spread evenly${indexes}.`;
}

export function twinAssumptions(scenario: Scenario): string[] {
  const { profile, plan, machine } = scenario;
  const { longestTransactionSeconds, settings } = profile;
  const twin = new Twin(scenario);
  const { [SERVER_VERSION]: version, ...others } = settings;
  const given = Object.keys(others).length > 0 ? `, apart from ${describeSettings(others)}` : "";
  const readLatency = machine.read_latency ?? `${DEFAULT_HARDWARE.readLatencyUs}us`;
  const finalRows = rowsAfter(profile, plan.seconds);
  return [
    ...only(version === undefined, `The server runs PostgreSQL ${versionOf(settings)} (--server-version).`),
    `Settings are PostgreSQL ${versionOf(settings)}'s defaults${given} (--set).`,
    ...traffic(twin),
    ...rowLikeness(twin),
    ...indexLikeness(twin),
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
    beginning(twin),
  ];
}

export function runAssumptions(
  { profile, plan }: Scenario,
  wantedSeconds: number,
  history?: readonly Phase[],
): string[] {
  const historySeconds = totalSeconds(history ?? []);
  const measuredSeconds = plan.seconds * (1 - WARM_UP_SHARE);
  const rows = Math.round(profile.rows / plan.scale);
  return [
    (history?.length ?? 1) === 1
      ? `The rates are steady${history ? `, as they were over ${span(historySeconds)}` : ""}, with no peaks.`
      : historySeconds > measuredSeconds
        ? `The run has room for the busiest ${span(measuredSeconds)} of the history, after a start at its average rates.`
        : "The history is typical: the run starts at its average rates, and ends by following it, again and again if it is short.",
    ...only(
      plan.seconds < wantedSeconds,
      `The run covers ${span(plan.seconds)}, not ${span(wantedSeconds)}: a longer one would take too long, or shrink the table too far ` +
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
