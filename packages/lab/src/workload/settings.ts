import {
  DatabaseError,
  didYouMean,
  type EnginePlugin,
  formatSetting,
  parseSetting,
  type SettingValue,
} from "@mvcc-lab/core";
import { knownEngines, settingsOf } from "../engines/built-in.js";
import { InputError, type Place } from "../input/input-error.js";
import type { Path } from "./source.js";

type SettingsByEngine = Record<string, Record<string, SettingValue>>;

/** Every setting of the engines that run, and those that the workload gives for the others. */
export function resolveSettings(
  written: SettingsByEngine,
  overrides: Readonly<Record<string, SettingValue>>,
  running: readonly EnginePlugin[],
  placeOf: (path: Path) => Place,
): SettingsByEngine {
  const known = knownEngines(running);
  const resolved = new Map(running.map((plugin) => [plugin.name, defaultsOf(plugin)]));
  const assign = (plugin: EnginePlugin, name: string, value: SettingValue, place: Place) => {
    const checked = checkSetting(plugin, name, value, known, place);
    resolved.set(plugin.name, { ...resolved.get(plugin.name), [name]: checked });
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
  return Object.fromEntries(resolved);
}

const owns = (plugin: EnginePlugin, name: string) => Object.hasOwn(settingsOf(plugin), name);

function defaultsOf(plugin: EnginePlugin): Record<string, SettingValue> {
  const names = Object.keys(settingsOf(plugin));
  return Object.fromEntries(names.map((name) => [name, spell(plugin, name, settingsOf(plugin)[name].default)]));
}

/** A quantity keeps its unit, so that a saved workload reads plainly. */
function spell(plugin: EnginePlugin, name: string, value: SettingValue): SettingValue {
  const setting = settingsOf(plugin)[name];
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

function checkSetting(
  plugin: EnginePlugin,
  name: string,
  value: SettingValue,
  known: readonly EnginePlugin[],
  place: Place,
): SettingValue {
  if (!owns(plugin, name)) {
    const owner = known.find((each) => owns(each, name));
    if (owner) throw new InputError(`"${name}" is a setting of ${owner.name}, not of ${plugin.name}`, place);
    throw unknownSetting(name, [plugin], place);
  }
  try {
    return spell(plugin, name, parseSetting(name, settingsOf(plugin)[name], value));
  } catch (error) {
    throw error instanceof DatabaseError ? new InputError(error.message, place) : error;
  }
}
