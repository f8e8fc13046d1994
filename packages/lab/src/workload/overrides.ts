import { didYouMean, type SettingValue } from "@mvcc-lab/core";
import type { Syntax } from "@mvcc-lab/sql";
import { InputError, type Place } from "../input/input-error.js";
import type { Variables } from "../pgbench/program.js";
import type { Duration } from "./definition.js";
import type { Path, WorkloadSource } from "./source.js";

/** What the command line, or a caller, changes in a workload. */
export interface Overrides {
  /** By `NAME`, for every engine that has it; by `ENGINE.NAME`; or by `machine.NAME`. */
  readonly settings?: Readonly<Record<string, SettingValue>>;
  readonly variables?: Variables;
  readonly duration?: Duration;
  readonly seed?: number;
  readonly dialect?: Syntax;
}

type Mapping = Record<string, unknown>;
const isMapping = (value: unknown): value is Mapping =>
  typeof value === "object" && value !== null && !Array.isArray(value);

const MACHINE_PREFIX = "machine.";
/** No value lies deeper than `settings.heap.name`, but a YAML alias can hold itself. */
const DEEPEST_PATH = 3;
const TEXT_KEYS: readonly unknown[] = ["name", "description", "schema", "setup", "script", "file", "variables"];

export interface OverriddenSource extends WorkloadSource {
  /** The overrides that are left for the engines. */
  readonly engineSettings: Readonly<Record<string, SettingValue>>;
}

/** Applies the overrides before anything is checked, and replaces values such as `rate: :tps` by their variable. */
export function applyOverrides(source: WorkloadSource, overrides: Overrides): OverriddenSource {
  const settings = Object.entries(overrides.settings ?? {});
  const engineSettings = Object.fromEntries(settings.filter(([name]) => !name.startsWith(MACHINE_PREFIX)));
  if (!isMapping(source.data)) return { ...source, engineSettings };

  const data = withoutEmptyKeys(source.data);
  const flags = new Map<string, string>();
  const merge = (key: string, values: Mapping, flag: string) => {
    const written = data[key] ?? {};
    if (isMapping(written)) data[key] = { ...written, ...values };
    for (const name of Object.keys(values)) flags.set(`${key}.${name}`, flag);
  };
  for (const key of ["duration", "seed", "dialect"] as const) {
    if (overrides[key] === undefined) continue;
    data[key] = overrides[key];
    flags.set(key, `--${key}`);
  }
  merge("variables", overrides.variables ?? {}, "-D");
  for (const [name, value] of settings) {
    if (name.startsWith(MACHINE_PREFIX)) merge("machine", { [name.slice(MACHINE_PREFIX.length)]: value }, "--set");
  }

  const placeOf = (path: Path): Place => {
    const flag = flags.get(path.join("."));
    return flag ? { file: flag } : source.placeOf(path);
  };
  const variables = isMapping(data.variables) ? data.variables : {};
  return { ...source, data: substitute(data, [], variables, placeOf), placeOf, engineSettings };
}

/** A key with nothing after it, as when all its lines are commented out, counts as absent. */
const withoutEmptyKeys = (mapping: Mapping): Mapping =>
  Object.fromEntries(Object.entries(mapping).filter(([, value]) => value !== null));

function substitute(value: unknown, path: Path, variables: Mapping, placeOf: (path: Path) => Place): unknown {
  if (TEXT_KEYS.includes(path.at(-1)) || path.length > DEEPEST_PATH) return value;
  const within = (child: unknown, key: PropertyKey) => substitute(child, [...path, key], variables, placeOf);
  if (Array.isArray(value)) return value.map(within);
  if (isMapping(value)) {
    const entries = Object.entries(path.length === 1 && path[0] === "settings" ? withoutEmptyKeys(value) : value);
    return Object.fromEntries(entries.map(([key, child]) => [key, within(child, key)]));
  }
  if (typeof value !== "string" || !/^:\w+$/.test(value)) return value;
  const name = value.slice(1);
  if (Object.hasOwn(variables, name)) return variables[name];
  throw new InputError(`unknown variable "${value}"${didYouMean(name, Object.keys(variables))}`, placeOf(path));
}
