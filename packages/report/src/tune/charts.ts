import type { TuneResult } from "@mvcc-lab/tune";
import type { CourseName, Point } from "@mvcc-lab/tune/outline";
import { chartBars } from "../charts/comparisons.js";
import { seriesFor } from "../charts/frame.js";
import { chartOverTime } from "../charts/over-time.js";
import type { Unit } from "../charts/scales.js";
import type { Figure } from "../document.js";

type Lines = Readonly<Record<string, readonly (readonly [seconds: number, value: number | undefined])[]>>;

/** Nothing, if no line has anything to show. */
function chartLines(title: string, unit: Unit, lines: Lines): Figure[] {
  const curves = seriesFor(Object.keys(lines))
    .map((series) => ({
      series,
      points: lines[series.name].flatMap(([seconds, value]) =>
        value === undefined ? [] : [[seconds, value] as const],
      ),
    }))
    .filter(({ points }) => points.length > 0);
  const points = curves.flatMap((curve) => curve.points);
  if (!points.some(([, value]) => value > 0)) return [];
  const endSeconds = Math.max(...points.map(([seconds]) => seconds));
  return [chartOverTime(title, unit, curves, { endSeconds, markedSeconds: [] })];
}

const lineOf = <Item extends { readonly seconds: number }>(
  items: readonly Item[],
  of: (item: Item) => number | undefined,
) => items.map((item) => [item.seconds, of(item)] as const);

export function chartHistory({ courses }: TuneResult): Figure[] {
  const line = (of: (point: Point) => number | undefined) => lineOf(courses?.observed ?? [], of);
  return [
    ...chartLines("Dead tuples", "count", { observed: line((point) => point.deadTuples) }),
    ...chartLines("Size", "bytes", {
      "table and TOAST": line((point) => point.tableBytes),
      indexes: line((point) => point.indexBytes),
    }),
    ...chartLines("Xid age", "count", { observed: line((point) => point.xidAge) }),
  ];
}

const RUN_TITLES: readonly (readonly [CourseName, string])[] = [
  ["before", "as it is"],
  ["after", "as advised"],
  ["withoutHolder", "horizon free"],
  ["withoutIndex", "index dropped"],
];

export function chartOutcomes({ courses }: TuneResult): Figure[] {
  const lines = (of: (point: Point) => number | undefined) =>
    Object.fromEntries(RUN_TITLES.map(([name, title]) => [title, lineOf(courses?.[name] ?? [], of)]));
  return [
    ...chartLines(
      "Dead tuples, simulated",
      "count",
      lines((point) => point.deadTuples),
    ),
    ...chartLines(
      "Table and indexes, simulated",
      "bytes",
      lines(({ tableBytes = 0, indexBytes = 0 }) => tableBytes + indexBytes),
    ),
    ...chartLines(
      "Xid age, simulated",
      "count",
      lines((point) => point.xidAge),
    ),
  ];
}

export function chartReplay({ backtest }: TuneResult): Figure[] {
  const series = backtest?.series ?? [];
  return [
    ...chartLines("Dead tuples, replayed", "count", {
      observed: lineOf(series, (point) => point.observedDeadTuples),
      predicted: lineOf(series, (point) => point.predictedDeadTuples),
    }),
    ...chartLines("Table size, replayed", "bytes", {
      observed: lineOf(series, (point) => point.observedTableBytes),
      predicted: lineOf(series, (point) => point.predictedTableBytes),
    }),
  ];
}

/** The bars are numbered as the rows of the table above them, since a candidate's name is too long for a label. */
export function chartTrials({ trials }: TuneResult): Figure[] {
  const candidates = trials.filter(({ without }) => !without);
  const [series] = seriesFor([""]);
  const chart = (title: string, unit: Unit, of: (outcome: TuneResult["before"]) => number) => {
    const groups = candidates.flatMap(({ outcome }, at) =>
      outcome.writesStop ? [] : { label: `candidate ${at + 1}`, bars: [{ series, value: of(outcome) }] },
    );
    return groups.length > 1 ? [chartBars(title, unit, groups)] : [];
  };
  return [
    ...chart("Peak dead tuples", "count", (outcome) => outcome.peakDeadTuples),
    ...chart("Peak table size", "bytes", (outcome) => outcome.peakTableBytes ?? outcome.tableBytes),
  ];
}
