/** Defaults, and the columns that count: serial, identity and AUTO_INCREMENT. */
import type { ColumnDefinition, Routine, StorageOptions, Table } from "@mvcc-lab/core";
import type { Constraint, Node } from "libpg-query";
import { columnDefault } from "../../catalog/nextval-defaults.js";
import { adoptSequences, setIdentityOptions } from "../../catalog/sequence-changes.js";
import { fail, unsupported } from "../../errors.js";
import { readOptions, unwrap } from "../../parse/ast.js";
import type { SessionState } from "../../session/session-state.js";
import { isInteger } from "../../types/data-types.js";
import { scanRows } from "./rows.js";
import type { TableDraft } from "./table-draft.js";

export function setDefault(draft: TableDraft, name: string, sql: string | undefined): void {
  if (draft.column(name).generated) fail("syntax_error", `column "${name}" is a generated column`);
  const { serial, defaultSql }: Partial<ColumnDefinition> = sql === undefined ? {} : columnDefault(draft.session, sql);
  if (serial) makeSerial(draft, name, serial);
  else draft.change(name, { defaultSql, serial });
}

export function makeSerial(draft: TableDraft, name: string, serial: ColumnDefinition["serial"]): void {
  if (!isInteger(draft.column(name).type.name)) {
    fail("invalid_parameter_value", `the serial column "${name}" must have an integer type`);
  }
  draft.change(name, { serial, notNull: true, defaultSql: undefined });
}

/** NO MINVALUE reads as "true". */
export function countsFromOne(options: readonly Node[] | undefined): boolean {
  const given = readOptions(options);
  return ["start", "increment", "minvalue"].every((name) => /^(1|true)$/.test(given.get(name) ?? "1"));
}

export function addIdentity(draft: TableDraft, column: string, { generated_when: when, options }: Constraint): void {
  if (!draft.session.transaction.sequences && !countsFromOne(options)) {
    unsupported("on this engine, an identity column that does not count from 1 by 1", options);
  }
  makeSerial(draft, column, when === "a" ? "always" : "by-default");
  draft.identityOptions.push({ column, options, isNew: true });
}

/** ALTER COLUMN ... RESTART, SET INCREMENT, SET GENERATED and their kin. */
export function alterIdentity(draft: TableDraft, column: string, given: readonly Node[]): void {
  const generated = readOptions(given).get("generated");
  if (generated !== undefined) {
    if (!draft.column(column).serial) fail("object_not_in_prerequisite_state", `"${column}" is not an identity column`);
    draft.change(column, { serial: String.fromCharCode(Number(generated)) === "a" ? "always" : "by-default" });
  }
  const options = given.filter((option) => unwrap(option, "DefElem").defname !== "generated");
  draft.identityOptions.push({ column, options, isNew: false });
}

/** Once the engine has the table. */
export function* saveCounters(draft: TableDraft): Routine {
  const { session, name, identityOptions } = draft;
  if (draft.isMysql && draft.table) yield* countOnFromRows(draft, draft.table);
  for (const { column, options, isNew } of identityOptions) {
    yield* setIdentityOptions(session, name, column, options, isNew);
  }
  yield* adoptSequences(session, name);
}

/** In MySQL, a column that becomes AUTO_INCREMENT goes on after its highest value. */
function* countOnFromRows({ session, name, columns, origins }: TableDraft, { definition }: Table): Routine {
  const position = columns.findIndex((column) => column.serial);
  const source = origins[position]?.source;
  if (source === undefined || definition.columns[source].serial) return;
  const table = session.transaction.findRelation(name) as Table;
  let highest = 0;
  yield* scanRows(session, table, (row) => {
    highest = Math.max(highest, Number(row[position]));
  });
  raiseCounter(session, table, String(highest + 1));
}

/** MySQL's AUTO_INCREMENT = n. An engine that has no such option gets it through the column's counter. */
export function takeAutoIncrement(session: SessionState, options: StorageOptions): [StorageOptions, string?] {
  const { auto_increment: next, ...others } = options;
  return session.transaction.sequences && !session.dialect.nullMeansNextSerial ? [others, next] : [options];
}

export function raiseCounter({ transaction }: SessionState, table: Table, next: string | undefined): void {
  if (next === undefined) return;
  if (!/^\d{1,15}$/.test(next)) {
    fail("invalid_parameter_value", `AUTO_INCREMENT must be a whole number of up to 15 digits, not "${next}"`);
  }
  const position = table.definition.columns.findIndex((column) => column.serial);
  const { sequences } = transaction;
  if (position < 0 || !sequences || sequences.peekSerial(table, position) >= Number(next)) return;
  sequences.restartSerial(table, position, Number(next));
}
