/** The variables as MySQL lists them, for SHOW VARIABLES and the two views of `information_schema`. */
import { formatValue, type TableFunction } from "@mvcc-lab/core";
import { TEXT } from "../types/data-types.js";
import type { SessionState } from "./session-state.js";
import { readMysqlVariable } from "./variables.js";

/** Those that no engine declares. */
const SWITCHES = ["autocommit", "foreign_key_checks", "innodb_strict_mode", "tx_read_only", "unique_checks"];
const OTHERS = `auto_increment_increment auto_increment_offset character_set_server collation_server
  default_storage_engine innodb_autoinc_lock_mode innodb_page_size innodb_undo_tablespaces sql_mode time_zone
  tx_isolation`.split(/\s+/);
const REAL_DIGITS = 6;
const ANY_CASE = { ...TEXT, collation: "utf8mb3_general_ci" };

export function listVariables(session: SessionState, global: boolean | undefined): [name: string, value: string][] {
  const { definitions } = session.settings;
  const show = (name: string) => {
    const { type, value } = readMysqlVariable(session, `@@${global ? "global." : ""}${name}`);
    if (SWITCHES.includes(name) || definitions[name]?.kind === "boolean") return value ? "ON" : "OFF";
    if (type.name === "double") return (value as number).toFixed(REAL_DIGITS);
    return value === null ? "" : formatValue(type, value);
  };
  const names = new Set([...Object.keys(definitions), ...SWITCHES, ...OTHERS]);
  return [...names].sort().map((name) => [name, show(name)]);
}

export function variablesAsRows(session: SessionState, view: string): TableFunction | undefined {
  const reach = /^information_schema\.(global|session)_variables$/.exec(view)?.[1];
  if (!reach) return undefined;
  return {
    parameters: [],
    columns: ["variable_name", "variable_value"].map((name) => ({ name, type: ANY_CASE })),
    rows: () => listVariables(session, reach === "global").map(([name, value]) => [name.toUpperCase(), value]),
  };
}
