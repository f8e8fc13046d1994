import { isDeepStrictEqual } from "node:util";
import { type EnginePlugin, SERVER_VERSION, type SettingValue } from "@mvcc-lab/core";
import type { Axis } from "@mvcc-lab/lab/sweep";
import { describeSeeds } from "@mvcc-lab/lab/sweep";
import type { ResolvedSchemaFile, ResolvedWorkload } from "@mvcc-lab/lab/toolkit";
import {
  applyOverrides,
  BUILT_IN_ENGINES,
  builtInWorkloadFiles,
  InputError,
  loadWorkload,
  openWorkload,
  printable,
  resolveSettings,
  VERSION,
} from "@mvcc-lab/lab/toolkit";
import { stringify } from "yaml";
import { type Block, note, paragraph } from "./document.js";
import { listOf, slugOf } from "./wording.js";

/** All that it takes to run something again. */
export interface Recipe {
  readonly command: "run" | "sweep" | "verify";
  readonly version: string;
  readonly workload: ResolvedWorkload;
  readonly engines: readonly string[];
  readonly plugins?: Readonly<Record<string, string>>;
  readonly axes?: readonly Axis[];
  readonly seeds?: readonly number[];
  /** The command's own flags. */
  readonly flags: readonly string[];
}

/** For a POSIX shell. A control character is spelt out, so that showing the command cannot upset a terminal. */
function quoted(word: string): string {
  if (/^[\w@%+=:,./-]+$/.test(word)) return word;
  const spelt = [...word].map((character) => {
    if (character === "'") return "'\\''";
    if (character === "\n" || printable(character) === character) return character;
    const octal = [...Buffer.from(character)].map((byte) => `\\${byte.toString(8)}`);
    return `'"$(printf '${octal.join("")}')"'`;
  });
  return `'${spelt.join("")}'`;
}

export const commandBlock = (words: readonly string[]): Block => ({
  kind: "code",
  language: "sh",
  text: ["mvcc-lab", ...words.map(quoted)].join(" "),
});

const pathOf = (plugins: Recipe["plugins"], engine: string) => new Map(Object.entries(plugins ?? {})).get(engine);

/** An engine that was given to the library as an object has no path, and gets a placeholder. */
export function engineFlag(engines: readonly string[], plugins: Recipe["plugins"]): string[] {
  const isBuiltIn = (engine: string) => BUILT_IN_ENGINES.some(({ name }) => name === engine);
  const choices = engines.map(
    (engine) => pathOf(plugins, engine) ?? (isBuiltIn(engine) ? engine : `PATH/TO/${engine}`),
  );
  return choices.length > 0 ? ["--engine", choices.join(",")] : [];
}

const MAX_SHOWN_SCHEMA_LENGTH = 100_000;
const isTooLong = ({ sql }: ResolvedSchemaFile) => sql.length > MAX_SHOWN_SCHEMA_LENGTH;

/** The workload, its settings and the command. The report alone is enough: no result file has to be kept. */
export function describeMethod(recipe: Recipe): Block[] {
  const { command, version, workload, engines, axes = [], flags } = recipe;
  const file = `${slugOf(workload.name, "workload")}.yaml`;
  const shortcut = asBuiltIn(recipe);
  const settings = Object.entries(workload.settings).filter(([engine]) => engines.includes(engine));
  const varied = axes.length > 0 ? ` The sweep varies ${listOf(axes.map(({ name }) => name))} from there.` : "";
  return [
    paragraph(
      `Made by MVCC Lab ${version} with ${describeSeeds(recipe.seeds ?? [workload.seed])}. ` +
        (shortcut ? "To run it again:" : `To run it again, save the workload below as ${file}, and then:`),
    ),
    commandBlock([command, ...(shortcut ?? [file]), ...flags]),
    paragraph(`The workload, with each setting that is not listed in it at its default.${varied}`),
    { kind: "code", language: "yaml", text: stringify(abridged(recipe), { lineWidth: 0 }) },
    ...(workload.schema ?? []).filter(isTooLong).map(({ file }) => {
      return note(`${file} is too long to show. Keep it beside the workload, or run the saved result, which holds it.`);
    }),
    ...settings.flatMap(([engine, values]): Block[] => {
      const items = Object.entries(values).map(([name, value]) => {
        return `${name} = ${axes.some((axis) => sets(axis, `${engine}.${name}`)) ? "(varied)" : value}`;
      });
      return items.length > 0 ? [note(`All settings of ${engine}:`), { kind: "terms", items }] : [];
    }),
  ];
}

/** Whether the axis gives a value to this `ENGINE.NAME` or `machine.NAME`. */
const sets = ({ name, kind }: Axis, setting: string) =>
  kind !== "variable" && (setting === name || setting.endsWith(`.${name}`));

