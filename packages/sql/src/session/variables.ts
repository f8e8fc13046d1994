/** What SET, SHOW and `@@name` reach: the session's own variables, then the engine's settings. */
import { type DataType, ISOLATION_LEVELS, type IsolationLevel, parseSetting, type Value } from "@mvcc-lab/core";
import { unsupported } from "../errors.js";
import { BIGINT, TEXT } from "../types/data-types.js";
import type { Characteristics, SessionState } from "./session-state.js";

export type Reach = "transaction" | "session" | "global";

/** PostgreSQL has a name for the open transaction and one for the default. MySQL's `tx_` names are for the default. */
const CHARACTERISTIC = /^(default_transaction|transaction|tx)_(isolation|read_only|deferrable)$/;
const FIELDS = { isolation: "isolation", read_only: "readOnly", deferrable: "deferrable" } as const;

/** Those that dumps and test harnesses set, and that change nothing that is modelled. */
const IRRELEVANT =
  /^(enable_\w+|\w+_page_cost|jit|max_parallel_\w+|work_mem|search_path|application_name|client_encoding|client_min_messages|check_function_bodies|xmloption|row_security|default_tablespace|default_table_access_method|default_with_oids|foreign_key_checks|unique_checks|sql_mode|sql_notes|character_set_\w+|collation_connection)$/;

/** Those that are accepted only with the value that the lab behaves by. */
const FIXED: readonly [name: RegExp, value: RegExp][] = [
  [/^(statement|lock|transaction|idle_in_transaction_session|idle_session)_timeout$/, /^0$/],
  [/^time_?zone$/, /^(utc|gmt|\+00:00)$/i],
  [/^standard_conforming_strings$/, /^(on|true)$/i],
];

function characteristicOf(name: string): { field: keyof Characteristics; ofTransaction: boolean } | undefined {
  const match = CHARACTERISTIC.exec(name);
  return match
    ? { field: FIELDS[match[2] as keyof typeof FIELDS], ofTransaction: match[1] === "transaction" }
    : undefined;
}

const parseSwitch = (name: string, text: string) =>
  parseSetting(name, { kind: "boolean", default: false, description: "" }, text) as boolean;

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
  } else if (session.settings.has(name) || !passOver(session, name, text)) {
    const { settings } = session;
    const previous = settings.show(name);
    const change = () => settings.set(name, text, reach === "global" ? "global" : "declared");
    applyChange(session, reach, change, () => settings.set(name, previous));
  }
}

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
  if (transactional && session.current) session.settingChanges.record(undo, reach === "session" ? change : undefined);
}

/** Whether the name is one to accept without effect. */
function passOver(session: SessionState, name: string, text: string | undefined): boolean {
  if (session.server.foreignSettings.has(name) || IRRELEVANT.test(name)) {
    session.notice(`${name} means nothing to this engine, and is ignored`);
    return true;
  }
  const [, accepted] = FIXED.find(([pattern]) => pattern.test(name)) ?? [];
  if (accepted && text !== undefined && !accepted.test(text)) unsupported(`${name} = ${text}`);
  return accepted !== undefined;
}

export function resetAllVariables(session: SessionState): void {
  setDefaults(session, session.globalDefaults, "session");
  for (const [name, { scope }] of Object.entries(session.settings.definitions)) {
    if (scope === "session") setVariable(session, name, undefined, "session");
  }
}

const onOrOff = (value: boolean): string => (value ? "on" : "off");

export function showVariable(session: SessionState, spelling: string): string {
  const name = spelling.toLowerCase();
  if (name === "autocommit") return onOrOff(session.autocommit);
  if (name === "timezone") return "UTC";
  const characteristic = characteristicOf(name);
  if (!characteristic) return session.settings.show(name);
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
  const settings = global ? session.server.settings : session.settings;
  const shown = settings.show(name);
  const { kind } = settings.definitions[name];
  if (kind === "enum") return { type: TEXT, value: shown };
  return {
    type: kind === "real" ? { name: "double" } : BIGINT,
    value: Number(settings.of(settings.definitions)[name]),
  };
}
