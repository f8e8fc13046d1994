/** The runs' figures side by side. */
import { formatBytes } from "@mvcc-lab/lab/toolkit";
import type { Step } from "../advice/steps.js";
import { describeVariant } from "../advice/variant.js";
import type { Outcome } from "../model/outcome.js";
import { DAY_SECONDS } from "../model/plan.js";
import type { TuneResult } from "../result.js";
import { amount, listed, percent, span } from "../words.js";
import { type Passage, paragraph } from "./passages.js";

/** Slower growth than this, as a share of the size over the whole run, is taken for a steady state. */
const STEADY_GROWTH = 0.1;
const SHORT_RUN_SECONDS = 1800;
const NOT_GIVEN = "-";

type Row = readonly [label: string, figure: keyof Outcome, format: (value: number) => string, isShown?: Test];
type Test = (outcome: Outcome, result: TuneResult) => boolean;

const AGES: readonly Row[] = [
  ["peak xid age", "peakXidAge", amount],
  ["peak MultiXact age", "peakMultiXactAge", amount, ({ peakMultiXactAge }) => peakMultiXactAge > 1e6],
];
const ROWS: readonly Row[] = [
  ["peak table size", "peakTableBytes", formatBytes],
  ["of that, TOAST", "peakToastBytes", formatBytes, (each) => each.peakToastBytes > each.peakTableBytes / 20],
  ["peak index size", "peakIndexBytes", formatBytes],
  ["growth a day", "growthBytesPerDay", formatBytes],
  ["peak dead tuples", "peakDeadTuples", amount],
  ["HOT share", "hotShare", percent, ({ hotShare }) => hotShare !== null],
  [
    "least all-visible",
    "allVisibleShare",
    percent,
    (_, { profile }) => profile.insertsPerSecond > profile.updatesPerSecond + profile.deletesPerSecond,
  ],
  ["vacuums a day", "vacuumsPerDay", amount],
  ["vacuum I/O a day", "vacuumIoBytesPerDay", formatBytes],
  ["worker busy (modelled)", "vacuumBusyShare", (share) => `${(100 * share).toFixed(1)}%`],
  ["WAL a day", "walBytesPerDay", formatBytes],
  ...AGES,
];

/** The first release saved only the sizes at the end of a run. */
const completed = (outcome: Outcome): Outcome =>
  ({
    ...{ peakTableBytes: outcome.tableBytes, peakIndexBytes: outcome.indexBytes, leftOut: [] },
    ...(outcome as Partial<Outcome>),
  }) as Outcome;

function cell([, figure, format]: Row, outcome: Outcome, seconds: number): string {
  const value = outcome[figure];
  const isAge = AGES.some(([, name]) => name === figure);
  if (typeof value !== "number" || outcome.leftOut.some((each) => each.figure === figure)) return NOT_GIVEN;
  // Rates and sizes mean nothing once the writes have stopped.
  if (outcome.writesStop && !isAge) return NOT_GIVEN;
  const isSteady = (value * seconds) / DAY_SECONDS < STEADY_GROWTH * (outcome.tableBytes + outcome.indexBytes);
  if (figure !== "growthBytesPerDay") return format(value);
  // A table that is still settling would not go on so for a day.
  return isSteady ? "steady" : seconds < SHORT_RUN_SECONDS ? "still grows" : format(value);
}

export function compareOutcomes(result: TuneResult, steps: readonly Step[]): Passage[] {
  const { before, advice, withoutHolder, withoutIndex, simulatedSeconds } = result;
  const named = {
    [advice ? "before" : "now"]: before,
    after: advice?.after,
    "horizon free": withoutHolder,
    "index dropped": withoutIndex,
  };
  const titles = Object.keys(named).filter((title) => named[title]);
  const outcomes = titles.map((title) => completed(named[title] as Outcome));
  const stops = outcomes.map(({ writesStop }) => (writesStop ? span(writesStop.afterSeconds) : "never"));
  const rows = [
    ...(outcomes.some(({ writesStop }) => writesStop) ? [["writes stop after", ...stops]] : []),
    ...ROWS.filter(([, , , isShown]) => outcomes.some((outcome) => isShown?.(outcome, result) ?? true))
      .map((row) => [row[0], ...outcomes.map((outcome) => cell(row, outcome, simulatedSeconds))])
      .filter(([, ...cells]) => cells.some((each) => each !== NOT_GIVEN)),
  ];
  const reasons = outcomes.flatMap(({ leftOut }) => leftOut.map(({ why }) => why));
  const notes = [...(advice ? [describeAfter(steps)] : []), ...new Set(reasons)];
  return [{ kind: "table", header: ["", ...titles], rows }, ...notes.map(paragraph)];
}

function describeAfter(steps: readonly Step[]): string {
  const sql = steps.flatMap((step) => (step.simulated && step.sql) || []).join("\n");
  const commands = new Set(
    sql.replace(/^VACUUM \(FULL/gm, "VACUUM FULL").match(/^(ALTER \w+|VACUUM( FULL)?|REINDEX)/gm),
  );
  return `"after" is the table as it is, with only the ${listed([...commands])} above.`;
}

export function listTrials({ trials, simulatedSeconds }: TuneResult): Passage[] {
  const candidates = trials.filter(({ without }) => !without);
  if (candidates.length < 2) return [];
  const shown = ROWS.filter(([, figure]) => ["peakDeadTuples", "hotShare", "peakTableBytes"].includes(figure));
  const rows = candidates.map((trial, at) => [
    `${at + 1}. ${describeVariant(trial)}`,
    ...shown.map((row) => cell(row, completed(trial.outcome), simulatedSeconds)),
  ]);
  return [{ kind: "table", header: ["", "peak table", "peak dead", "HOT"], rows }];
}