/** The engines whose defaults are known here. Another version's may have been different. */
function familiarEngines({ version, engines, plugins }: Recipe): EnginePlugin[] {
  if (version !== VERSION) return [];
  return BUILT_IN_ENGINES.filter(({ name }) => engines.includes(name) && pathOf(plugins, name) === undefined);
}

const differing = (values: object, from: object = {}) =>
  Object.entries(values).filter(([name, value]) => String(value) !== String(Reflect.get(from, name)));

/** The versions that the workload chooses, as `--set` takes them. Other settings' defaults follow from them. */
function versionsOf(recipe: Recipe): Record<string, SettingValue> {
  const chosen = familiarEngines(recipe).flatMap(({ name }) => {
    const version = recipe.workload.settings[name]?.[SERVER_VERSION];
    return version === undefined ? [] : [[`${name}.${SERVER_VERSION}`, version]];
  });
  return Object.fromEntries(chosen);
}

const withVersionOf = (plain: Record<string, SettingValue> | undefined, settings: object | undefined) => ({
  ...settings,
  [SERVER_VERSION]: plain?.[SERVER_VERSION],
});

function abridged(recipe: Recipe): object {
  const { workload } = recipe;
  const [plain, defaults] = [{}, versionsOf(recipe)].map((versions) =>
    resolveSettings({}, versions, familiarEngines(recipe), () => ({ file: workload.name })),
  );
  const settings = Object.entries(workload.settings).map(([engine, values]) => {
    return [engine, Object.fromEntries(differing(values, withVersionOf(plain[engine], defaults[engine])))] as const;
  });
  const withContent = (entries: readonly (readonly [string, unknown])[]) =>
    Object.fromEntries(entries.filter(([, value]) => !['""', "[]", "{}", undefined].includes(JSON.stringify(value))));
  const schema = workload.schema?.map((each) => (isTooLong(each) ? { ...each, sql: undefined } : each));
  return withContent(Object.entries({ ...workload, schema, settings: withContent(settings) }));
}

/** A built-in's name and flags, if loading it with them gives this very workload at every value of a varied variable. */
function asBuiltIn(recipe: Recipe): string[] | undefined {
  const { version, workload, axes = [] } = recipe;
  const file = builtInWorkloadFiles().get(workload.name);
  if (file === undefined || version !== VERSION) return undefined;
  const variants = axes
    .filter(({ kind }) => kind === "variable")
    .flatMap(({ name, values }) => values.map((value) => ({ [name]: value })));
  try {
    const [flags, ...others] = [{}, ...variants].map((variant) => flagsFrom(file, recipe, variant));
    if (!flags) return undefined;
    return others.every((other) => isDeepStrictEqual(other, flags)) ? [workload.name, ...flags] : undefined;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function flagsFrom(file: string, recipe: Recipe, variant: Readonly<Record<string, string>>): string[] | undefined {
  const { axes = [] } = recipe;
  const engines = familiarEngines(recipe);
  const wanted = applyOverrides(openWorkload(recipe.workload), { variables: variant }).data as ResolvedWorkload;
  const plain = loadWorkload(file, engines).definition;
  const loaded = loadWorkload(file, engines, { variables: wanted.variables, settings: versionsOf(recipe) }).definition;
  const essence = ({ settings, machine, duration, seed, ...rest }: ResolvedWorkload) =>
    // A variable's value is a number in one and text in the other.
    JSON.stringify(rest, (_, value) => (typeof value === "number" ? String(value) : value));
  if (essence(wanted) !== essence(loaded) || (wanted.duration === undefined && loaded.duration)) return undefined;

  const blocks = [
    ...Object.entries(wanted.settings).map(
      ([engine, values]) => [engine, values, withVersionOf(plain.settings[engine], loaded.settings[engine])] as const,
    ),
    ["machine", wanted.machine, loaded.machine] as const,
  ];
  const isVaried = (kind: Axis["kind"], name: string) => axes.some((axis) => axis.kind === kind && axis.name === name);
  return [
    ...differing(wanted.variables, plain.variables)
      .filter(([name]) => !isVaried("variable", name))
      .flatMap(([name, value]) => ["-D", `${name}=${value}`]),
    ...blocks
      .flatMap(([block, values, from]) => differing(values, from).map(([name, value]) => [`${block}.${name}`, value]))
      .filter(([setting]) => !axes.some((axis) => sets(axis, setting)))
      .flatMap(([setting, value]) => ["--set", `${setting}=${value}`]),
    ...(wanted.duration === loaded.duration || isVaried("duration", "duration")
      ? []
      : ["--duration", `${wanted.duration}`]),
    ...(wanted.seed === loaded.seed ? [] : ["--seed", `${wanted.seed}`]),
  ];
}
