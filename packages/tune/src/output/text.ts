import { alignColumns, formatBytes, formatClock, formatCount, printable } from "@mvcc-lab/lab/toolkit";
import wrapAnsi from "wrap-ansi";
import type { Outcome } from "../model/outcome.js";
import type { ReplayPeriod } from "../model/replay.js";
import { quoteTableName } from "../table-name.js";
import type { TuneResult } from "../tune.js";
import { amount, counted, listed, percent, span } from "../words.js";
import { describeVariant } from "./variant.js";

const MAX_WIDTH = 100;
const BAR_WIDTH = 16;
/** Slower growth than this, as a share of the size over the whole run, is taken for a steady state. */
const STEADY_GROWTH = 0.1;

const FIGURES: readonly (readonly [label: string, show: (outcome: Outcome) => string])[] = [
  ["table size", ({ tableBytes }) => formatBytes(tableBytes)],
  ["index size", ({ indexBytes }) => formatBytes(indexBytes)],
  ["peak dead tuples", ({ peakDeadTuples }) => amount(peakDeadTuples)],
  ["HOT share", ({ hotShare }) => (hotShare === null ? "-" : percent(hotShare))],
  ["vacuums a day", ({ vacuumsPerDay }) => amount(vacuumsPerDay)],
  ["vacuum I/O a day", ({ vacuumIoBytesPerDay }) => formatBytes(vacuumIoBytesPerDay)],
  ["worker busy (modelled)", ({ vacuumBusyShare }) => `${(100 * vacuumBusyShare).toFixed(1)}%`],
  ["WAL a day", ({ walBytesPerDay }) => formatBytes(walBytesPerDay)],
  ["peak xid age", ({ peakXidAge }) => amount(peakXidAge)],
];

const indented = (lines: readonly string[]) => lines.map((line) => `  ${line}`);
const table = (rows: string[][]) =>
  indented(alignColumns(rows, { separator: "   ", alignsRight: (column) => column > 0 }));

/** The verdict, before and after, the statements to run, the evidence, and the assumptions. */
export function formatTuning(result: TuneResult, columns = MAX_WIDTH): string {
  const width = Math.min(columns, MAX_WIDTH);
  const wrap = (text: string, margin = 0) => wrapAnsi(printable(text), width - margin).split("\n");
  const bullet = (text: string) => wrap(text, 4).map((line, at) => `  ${at === 0 ? "-" : " "} ${line}`);
  const { verdict, advice, profile, replay } = result;
  const sections = [
    wrap(`${quoteTableName(profile.table)}: ${verdict.summary}`),
    ...verdict.details.map((detail) => wrap(detail)),
    [...wrap(describeRun(result)), ...comparison(result)],
    advice ? advice.sql.split("\n") : [],
    replay ? ["Highest dead tuples in each period of the history, under the current settings", ...chart(replay)] : [],
    trials(result, width),
    ["Profile", ...describeProfile(result).flatMap(bullet)],
    ["Assumptions", ...result.assumptions.flatMap(bullet)],
  ];
  return `${sections.flatMap((lines) => (lines.length > 0 ? lines.join("\n") : [])).join("\n\n")}\n`;
}

function describeRun({ scale, simulatedSeconds, profile }: TuneResult): string {
  const size =
    scale === 1 ? "full size" : `scale 1:${formatCount(scale)} (${counted(Math.round(profile.rows / scale), "row")})`;
  return `Simulated for ${span(simulatedSeconds)} at ${size}${scale === 1 ? "" : ", and scaled back up"}`;
}

