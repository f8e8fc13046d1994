import { cpus, loadavg, totalmem } from "node:os";
import { alignColumns, formatBytes, formatCount, formatDuration } from "@mvcc-lab/lab";
import { type Estimate, estimate, perSecond, ratio, type Series } from "./estimate.js";

export interface Figure extends Estimate {
  readonly unit: "us" | "perSecond" | "ratio" | "bytes" | "count";
  /** What the figure is held to, if anything. */
  readonly atLeast?: number;
  readonly atMost?: number;
}

export interface Row {
  readonly name: string;
  /** By column. A column that does not apply to the row is left out. */
  readonly figures: Readonly<Record<string, Figure>>;
}

export interface Table {
  readonly title: string;
  readonly rows: readonly Row[];
  /** A line for each peer that was absent, saying how to get it. */
  readonly skipped?: readonly string[];
}

export const rate = (transactionUs: Series): Figure => ({ ...perSecond(estimate(transactionUs)), unit: "perSecond" });

/** How many times as fast as the other, round by round. */
export const speedUp = (otherUs: Series, us: Series, atLeast?: number): Figure => ({
  ...ratio(otherUs, us),
  unit: "ratio",
  atLeast,
});

export function describeHost(): string {
  const processors = `${cpus().length} x ${cpus()[0]?.model ?? "unknown processor"}`;
  const software = `${process.platform} ${process.arch}, Node ${process.version}`;
  return `${processors}, ${formatBytes(totalmem())}, ${software}, load average ${loadavg()[0].toFixed(2)} at the start`;
}

export const misses = ({ mean, atLeast = mean, atMost = mean }: Figure): boolean => mean < atLeast || mean > atMost;

const FORMATS: Record<Figure["unit"], (value: number) => string> = {
  us: (us) =>
    us < 0.9995 ? `${Math.round(us * 1000)} ns` : us < 99.5 ? `${us.toPrecision(3)} µs` : formatDuration(us),
  perSecond: (rate) => `${formatCount(Number(rate.toPrecision(3)))}/s`,
  ratio: (times) => `${times.toFixed(2)}x`,
  bytes: formatBytes,
  count: formatCount,
};

function formatFigure(figure: Figure | undefined): string {
  if (!figure) return "";
  const { mean, margin, unit } = figure;
  const spread = margin === undefined ? "" : ` ±${Math.ceil(margin * 100)}%`;
  return `${FORMATS[unit](mean)}${spread}${misses(figure) ? " MISSED" : ""}`;
}

function formatTargets({ figures }: Row): string {
  const targets = Object.values(figures).flatMap(({ unit, atLeast, atMost }) => [
    ...(atLeast === undefined ? [] : [`≥ ${FORMATS[unit](atLeast)}`]),
    ...(atMost === undefined ? [] : [`≤ ${FORMATS[unit](atMost)}`]),
  ]);
  return [...new Set(targets)].join(", ");
}

/** Aligned, so that it reads as well on a terminal as rendered. */
export function formatMarkdown({ title, rows, skipped = [] }: Table): string {
  const columns = [...new Set(rows.flatMap(({ figures }) => Object.keys(figures)))];
  const hasTargets = rows.some((row) => formatTargets(row) !== "");
  const header = ["", ...columns, ...(hasTargets ? ["target"] : [])];
  const body = rows.map((row) => [
    row.name,
    ...columns.map((column) => formatFigure(row.figures[column])),
    ...(hasTargets ? [formatTargets(row)] : []),
  ]);
  const rule = header.map((_, column) => (column === 0 ? "---" : "--:"));
  const lines = alignColumns([header, rule, ...body], { separator: " | ", alignsRight: (column) => column > 0 });
  const width = lines[0].length;
  const table = lines.map((line) => `| ${line.padEnd(width)} |\n`).join("");
  return [`### ${title}\n`, table, ...skipped.map((line) => `Skipped: ${line}\n`)].join("\n");
}
