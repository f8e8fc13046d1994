/** What SET, SHOW and `@@name` reach: the session's own variables, then the engine's settings. */
import {
  type DataType,
  ISOLATION_LEVELS,
  type IsolationLevel,
  MARIADB_TIMEOUTS,
  POSTGRES_TIMEOUTS,
  parseSetting,
  SERVER_VERSION,
  type Value,
} from "@mvcc-lab/core";
import { unsupported } from "../errors.js";
import { BIGINT, TEXT } from "../types/data-types.js";
import { findVariable, isFreeVariable, parseSwitch, steersPlanner } from "./known-variables.js";
import type { Characteristics, SessionState } from "./session-state.js";
import { undeclaredTimeouts } from "./timeouts.js";

export type Reach = "transaction" | "session" | "global";

/** PostgreSQL has a name for the open transaction and one for the default. MySQL's `tx_` names are for the default. */
const CHARACTERISTIC = /^(default_transaction|transaction|tx)_(isolation|read_only|deferrable)$/;
const FIELDS = { isolation: "isolation", read_only: "readOnly", deferrable: "deferrable" } as const;

/** The values that a session has given to variables that no engine declares. */
class OwnValues {
  readonly byName = new Map<string, string>();
}

function characteristicOf(name: string): { field: keyof Characteristics; ofTransaction: boolean } | undefined {
  const match = CHARACTERISTIC.exec(name);
  return match
    ? { field: FIELDS[match[2] as keyof typeof FIELDS], ofTransaction: match[1] === "transaction" }
    : undefined;
}

function parseIsolation(name: string, text: string): IsolationLevel {
  const levels = { kind: "enum", default: "", choices: ISOLATION_LEVELS, description: "" } as const;
  return parseSetting(name, levels, text.replace("-", " ")) as IsolationLevel;
}

/** @param text undefined for the default */
export function setVariable(session: SessionState, spelling: string, text: string | undefined, reach: Reach): void {
  const name = spelling.toLowerCase();
  const characteristic = characteristicOf(name);
  if (characteristic) {
    const { field, ofTransaction } = characteristic;
    const parse = field === "isolation" ? parseIsolation : parseSwitch;
    const changes = { [field]: text === undefined ? session.globalDefaults[field] : parse(name, text) };
    if (ofTransaction && session.inBlock && reach !== "global") {
      session.transaction.setMode({ ...session.transaction.mode, ...changes });
    } else {
      setDefaults(session, changes, reach);
    }
  } else if (name === "autocommit") {
    if (reach === "global") unsupported("SET GLOBAL autocommit");
    const wanted = text === undefined || parseSwitch(name, text);
    if (wanted && !session.autocommit) session.inBlock = false;
    session.autocommit = wanted;
  } else if (name === "transaction_timeout" && Number(text ?? 0) === 0 && isLacking(session, name)) {
    // A recent pg_dump turns it off, whichever version it dumps.
  } else if (session.settingsWith(name).has(name) || !setUndeclared(session, name, text, reach)) {
    const settings = session.settingsWith(name);
    const previous = settings.show(name);
    const change = () => settings.set(name, text, reach === "global" ? "global" : "declared");
    applyChange(session, reach, change, () => settings.set(name, previous));
  }
}

const isLacking = ({ settings }: SessionState, name: string): boolean =>
  settings.has(name) && !Object.hasOwn(settings.definitions, name);

export function setDefaults(session: SessionState, changes: Partial<Characteristics>, reach: Reach): void {
  const { isolation, readOnly, deferrable } = session.defaults;
  const change = () => session.changeDefaults(changes, reach === "global" ? "global" : "session");
  applyChange(session, reach, change, () => session.changeDefaults({ isolation, readOnly, deferrable }, "session"));
}

function applyChange(session: SessionState, reach: Reach, change: () => void, undo: () => void): void {
  if (reach === "transaction" && !session.current) {
    session.notice("SET LOCAL can only be used in transaction blocks");
    return;
  }
  change();
  const transactional = reach === "transaction" || (reach === "session" && !session.dialect.commitsImplicitly);
  if (transactional && session.current) session.effects.untilEnd(undo, reach === "session" ? change : undefined);
}