function comparison({ before, advice, withoutHolder, withoutIndex, simulatedSeconds }: TuneResult): string[] {
  const named = { before, after: advice?.after, "horizon free": withoutHolder, "index dropped": withoutIndex };
  const columns = Object.entries(named).flatMap(([title, outcome]) => (outcome ? [{ title, outcome }] : []));
  const growth = ({ growthBytesPerDay, tableBytes, indexBytes }: Outcome) =>
    (growthBytesPerDay * simulatedSeconds) / 86_400 < STEADY_GROWTH * (tableBytes + indexBytes)
      ? "steady"
      : formatBytes(growthBytesPerDay);
  const figures = FIGURES.toSpliced(2, 0, ["growth a day", growth]);
  return table([
    ["", ...columns.map(({ title }) => (title === "before" && !advice ? "now" : title))],
    ...figures.map(([label, show]) => [label, ...columns.map(({ outcome }) => show(outcome))]),
  ]);
}

function chart(periods: readonly ReplayPeriod[]): string[] {
  const most = Math.max(1, ...periods.flatMap((period) => [period.observedDeadTuples, period.predictedDeadTuples]));
  const cells = (count: number) => [amount(count), "█".repeat(Math.round((BAR_WIDTH * count) / most))];
  const rows = periods.map(({ untilSeconds, observedDeadTuples, predictedDeadTuples }) => [
    formatClock(untilSeconds),
    ...cells(observedDeadTuples),
    ...cells(predictedDeadTuples),
  ]);
  const style = { alignsRight: (column: number) => column !== 2 && column !== 4 };
  return indented(alignColumns([["until", "observed", "", "predicted", ""], ...rows], style));
}

function trials(result: TuneResult, width: number): string[] {
  const candidates = result.trials.filter(({ without }) => !without);
  if (candidates.length < 2) return [];
  const rows = candidates.map(({ outcome }) => [
    amount(outcome.peakDeadTuples),
    formatBytes(outcome.tableBytes + outcome.indexBytes),
    formatBytes(outcome.vacuumIoBytesPerDay),
  ]);
  const [header, ...lines] = indented(
    alignColumns([["peak dead", "size", "I/O a day"], ...rows], { alignsRight: () => true }),
  );
  const margin = header.length + 2;
  const described = candidates.flatMap((trial, at) =>
    wrapAnsi(describeVariant(trial), Math.max(20, width - margin))
      .split("\n")
      .map((text, line) => (line === 0 ? lines[at] : "").padEnd(margin) + text),
  );
  return ["Tried", header, ...described];
}

function describeProfile({ profile, observed }: TuneResult): string[] {
  const { insertsPerSecond, updatesPerSecond, deletesPerSecond, longestTransactionSeconds } = profile;
  const lines = [
    `${formatCount(profile.rows)} rows of ${profile.rowWidthBytes} bytes, ${counted(profile.indexes, "index", "indexes")}.`,
    `A second: ${amount(insertsPerSecond)} inserts, ${amount(updatesPerSecond)} updates, ${amount(deletesPerSecond)} deletes, ` +
      `and ${amount(profile.xidsPerSecond)} xids in the cluster.`,
  ];
  if (updatesPerSecond > 0) {
    const [rows, indexed] = [profile.updatedRowShare, profile.indexedUpdateShare].map(percent);
    lines.push(`Updates go to ${rows} of the rows, and ${indexed} change an indexed column.`);
  }
  if (longestTransactionSeconds > 0) lines.push(`The horizon is held for up to ${span(longestTransactionSeconds)}.`);
  if (!observed) return lines;
  const { samples, seconds, deadTuples, tableBytes, hotShare, xidAge, horizonHolder } = observed;
  const seen = [
    `${formatCount(deadTuples)} dead tuples`,
    tableBytes === undefined ? [] : `a table of ${formatBytes(tableBytes)}`,
    xidAge === undefined ? [] : `xid age ${formatCount(xidAge)}`,
    horizonHolder === undefined ? [] : `the horizon held by ${horizonHolder}`,
  ].flat();
  const hot = hotShare === undefined ? "" : `, in which ${percent(hotShare)} of the updates were HOT`;
  return [...lines, `From ${samples} samples over ${span(seconds)}${hot}. The last shows ${listed(seen)}.`];
}
