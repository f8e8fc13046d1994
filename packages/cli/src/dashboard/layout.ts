import type { LiveEngine, MetricDefinition } from "@mvcc-lab/lab";

interface ChartRow {
  readonly metric: string;
  readonly color: string;
  /** Its claim on spare lines. */
  readonly weight: number;
  /** Shown only if it wins a spare line. */
  readonly isOptional?: true;
}

const CHART_ROWS: readonly ChartRow[] = [
  { metric: "spaceOnDiskBytes", color: "blue", weight: 3 },
  { metric: "spaceInUseBytes", color: "green", weight: 4 },
  { metric: "tableBytes", color: "cyan", weight: 2 },
  { metric: "indexBytes", color: "blue", weight: 1.2, isOptional: true },
  { metric: "undoBytes", color: "magenta", weight: 2 },
  { metric: "deadVersions", color: "red", weight: 4 },
  { metric: "versionsPerRead", color: "yellow", weight: 1.2 },
  { metric: "pageRequests", color: "green", weight: 1 },
  { metric: "logBytes", color: "blue", weight: 1 },
  { metric: "pageWriteBytes", color: "cyan", weight: 1 },
  { metric: "transactionsPerSecond", color: "green", weight: 1 },
  { metric: "latencyP50Us", color: "yellow", weight: 0.5, isOptional: true },
  { metric: "latencyP99Us", color: "magenta", weight: 1.2 },
];

export const LABEL_WIDTH = 18;
export const VALUE_WIDTH = 10;
export const GUTTER = " │ ";
/** Title, engine names, time axis, oldest snapshot, cleanup, the page map with its legend, and keys. */
const FIXED_LINES = 8;
const MIN_CHART_WIDTH = 4;

const MAX_OWN_METRICS = 2;
/** An optional row claims its first line as if it had this much of one. */
const HEAD_START = 1 / 4;

export const headlinesOf = ({ metrics }: LiveEngine) => Object.entries(metrics).filter(([, { headline }]) => headline);

export const leavesOut = (engines: readonly LiveEngine[]) => engines.some(({ leftOut }) => leftOut);

export interface Layout {
  readonly needed: { readonly width: number; readonly height: number };
  readonly ownLines: number;
  readonly columnWidth: number;
  readonly chartWidth: number;
  readonly charts: readonly (ChartRow & { readonly definition: MetricDefinition; readonly height: number })[];
  readonly mapLines: number;
  readonly eventLines: number;
}

/** The smallest screen that holds one line for each row. */
const minimumSize = (engines: number, lines: number) => ({
  width: LABEL_WIDTH + engines * (VALUE_WIDTH + 1 + MIN_CHART_WIDTH) + (engines - 1) * GUTTER.length,
  height: FIXED_LINES + lines + 1,
});

/** A row that any engine has gets a line. Spare lines add rows, and make the telling charts and the events taller. */
export function planLayout(width: number, height: number, live: readonly LiveEngine[]): Layout {
  const engines = live.length;
  const ownLines = Math.min(MAX_OWN_METRICS, Math.max(...live.map((engine) => headlinesOf(engine).length)));
  const rows = CHART_ROWS.flatMap((row) => {
    const definition = live.find(({ metrics }) => row.metric in metrics)?.metrics[row.metric];
    return definition ? { ...row, definition, height: row.isOptional ? 0 : 1 } : [];
  });
  const needed = minimumSize(
    engines,
    rows.filter((row) => !row.isOptional).length + ownLines + Number(leavesOut(live)),
  );
  const columnWidth = Math.floor((width - LABEL_WIDTH - GUTTER.length * (engines - 1)) / engines);
  const spareLines = Math.max(0, height - needed.height);
  const eventLines = 1 + Math.floor(spareLines / 5);
  const mapLines = 1 + Math.floor(spareLines / 10);
  const claimOf = (row: Layout["charts"][number]) => row.weight / (row.height || HEAD_START);
  for (let left = spareLines - (eventLines - 1) - (mapLines - 1); left > 0; left--) {
    rows.reduce((best, row) => (claimOf(row) > claimOf(best) ? row : best)).height++;
  }
  const charts = rows.filter((row) => row.height > 0);
  return { needed, ownLines, columnWidth, chartWidth: columnWidth - VALUE_WIDTH - 1, charts, mapLines, eventLines };
}
