import { createHash } from "node:crypto";
import { DEFAULT_COSTS } from "@mvcc-lab/core";
import { titleWith } from "../engines/built-in.js";
import { DEFAULT_ENGINES, type EngineChoice, pluginPaths, resolveEngines } from "../engines/resolve.js";
import { InputError } from "../input/input-error.js";
import { formatCount } from "../output/quantities.js";
import type { Job } from "../pool/job.js";
import { metricsOf } from "../run/metrics.js";
import { VERSION } from "../version.js";
import type { ResolvedWorkload, WorkloadDefinition } from "../workload/definition.js";
import type { Overrides } from "../workload/overrides.js";
import { forEngine, type Grid, VariedWorkload } from "./axes.js";
import { type Axis, type Combination, describeCombination, type SweepResult } from "./result.js";
import { SPACE_METRICS } from "./space.js";

/** A result of this many runs is already some 100 MB of JSON. */
const MAX_RUNS = 20_000;

export interface PlanOptions extends Overrides {
  /** The values to try for each variable, `duration`, or setting: `NAME`, `ENGINE.NAME` or `machine.NAME`. */
  readonly vary: Grid;
  /** How many seeds each combination runs with, counting up from the workload's. By default one. */
  readonly seeds?: number;
  /** By default `heap` and `undo`. */
  readonly engines?: readonly EngineChoice[];
}

/** What all the shares of a sweep have in common. */
export type SweepHeader = Omit<SweepResult, "format" | "kind" | "partial" | "shard" | "runs" | "rows">;

export interface PlannedRun {
  readonly index: number;
  readonly values: Combination;
  readonly job: Job;
}

/** Checks every combination, and lists the runs: by engine, then by combination, then by seed. */
export async function planSweep(
  workload: string | WorkloadDefinition,
  options: PlanOptions,
): Promise<{ header: SweepHeader; runs: PlannedRun[] }> {
  const { engines: choices = DEFAULT_ENGINES, seeds: seedCount = 1 } = options;
  if (!Number.isInteger(seedCount) || seedCount < 1) throw new InputError("seeds must be a whole number above zero");
  const plugins = await resolveEngines(choices);
  const varied = new VariedWorkload(workload, plugins, options, options.vary);
  const axesByEngine = plugins.map(({ name }) => varied.axes.filter(({ engines }) => engines.includes(name)));
  checkSize(axesByEngine, seedCount);

  const first = varied.resolve({});
  const seeds = Array.from({ length: seedCount }, (_, at) => first.seed + at);
  const definitions: ResolvedWorkload[] = [];
  const runs: PlannedRun[] = [];
  for (const [at, { name: engine }] of plugins.entries()) {
    for (const values of combine(axesByEngine[at])) {
      const definition = varied.resolve(values);
      definitions.push(definition);
      const label = [engine, describeCombination(values)].filter(Boolean).join(" with ");
      // The resolved workload, so that editing its file cannot change a sweep under way.
      const job = { workload: forEngine(definition, engine), engines: [choices[at]], label };
      for (const offset of seeds.keys()) {
        runs.push({ index: runs.length, values, job: { ...job, seed: definition.seed + offset } });
      }
    }
  }

  const identity = {
    version: VERSION,
    workload: withReferences(varied.written, definitions) as ResolvedWorkload,
    costs: DEFAULT_COSTS,
    engines: plugins.map((plugin) => {
      const titles = new Set(definitions.map(({ settings }) => titleWith(plugin, settings[plugin.name])));
      return { name: plugin.name, title: [...titles].join(", "), metrics: { ...SPACE_METRICS, ...metricsOf(plugin) } };
    }),
    axes: varied.axes,
    seeds,
    plannedRuns: runs.length,
  };
  const id = createHash("sha256").update(JSON.stringify(identity)).digest("hex").slice(0, 16);
  return { header: { id, ...identity, plugins: pluginPaths(choices, plugins) }, runs };
}

function checkSize(axesByEngine: readonly Axis[][], seeds: number): void {
  const counts = axesByEngine.map((axes) => axes.reduce((product, { values }) => product * values.length, seeds));
  const total = counts.reduce((sum, count) => sum + count);
  if (total <= MAX_RUNS) return;
  throw new InputError(`this grid has ${formatCount(total)} runs, and a sweep takes at most ${formatCount(MAX_RUNS)}`);
}

/** The last axis changes fastest. */
const combine = (axes: readonly Axis[]): Combination[] =>
  axes.reduce<Combination[]>(
    (earlier, { name, values }) => earlier.flatMap((start) => values.map((value) => ({ ...start, [name]: value }))),
    [{}],
  );

/** Resolving turns `rate: :tps` into a number. Where that number varies, this puts `:tps` back, so the sweep replays. */
function withReferences(written: unknown, resolved: readonly unknown[]): unknown {
  const [first] = resolved;
  if (typeof first !== "object" || first === null) {
    const isReference = typeof written === "string" && /^:\w+$/.test(written);
    return isReference && resolved.some((other) => other !== first) ? written : first;
  }
  const child = (parent: unknown, key: string | number) => (parent as Record<string, unknown> | undefined)?.[key];
  const within = (key: string | number) =>
    withReferences(
      child(written, key),
      resolved.map((each) => child(each, key)),
    );
  if (Array.isArray(first)) return first.map((_, at) => within(at));
  return Object.fromEntries(Object.keys(first).map((key) => [key, within(key)]));
}