/** False for a name that means nothing to any engine. */
function setUndeclared(session: SessionState, name: string, text: string | undefined, reach: Reach): boolean {
  const variable = findVariable(name);
  const isForeign = session.server.foreignSettings.has(name);
  if (!variable && !isForeign && !isFreeVariable(name)) return false;
  const value = text === undefined ? undefined : (variable?.parse?.(name, text) ?? text);
  if (value !== undefined && variable?.fixed?.values.test(value) === false) {
    session.leaveOut({ kind: "setting", name: `${name} = ${value}`, effect: variable.fixed.otherwise });
    return true;
  }
  if (!variable && (isForeign || steersPlanner(name))) {
    session.notice(`${name} means nothing to this engine, and is ignored`);
  }
  if (reach === "global") {
    if (variable?.apply || name.includes(".")) session.notice(`${name} is set for this connection alone`);
    store(session, name, value);
    return true;
  }
  // An application's own variable stays in being, empty, once it has been set.
  const emptied = variable ? undefined : "";
  const previous = session.own(OwnValues).byName.get(name) ?? emptied;
  applyChange(
    session,
    reach,
    () => store(session, name, value ?? emptied),
    () => store(session, name, previous),
  );
  return true;
}

function store(session: SessionState, name: string, value: string | undefined): void {
  const { byName } = session.own(OwnValues);
  if (value === undefined) byName.delete(name);
  else byName.set(name, value);
  findVariable(name)?.apply?.(session, (each) => readUndeclared(session, each) as string);
}

const readUndeclared = (session: SessionState, name: string): string | undefined =>
  session.own(OwnValues).byName.get(name) ?? findVariable(name)?.initial;

export function resetAllVariables(session: SessionState): void {
  setDefaults(session, session.globalDefaults, "session");
  const declared = { ...POSTGRES_TIMEOUTS, ...MARIADB_TIMEOUTS, ...session.settings.definitions };
  for (const [name, { scope }] of Object.entries(declared)) {
    if (scope === "session") setVariable(session, name, undefined, "session");
  }
  for (const [name, previous] of [...session.own(OwnValues).byName]) {
    const reset = () => store(session, name, findVariable(name) ? undefined : "");
    applyChange(session, "session", reset, () => store(session, name, previous));
  }
}

const onOrOff = (value: boolean): string => (value ? "on" : "off");

export function showVariable(session: SessionState, spelling: string): string {
  const name = spelling.toLowerCase();
  if (name === "autocommit") return onOrOff(session.autocommit);
  if (name === "server_version_num" && session.settings.has(SERVER_VERSION)) {
    return `${session.settings.show(SERVER_VERSION)}0000`;
  }
  const characteristic = characteristicOf(name);
  const settings = session.settingsWith(name);
  if (!characteristic) return (settings.has(name) ? undefined : readUndeclared(session, name)) ?? settings.show(name);
  const { field, ofTransaction } = characteristic;
  const value = (ofTransaction && session.current ? session.current.mode : session.defaults)[field];
  return typeof value === "boolean" ? onOrOff(value) : value;
}

/** `@@name`, `@@session.name` or `@@global.name`, in the form that MySQL gives it. */
export function readMysqlVariable(session: SessionState, spelling: string): { type: DataType; value: Value } {
  const global = spelling.startsWith("@@global.");
  const name = spelling.replace(/^@@((global|session|local)\.)?/, "");
  const field = characteristicOf(name)?.field;
  const defaults = global ? session.globalDefaults : session.defaults;
  if (field === "isolation") return { type: TEXT, value: defaults.isolation.toUpperCase().replace(" ", "-") };
  if (field) return { type: BIGINT, value: Number(defaults[field]) };
  if (name === "autocommit") return { type: BIGINT, value: Number(global || session.autocommit) };
  if (name === "in_transaction") return { type: BIGINT, value: Number(session.inBlock) };
  const own = session.settingsWith(name);
  const text = own.has(name) ? undefined : global ? findVariable(name)?.initial : readUndeclared(session, name);
  if (text !== undefined) {
    return findVariable(name)?.numeric ? { type: BIGINT, value: Number(text) } : { type: TEXT, value: text };
  }
  if (!own.has(name) && isFreeVariable(name)) return { type: TEXT, value: null };
  const { settings: declared } = session.server;
  const settings = !global ? own : own === session.settings ? declared : undeclaredTimeouts(declared);
  const shown = settings.show(name);
  const { kind } = settings.definitions[name];
  if (kind === "enum") return { type: TEXT, value: shown };
  return {
    type: kind === "real" ? { name: "double" } : BIGINT,
    value: Number(settings.of(settings.definitions)[name]),
  };
}
