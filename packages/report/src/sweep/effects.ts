import { type Axis, groupBy, mean, type SweepResult, type SweepRow, valueOn } from "@mvcc-lab/lab/sweep";

export interface Effect {
  /** The mean over the other axes and the seeds. */
  readonly value: number;
  /** Of the single runs. */
  readonly low: number;
  readonly high: number;
}

/**
 * An engine's rows for each value of an axis. A combination of the other axes counts only if it ran with every value,
 * so that missing runs cannot pass for an effect. Empty if none did.
 */
export function rowsByValue({ rows, axes }: SweepResult, engine: string, axis: Axis): SweepRow[][] {
  const own = rows.filter((row) => row.engine === engine);
  if (!axis.engines.includes(engine)) return own.length > 0 ? axis.values.map(() => own) : [];
  const others = axes.filter((other) => other !== axis);
  const matched = groupBy(own, ({ values }) => JSON.stringify(others.map((other) => valueOn(values, other))))
    .filter((group) => axis.values.every((value) => group.some(({ values }) => valueOn(values, axis) === value)))
    .flat();
  if (matched.length === 0) return [];
  return axis.values.map((value) => matched.filter(({ values }) => valueOn(values, axis) === value));
}

export const effectOn = (rows: readonly SweepRow[], metric: string): Effect => ({
  value: mean(rows.map((row) => row.mean[metric])),
  low: Math.min(...rows.map(({ min }) => min[metric])),
  high: Math.max(...rows.map(({ max }) => max[metric])),
});
