import {
  DatabaseError,
  didYouMean,
  type EnginePlugin,
  formatSetting,
  lackedSetting,
  parseSetting,
  SERVER_VERSION,
  type SettingDefinition,
  type SettingValue,
  settingsIn,
} from "@mvcc-lab/core";
import { knownEngines, settingsOf } from "../engines/built-in.js";
import { InputError, type Place } from "../input/input-error.js";
import type { Path } from "./source.js";

type SettingsByEngine = Record<string, Record<string, SettingValue>>;

interface Given {
  readonly name: string;
  readonly value: SettingValue;
  readonly place: Place;
}

/** Every setting of the engines that run, and those that the workload gives for the others. */
export function resolveSettings(
  written: SettingsByEngine,
  overrides: Readonly<Record<string, SettingValue>>,
  running: readonly EnginePlugin[],
  placeOf: (path: Path) => Place,
): SettingsByEngine {
  const known = knownEngines(running);
  const given = new Map(running.map((plugin): [EnginePlugin, Given[]] => [plugin, []]));
  const assign = (plugin: EnginePlugin, name: string, value: SettingValue, place: Place) => {
    checkOwner(plugin, name, known, place);
    given.set(plugin, [...(given.get(plugin) ?? []), { name, value, place }]);
  };

  for (const [engine, values] of Object.entries(written)) {
    const plugin = findEngine(engine, known, placeOf(["settings", engine]));
    for (const [name, value] of Object.entries(values))
      assign(plugin, name, value, placeOf(["settings", engine, name]));
  }
  for (const [key, value] of Object.entries(overrides)) {
    const place = { file: "--set" };
    const [name, engine] = key.split(/\.(?=[^.]*$)/).reverse();
    const owners = engine === undefined ? known.filter((each) => owns(each, name)) : [findEngine(engine, known, place)];
    if (owners.length === 0) throw unknownSetting(name, known, place);
    for (const plugin of owners) assign(plugin, name, value, place);
  }
  return Object.fromEntries(
    [...given].map(([plugin, values]) => [plugin.name, resolveFor(plugin, values, running.includes(plugin))]),
  );
}

/** The version comes first wherever it was written, since it decides what settings there are and their defaults. */
function resolveFor(
  plugin: EnginePlugin,
  given: readonly Given[],
  withDefaults: boolean,
): Record<string, SettingValue> {
  const declared = settingsOf(plugin);
  const chosen = given.findLast(({ name }) => name === SERVER_VERSION);
  const definitions = chosen ? blaming(chosen.place, () => settingsIn(declared, chosen.value)) : settingsIn(declared);
  const resolved: Record<string, SettingValue> = {};
  for (const [name, setting] of withDefaults ? Object.entries(definitions) : []) {
    resolved[name] = spell(setting, setting.default);
  }
  for (const { name, value, place } of given) {
    resolved[name] = blaming(place, () => {
      if (Object.hasOwn(definitions, name))
        return spell(definitions[name], parseSetting(name, definitions[name], value));
      throw lackedSetting(name, declared[name], chosen?.value ?? declared[SERVER_VERSION].default);
    });
  }
  return resolved;
}

const owns = (plugin: EnginePlugin, name: string) => Object.hasOwn(settingsOf(plugin), name);

/** A quantity keeps its unit, so that a saved workload reads plainly. */
function spell(setting: SettingDefinition, value: SettingValue): SettingValue {
  return "unit" in setting && (value as number) > 0 ? formatSetting(setting, value) : value;
}

function findEngine(name: string, known: readonly EnginePlugin[], place: Place): EnginePlugin {
  const plugin = known.find((each) => each.name === name);
  if (plugin) return plugin;
  const names = known.map((each) => each.name);
  const hint = didYouMean(name, names) || `; settings go under their engine's name: ${names.join(", ")}`;
  throw new InputError(`unknown engine "${name}"${hint}`, place);
}

function unknownSetting(name: string, among: readonly EnginePlugin[], place: Place): InputError {
  const names = among.flatMap((plugin) => Object.keys(settingsOf(plugin)));
  const hint = didYouMean(name, names) || '; "mvcc-lab list" shows them all';
  return new InputError(`unknown setting "${name}"${hint}`, place);
}

function checkOwner(plugin: EnginePlugin, name: string, known: readonly EnginePlugin[], place: Place): void {
  if (owns(plugin, name)) return;
  const owner = known.find((each) => owns(each, name));
  if (owner) throw new InputError(`"${name}" is a setting of ${owner.name}, not of ${plugin.name}`, place);
  throw unknownSetting(name, [plugin], place);
}

function blaming<Result>(place: Place, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw error instanceof DatabaseError ? new InputError(error.message, place) : error;
  }
}
