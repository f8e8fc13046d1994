/** A fit in words: what was fitted, and what would settle the figures that still disagree. */
import type { TableProfile } from "../profile.js";
import type { StatsSample } from "../sources/sample.js";
import { amount, listed, percent, span } from "../words.js";
import type { Comparison } from "./figures.js";
import type { Clues, Guess } from "./replay.js";
import type { FigureName, FittedValue } from "./result.js";

const FLAGS = {
  updatedRowShare: "--updated-rows",
  indexedUpdateShare: "--indexed-updates",
  rowsPerTransaction: "--rows-per-transaction",
  longestTransactionSeconds: "--longest-transaction",
  rows: "--rows",
  rowWidthBytes: "--row-width",
  indexes: "--indexes",
};

/** Those that differ from what was taken before the fit. */
export function fittedValues({ hold, ...guess }: Guess, before: TableProfile): FittedValue[] {
  const values = {
    ...guess,
    frozenShare: guess.frozenShare ?? 1,
    longestTransactionSeconds: hold ? Math.round(hold.stopSeconds - hold.startSeconds) : 0,
  };
  const usual = { ...before, freeShare: 0, frozenShare: before.start?.frozenShare ?? 1, longestTransactionSeconds: 0 };
  const texts: Record<keyof typeof values, (value: number) => string> = {
    updatedRowShare: (share) => `The updates go to ${percent(share)} of the rows`,
    indexedUpdateShare: (share) => `${percent(share)} of the updates change an indexed column`,
    rowsPerTransaction: (rows) =>
      `A transaction writes ${rows === 1 ? "scattered" : `${amount(rows)} neighbouring`} rows`,
    longestTransactionSeconds: (seconds) => `Something that no sample names held the horizon for ${span(seconds)}`,
    frozenShare: (share) => `${percent(share)} of the table was frozen when the history began`,
    freeShare: (share) => `The table began with ${percent(share)} more free space than its figures imply`,
  };
  return (Object.keys(texts) as (keyof typeof texts)[])
    .filter((name) => values[name] !== usual[name])
    .map((name) => {
      const flag = name === "freeShare" || name === "frozenShare" ? "" : ` (${FLAGS[name]})`;
      return { name, value: values[name], text: `${texts[name](values[name])}${flag}.` };
    });
}

const VACUUM_LOG = "Set log_autovacuum_min_duration = 0 for the table, and keep what the log says of its vacuums";
const DEAD_TUPLES: readonly [string, string] = [
  "Look for what clears dead tuples besides autovacuum: a scheduled VACUUM or TRUNCATE, or reads that prune the pages.",
  `${VACUUM_LOG}: tuples that are "dead but not yet removable" mean a held horizon. Count rolled-back writes too.`,
];

/** For each figure, if the model's is too high, and if it is too low. */
const TO_COLLECT: Record<FigureName, readonly [string, string]> = {
  deadTuples: DEAD_TUPLES,
  meanDeadTuples: DEAD_TUPLES,
  hotShare: [
    "Find in pg_stat_statements which columns the updates set, and whether they make the rows longer.",
    "Find in pg_stat_statements which columns the updates set, and how many rows each call changes.",
  ],
  vacuums: [
    `${VACUUM_LOG}, and watch pg_stat_progress_vacuum: they may be slow, be cancelled by locks, or wait for a worker.`,
    `${VACUUM_LOG}: it says what started each, and what each removed.`,
  ],
  growth: [
    "Measure the free space inside the table with pgstattuple_approx, and check the width of new rows (--row-width).",
    "Check whether new or updated rows are wider than the old ones (--row-width), and whether inserts are rolled back.",
  ],
};

function lacking(sample: StatsSample): string[] {
  const parts = {
    "the settings": sample.serverSettings,
    "the count of HOT updates": sample.hotUpdates,
    "the count of vacuums": sample.autovacuums,
    "who holds the horizon": sample.holderKind,
    "the table's exact size": sample.tableBytes,
  };
  return Object.entries(parts).flatMap(([part, value]) => (value === undefined ? part : []));
}

export function whatToCollect({ figures }: Comparison, { excerpt, given }: Clues): string[] {
  const apart = figures.filter((figure) => !figure.agrees);
  if (apart.length === 0) return [];
  const { samples } = excerpt;
  const [first, last] = [samples[0], samples[samples.length - 1]];
  const missing = lacking(last);
  const stated = Object.entries(FLAGS).flatMap(([name, flag]) => (name in given ? flag : []));
  const byHand = (last.manualVacuums ?? 0) - (first.manualVacuums ?? 0);
  const sentences = [
    byHand > 0 && "The table was also vacuumed by hand. Collect a history in which autovacuum works alone.",
    missing.length > 0 && `Collect a history with the query of --print-query. This one lacks ${listed(missing)}.`,
    last.serverSettings === undefined && "State with --set each autovacuum setting that is not the default.",
    samples.length === 2 && "Collect a history that spans several vacuums, with the query of --print-query.",
    stated.length > 0 && `What was stated was not fitted: check ${listed(stated)}.`,
    ...apart.map(({ name, observed, predicted }) => TO_COLLECT[name][predicted > observed ? 0 : 1]),
  ];
  return [...new Set(sentences.filter((sentence) => sentence !== false))];
}
