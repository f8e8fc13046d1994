import type { LiveEngine } from "@mvcc-lab/lab";

interface ChartRow {
  readonly metric: string;
  readonly color: string;
  /** Its claim on spare lines. */
  readonly weight: number;
}

const CHART_ROWS: readonly ChartRow[] = [
  { metric: "tableBytes", color: "cyan", weight: 4 },
  { metric: "indexBytes", color: "blue", weight: 1.2 },
  { metric: "undoBytes", color: "magenta", weight: 2.5 },
  { metric: "deadVersions", color: "red", weight: 4 },
  { metric: "versionsPerRead", color: "yellow", weight: 1.2 },
  { metric: "logBytes", color: "blue", weight: 1 },
  { metric: "pageWriteBytes", color: "cyan", weight: 1 },
  { metric: "transactionsPerSecond", color: "green", weight: 1 },
  { metric: "latencyP50Us", color: "yellow", weight: 0.5 },
  { metric: "latencyP99Us", color: "magenta", weight: 1.2 },
];

export const LABEL_WIDTH = 18;
export const VALUE_WIDTH = 10;
export const GUTTER = " │ ";
/** Title, engine names, time axis, oldest snapshot, cleanup, the page map with its legend, and keys. */
const FIXED_LINES = 8;
const MIN_CHART_WIDTH = 4;

const MAX_OWN_METRICS = 2;

export const headlinesOf = ({ metrics }: LiveEngine) => Object.entries(metrics).filter(([, { headline }]) => headline);

export const leavesOut = (engines: readonly LiveEngine[]) => engines.some(({ leftOut }) => leftOut);

export interface Layout {
  readonly needed: { readonly width: number; readonly height: number };
  readonly ownLines: number;
  readonly columnWidth: number;
  readonly chartWidth: number;
  readonly charts: readonly (ChartRow & { readonly height: number })[];
  readonly mapLines: number;
  readonly eventLines: number;
}

/** The smallest screen that holds one line for each row. */
const minimumSize = (engines: number, optionalLines: number) => ({
  width: LABEL_WIDTH + engines * (VALUE_WIDTH + 1 + MIN_CHART_WIDTH) + (engines - 1) * GUTTER.length,
  height: FIXED_LINES + CHART_ROWS.length + optionalLines + 1,
});

/** Every row gets a line. Spare lines make the telling charts taller and the list of events longer. */
export function planLayout(width: number, height: number, live: readonly LiveEngine[]): Layout {
  const engines = live.length;
  const ownLines = Math.min(MAX_OWN_METRICS, Math.max(...live.map((engine) => headlinesOf(engine).length)));
  const needed = minimumSize(engines, ownLines + Number(leavesOut(live)));
  const columnWidth = Math.floor((width - LABEL_WIDTH - GUTTER.length * (engines - 1)) / engines);
  const spareLines = Math.max(0, height - needed.height);
  const eventLines = 1 + Math.floor(spareLines / 5);
  const mapLines = 1 + Math.floor(spareLines / 10);
  const charts = CHART_ROWS.map((row) => ({ ...row, height: 1 }));
  for (let left = spareLines - (eventLines - 1) - (mapLines - 1); left > 0; left--) {
    charts.reduce((best, row) => (row.weight / row.height > best.weight / best.height ? row : best)).height++;
  }
  return { needed, ownLines, columnWidth, chartWidth: columnWidth - VALUE_WIDTH - 1, charts, mapLines, eventLines };
}
