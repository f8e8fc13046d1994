/** With one table in the model, the server's settings and the table's storage parameters make one set of names. */
import {
  DatabaseError,
  didYouMean,
  formatSetting,
  lackedSetting,
  nearestVersion,
  parseSetting,
  SERVER_VERSION,
  type SettingDefinitions,
  Settings,
  type SettingValue,
  settingsIn,
} from "@mvcc-lab/core";
import { TABLE_AND_TOAST_OPTIONS } from "@mvcc-lab/heap-mvcc";
import { heapEngine, InputError, settingsOf } from "@mvcc-lab/lab/toolkit";

/** Only those that were given, each in its own unit. */
export type TuneSettings = Readonly<Record<string, SettingValue>>;

const { model_scale: _scale, ...SERVER_SETTINGS } = settingsOf(heapEngine);
const KNOWN: SettingDefinitions = { ...TABLE_AND_TOAST_OPTIONS, ...SERVER_SETTINGS };

const TOAST = "toast.";

export const isKnownSetting = (name: string): boolean => Object.hasOwn(KNOWN, name);
export const isServerSetting = (name: string): boolean => Object.hasOwn(SERVER_SETTINGS, name);
export const isTableOption = (name: string): boolean => Object.hasOwn(TABLE_AND_TOAST_OPTIONS, name);

/** @param origin names the flag or file in a message */
export function checkSettings(written: TuneSettings, origin: string): TuneSettings {
  const check = ([name, value]: [string, SettingValue]) => {
    if (!isKnownSetting(name)) {
      throw new InputError(`unknown setting "${name}"${didYouMean(name, Object.keys(KNOWN))}`, { file: origin });
    }
    try {
      return [name, parseSetting(name, KNOWN[name], value)];
    } catch (error) {
      throw error instanceof DatabaseError ? new InputError(error.message, { file: origin }) : error;
    }
  };
  return Object.fromEntries(Object.entries(written).map(check));
}

export const versionOf = (settings: TuneSettings): number =>
  Number(settings[SERVER_VERSION] ?? KNOWN[SERVER_VERSION].default);

export const nearestModelled = (version: number): number => nearestVersion(KNOWN, version);

/**
 * The server's settings, and over them those that were given. With another version given, those of the server's that
 * it lacks are dropped. One that was given is refused.
 */
export function combineSettings(
  observed: TuneSettings | undefined = {},
  given: TuneSettings,
  note: (assumption: string) => void,
): TuneSettings {
  const all = { ...observed, ...given };
  const version = versionOf(all);
  const available = settingsIn(KNOWN, version);
  if (SERVER_VERSION in observed && versionOf(observed) !== version) {
    note(`The server runs PostgreSQL ${versionOf(observed)}, and the model is of ${version} (--server-version).`);
  }
  const isAvailable = ([name]: [string, SettingValue]) => {
    if (Object.hasOwn(available, name)) return true;
    if (name in given) throw new InputError(lackedSetting(name, KNOWN[name], version).message, { file: "--set" });
    note(`PostgreSQL ${version} has no ${name}, so the server's value is left out.`);
    return false;
  };
  return Object.fromEntries(Object.entries(all).filter(isAvailable));
}

/** Kept, since a ranking asks for each of thousands of tables. */
const DEFAULTS = new Map<number, TuneSettings>();

function defaultsIn(version: number): TuneSettings {
  if (!DEFAULTS.has(version)) {
    const defaults = new Settings(KNOWN);
    defaults.set(SERVER_VERSION, version);
    DEFAULTS.set(version, defaults.of(KNOWN));
  }
  return DEFAULTS.get(version) as TuneSettings;
}

/** What autovacuum goes by, once the defaults and the settings that stand in for others are resolved. */
export function effectiveSettings(settings: TuneSettings) {
  const defaults = defaultsIn(versionOf(settings));
  const value = (name: string) => (settings[name] ?? defaults[name]) as number;
  const orElse = (name: string, fallback: string, least: number) => value(value(name) < least ? fallback : name);
  return {
    scaleFactor: value("autovacuum_vacuum_scale_factor"),
    threshold: value("autovacuum_vacuum_threshold"),
    maxThreshold: value("autovacuum_vacuum_max_threshold"),
    toastScaleFactor: (settings[`${TOAST}autovacuum_vacuum_scale_factor`] ??
      value("autovacuum_vacuum_scale_factor")) as number,
    insertThreshold: value("autovacuum_vacuum_insert_threshold"),
    insertScaleFactor: value("autovacuum_vacuum_insert_scale_factor"),
    costLimit: orElse("autovacuum_vacuum_cost_limit", "vacuum_cost_limit", 1),
    costDelayMs: orElse("autovacuum_vacuum_cost_delay", "vacuum_cost_delay", 0),
    memoryKb: orElse("autovacuum_work_mem", "maintenance_work_mem", 0),
    naptimeSeconds: value("autovacuum_naptime"),
    freezeMaxAge: value("autovacuum_freeze_max_age"),
    fillfactor: (settings.fillfactor ?? 100) as number,
  };
}

export const spellSetting = (name: string, value: SettingValue): string => formatSetting(KNOWN[name], value);

export const describeSettings = (settings: TuneSettings): string =>
  Object.entries(settings)
    .map(([name, value]) => `${name}=${spellSetting(name, value)}`)
    .join(", ");

/** A TOAST table follows its table's options only until it has one of its own. From then on it needs each change too. */
export function reachingToast(current: TuneSettings, changes: TuneSettings): TuneSettings {
  if (!Object.keys({ ...current, ...changes }).some((name) => name.startsWith(TOAST))) return changes;
  const copies = Object.entries(changes).flatMap(([name, value]) =>
    isKnownSetting(TOAST + name) && !(TOAST + name in changes) ? [[TOAST + name, value]] : [],
  );
  return { ...changes, ...Object.fromEntries(copies) };
}
