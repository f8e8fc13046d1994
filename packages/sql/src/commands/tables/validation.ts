/** Holds the rows that a table already has against the rules that a statement adds. */
import type { DataType, ForeignKey, IndexDefinition, Routine, Row, Table, Value } from "@mvcc-lab/core";
import { columnPosition, isNotNull } from "../../catalog/relations.js";
import { fail } from "../../errors.js";
import { StatementCompilation } from "../../plan/compilation.js";
import { ROW_EXPRESSIONS } from "../../plan/stored-expressions.js";
import { compileChecks } from "../../plan/table-rules.js";
import { hashOf, NUMBER_TYPES } from "../../types/data-types.js";
import { scanAllRows, scanRows } from "./rows.js";
import { keysOf } from "./stand-ins.js";
import type { TableDraft } from "./table-draft.js";

/** Throws for a new row that breaks a NOT NULL or a check. Undefined if no row can. */
export function rowRules(draft: TableDraft, table: Table, filler: Row | undefined): ((row: Row) => void) | undefined {
  const required = [...draft.columns.keys()].filter((at) => {
    const { source } = draft.origins[at];
    const { notNull, serial } = draft.columns[at];
    if (source === undefined) return notNull && !serial && (filler?.[at] ?? null) === null;
    return notNull && !(filler && isNotNull(table, source));
  });
  const checks = draft.checks.filter(({ name, notValid }) => draft.unproven.has(name) || !(filler || notValid));
  if (required.length + checks.length === 0) return undefined;
  const compiled = compileChecks({ ...draft.definition, checks }, new StatementCompilation(draft.session));
  return (row) => {
    for (const at of required) {
      if (row[at] !== null) continue;
      fail("not_null_violation", `column "${draft.columns[at].name}" of relation "${draft.name}" contains null values`);
    }
    for (const check of compiled) check.enforce(row);
  };
}

/** Gives values a text that is equal exactly when they are. */
function keyText(types: readonly DataType[]): (values: readonly Value[]) => string {
  const hashes = types.map((type) => {
    const hash = hashOf(type.name === "numeric" || !NUMBER_TYPES.includes(type.name) ? type : { name: "numeric" });
    return NUMBER_TYPES.includes(type.name) ? (value: Value) => hash(String(value)) : hash;
  });
  return (values) => JSON.stringify(values.map((value, at) => (value === null ? null : String(hashes[at](value)))));
}

/** A hash join: the child's distinct keys are gathered, and each row of the parent strikes one off. */
export function* validateForeignKey(draft: TableDraft, key: ForeignKey, convert: (row: Row) => Row): Routine {
  const { session } = draft;
  const table = draft.table as Table;
  const isOwn = key.parent === draft.name;
  const parent = isOwn ? table : session.transaction.findRelation(key.parent);
  if (parent?.kind !== "table") fail("undefined_table", `relation "${key.parent}" does not exist`);
  const definition = isOwn ? draft : parent.definition;
  const positions = key.parentColumns.map((name) => columnPosition(definition, name));
  const textOf = keyText(positions.map((at) => definition.columns[at].type));
  const violated = (detail: string) =>
    fail("foreign_key_violation", `table "${draft.name}" violates foreign key constraint "${key.name}": ${detail}`);

  const orphans = new Set<string>();
  yield* scanAllRows(session, table, (old) => {
    const row = convert(old);
    const values = key.columns.map((at) => row[at]);
    if (!values.includes(null)) orphans.add(textOf(values));
    else if (key.matchFull && values.some((value) => value !== null)) violated("a key is partly null");
  });
  if (orphans.size === 0) return;
  yield* scanAllRows(session, parent, (old) => {
    const row = isOwn ? convert(old) : old;
    orphans.delete(textOf(positions.map((at) => row[at])));
  });
  for (const orphan of orphans) violated(`the key (${JSON.parse(orphan).join(", ")}) is not in "${key.parent}"`);
}

/** For an engine that cannot take back the first steps of a statement when a later one finds a duplicate. */
export function* validateUnique(draft: TableDraft, index: IndexDefinition, convert: (row: Row) => Row): Routine {
  const keys = keysOf(index);
  if (index.columns.some((at) => draft.columns[at]?.serial && draft.origins[at].source === undefined)) return;
  const readers = keys.map(({ column, expression, prefix }) => {
    if (expression) return ROW_EXPRESSIONS.compile(draft, expression).evaluate;
    return (row: Row) => (prefix && row[column] !== null ? leadingPart(row[column], prefix) : row[column]);
  });
  const textOf = keyText(keys.map(({ column, expression }) => (expression ?? draft.columns[column]).type));
  const where = index.where && ROW_EXPRESSIONS.compile(draft, index.where);
  const seen = new Set<string>();
  yield* scanRows(draft.session, draft.table as Table, (old) => {
    const row = convert(old);
    if (where && where.evaluate(row) !== true) return;
    const values = readers.map((read) => read(row));
    if (values.includes(null) && !index.nullsNotDistinct) return;
    const text = textOf(values);
    if (seen.has(text)) fail("unique_violation", `could not create unique index "${index.name}": a key is duplicated`);
    seen.add(text);
  });
}

const leadingPart = (value: Value, length: number): Value =>
  typeof value === "string" ? [...value].slice(0, length).join("") : (value as Uint8Array).subarray(0, length);
