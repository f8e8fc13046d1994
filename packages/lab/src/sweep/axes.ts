import { didYouMean, type EnginePlugin, type SettingValue } from "@mvcc-lab/core";
import { knownEngines, settingsOf } from "../engines/built-in.js";
import { InputError } from "../input/input-error.js";
import type { ResolvedWorkload, WorkloadDefinition } from "../workload/definition.js";
import { loadWorkload } from "../workload/load.js";
import type { Overrides } from "../workload/overrides.js";
import { openWorkload } from "../workload/source.js";
import { type Axis, type Combination, describeCombination, valueOn } from "./result.js";

export type Grid = Readonly<Record<string, readonly SettingValue[]>>;

const refuse = (cause: string) => new InputError(cause, { file: "--vary" });

/** A workload with the names that vary in it, each known to be a setting or a variable, and to change something. */
export class VariedWorkload {
  /** The workload as it was written. */
  readonly written: unknown;
  readonly axes: readonly Axis[];

  constructor(
    private readonly workload: string | WorkloadDefinition,
    private readonly plugins: readonly EnginePlugin[],
    private readonly fixed: Overrides,
    grid: Grid,
  ) {
    this.written = openWorkload(workload).data;
    if (Object.keys(grid).length === 0) throw refuse("name at least one setting or variable, as NAME=A,B,C");
    this.axes = Object.entries(grid).map(([name, values]) => this.declare(name, values.map(String)));
    this.axes = this.axes.map((axis) => ({ ...axis, engines: this.enginesChangedBy(axis) }));
  }

  /** An axis that the combination leaves out takes its first value. */
  resolve(values: Combination): ResolvedWorkload {
    const chosen = (...kinds: Axis["kind"][]): Combination => {
      const axes = this.axes.filter(({ kind }) => kinds.includes(kind));
      return Object.fromEntries(axes.map((axis) => [axis.name, valueOn(values, axis) ?? axis.values[0]]));
    };
    const { seed, duration, settings, variables, dialect } = this.fixed;
    try {
      return loadWorkload(this.workload, this.plugins, {
        seed,
        dialect,
        duration: chosen("duration").duration ?? duration,
        settings: { ...settings, ...chosen("setting", "machine") },
        variables: { ...variables, ...chosen("variable") },
      }).definition;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const all = describeCombination(chosen("setting", "machine", "variable", "duration"));
      // The loader blames the flag that an override comes from in a plain run.
      throw new InputError(`with ${all}: ${error.message.replace(/^(--set|-D|--duration): /, "")}`);
    }
  }

  private declare(name: string, values: readonly string[]): Axis {
    if (values.length === 0 || values.includes("")) throw refuse(`"${name}" has an empty value`);
    const kind = this.kindOf(name);
    const { settings = {}, variables = {}, duration } = this.fixed;
    const isFixed =
      kind === "duration" ? duration !== undefined : Object.hasOwn(kind === "variable" ? variables : settings, name);
    if (isFixed) throw refuse(`"${name}" is both varied and given a fixed value`);
    return { name, kind, values, engines: [] };
  }

  /** A declared variable hides a setting of the same name, which is then reached as ENGINE.NAME. */
  private kindOf(name: string): Axis["kind"] {
    const declared = Object.keys((this.written as WorkloadDefinition | null)?.variables ?? {});
    const settings = knownEngines(this.plugins).flatMap((plugin) => Object.keys(settingsOf(plugin)));
    if (declared.includes(name)) return "variable";
    if (name === "duration") return "duration";
    if (name === "seed") throw refuse("--seeds N runs each combination with N seeds, and --seed sets the first");
    if (name.startsWith("machine.")) return "machine";
    if (name.includes(".") || settings.includes(name)) return "setting";
    const hint = didYouMean(name, [...declared, ...settings]);
    // A script in a file may use a variable that nothing declares. The loader knows.
    if (hint === "" || mentions(JSON.stringify(this.written), name)) return "variable";
    throw refuse(`"${name}" is neither a setting nor a variable of the workload${hint}`);
  }

  private enginesChangedBy({ name, kind, values }: Axis): string[] {
    const engines = this.plugins.map((plugin) => plugin.name);
    const views = values.map((value) => {
      const definition = this.resolve({ [name]: value });
      return engines.map((engine) => viewOf(definition, engine));
    });
    if (values.length === 1) return engines;
    const changed = engines.filter((_, at) => views.some((view) => view[at] !== views[0][at]));
    const joined = views.map((view) => view.join());
    const repeat = joined.findIndex((view, at) => joined.indexOf(view) < at);
    if (repeat < 0) return changed;
    const pair = `${name}=${values[joined.indexOf(joined[repeat])]} and ${name}=${values[repeat]}`;
    const unused = kind === "variable" ? "the workload does not use it" : `it does not reach ${engines.join(" or ")}`;
    throw refuse(`${pair} give the same run: they are one value${changed.length === 0 ? `, or ${unused}` : ""}`);
  }
}

const mentions = (text: string, variable: string) =>
  [...text.matchAll(/:([\p{L}_][\p{L}\d_]*)/gu)].some(([, name]) => name === variable);

/** Without the other engines' settings, which would be refused where those engines are not loaded. */
export const forEngine = (definition: ResolvedWorkload, engine: string): ResolvedWorkload => ({
  ...definition,
  settings: { [engine]: definition.settings[engine] },
});

/** All that one engine's run depends on. */
function viewOf(definition: ResolvedWorkload, engine: string): string {
  const scripts = [definition.setup, ...definition.clients.map(({ script }) => script)].join("\n");
  const variables = Object.entries(definition.variables).filter(([name]) => mentions(scripts, name));
  return JSON.stringify({ ...forEngine(definition, engine), variables });
}
