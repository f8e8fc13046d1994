/** Drops, moves, renames and retypes columns, and keeps all that refers to them in step. */
import { COMPUTED_KEY, type ColumnDefinition, type IndexDefinition, type StoredExpression } from "@mvcc-lab/core";
import type { ColumnDef } from "libpg-query";
import { quoteName } from "../../catalog/names.js";
import { columnPosition } from "../../catalog/relations.js";
import { fail } from "../../errors.js";
import type { MysqlColumn } from "../../parse/mysql-columns.js";
import { storeExpression } from "../../plan/stored-expressions.js";
import { describeColumn, readType } from "./columns.js";
import { positionsRead } from "./index-definitions.js";
import { keyFields, keysOf } from "./stand-ins.js";
import type { StatementText } from "./statement-text.js";
import { columnsNamedIn, replaceColumns } from "./stored-sql.js";
import type { TableDraft } from "./table-draft.js";

/** Applies a change to an index, and to the one that it stands in for. */
function changeIndexes(draft: TableDraft, change: (index: IndexDefinition) => Partial<IndexDefinition>): void {
  const changed = (index: IndexDefinition): IndexDefinition => ({
    ...index,
    ...change(index),
    ...(index.declared && { declared: changed(index.declared) }),
  });
  draft.mapIndexes(changed);
}

function changeIndexExpressions(draft: TableDraft, change: (expression: StoredExpression) => StoredExpression): void {
  changeIndexes(draft, ({ keys, where }) => ({
    ...(keys && { keys: keys.map((key) => (key.expression ? { ...key, expression: change(key.expression) } : key)) }),
    ...(where && { where: change(where) }),
  }));
}

/** @param order the present positions of the columns that stay, in their new order */
function rearrange(draft: TableDraft, order: readonly number[]): void {
  const moved = (positions: readonly number[]) => positions.map((at) => (at === COMPUTED_KEY ? at : order.indexOf(at)));
  draft.columns = order.map((at) => draft.columns[at]);
  draft.origins = order.map((at) => draft.origins[at]);
  changeIndexes(draft, ({ columns, include }) => ({
    columns: moved(columns),
    ...(include && { include: moved(include) }),
  }));
  draft.unbuiltIndexes = draft.unbuiltIndexes.map((index) => ({ ...index, columns: moved(index.columns) }));
  draft.foreignKeys = draft.foreignKeys.map((key) => ({
    ...key,
    columns: moved(key.columns),
    ...(key.setOnDelete && { setOnDelete: moved(key.setOnDelete) }),
  }));
}

/** @param after the column that it is to follow, or null for the first place */
export function moveColumn(draft: TableDraft, name: string, after: string | null): void {
  const position = columnPosition(draft, name);
  const others = [...draft.columns.keys()].filter((at) => at !== position);
  const place = after === null ? 0 : others.indexOf(columnPosition(draft, after)) + 1;
  rearrange(draft, others.toSpliced(place, 0, position));
}

export function dropColumn(draft: TableDraft, name: string): void {
  columnPosition(draft, name, undefined, "drop-missing-column");
  for (const { name: dependent, generated } of draft.columns) {
    if (!generated || !draft.hasColumn(dependent) || !columnsNamedIn(generated.sql).includes(name)) continue;
    if (!draft.cascades)
      fail("dependent_objects_still_exist", `cannot drop ${name}: column ${dependent} depends on it`);
    dropColumn(draft, dependent);
  }
  const position = columnPosition(draft, name);
  const key = draft.foreignKeys.find((each) => each.columns.includes(position));
  if (key && draft.isMysql) {
    fail("dependent_objects_still_exist", `cannot drop ${name}: the foreign key ${key.name} needs it`);
  }
  for (const index of draft.indexes) {
    if (!positionsRead(draft, index).includes(position)) continue;
    draft.dropIndex(index.name);
    if (draft.isMysql || draft.syntax === "mysql") keepOtherKeys(draft, index, position);
  }
  draft.checks = draft.checks.filter((check) => !columnsNamedIn(check.sql).includes(name));
  draft.foreignKeys = draft.foreignKeys.filter((each) => !each.columns.includes(position));
  draft.unbuiltIndexes = draft.unbuiltIndexes.filter((index) => !index.columns.includes(position));
  rearrange(draft, [...draft.columns.keys()].toSpliced(position, 1));
}

/** Where PostgreSQL drops an index with one of its columns, MySQL builds it anew on the others. */
function keepOtherKeys(draft: TableDraft, index: IndexDefinition, dropped: number): void {
  const keys = keysOf(index).filter((key) => key.column !== dropped);
  const narrower = { ...index, keys: undefined, declared: undefined, ...keyFields(keys) };
  if (keys.length === 0 || positionsRead(draft, narrower).includes(dropped)) return;
  if (index.unique) {
    const message = `cannot drop ${draft.columns[dropped].name}: it is part of the unique key ${index.name}`;
    fail("undefined_column", message, undefined, "unknown-key-column");
  }
  draft.newIndexes.push(narrower);
}

export function renameColumn(draft: TableDraft, from: string, to: string): void {
  columnPosition(draft, from);
  if (draft.hasColumn(to)) fail("duplicate_column", `column "${to}" of relation "${draft.name}" already exists`);
  draft.change(from, { name: to });
  respellExpressions(draft, (name) => (name === from ? quoteName(to) : undefined));
}

export function respellExpressions(draft: TableDraft, replacement: (column: string) => string | undefined): void {
  const respelt = <Holder extends { sql: string }>(holder: Holder): Holder => {
    const sql = replaceColumns(holder.sql, replacement);
    return sql === holder.sql ? holder : { ...holder, sql };
  };
  draft.checks = draft.checks.map(respelt);
  for (const { name, generated } of draft.columns) if (generated) draft.change(name, { generated: respelt(generated) });
  changeIndexExpressions(draft, respelt);
}

export function retypeColumn(draft: TableDraft, name: string, type: ColumnDefinition["type"], usingSql?: string) {
  const position = columnPosition(draft, name);
  draft.change(name, { type, storage: undefined, compression: undefined });
  draft.origins[position] = { ...draft.origins[position], usingSql };
  changeIndexExpressions(draft, ({ sql }) => storeExpression(draft.session, draft, sql));
}

/** MySQL's MODIFY and CHANGE, which keep nothing of a column's definition. */
export function replaceColumn(
  draft: TableDraft,
  old: string,
  column: ColumnDef,
  text: StatementText,
  mysql: MysqlColumn,
) {
  const name = column.colname ?? "";
  if (name !== old) renameColumn(draft, old, name);
  const position = columnPosition(draft, name);
  const notNull = draft.indexes.some((index) => index.primary && index.columns.includes(position));
  const type = readType(draft, name, column, mysql);
  const { generated } = draft.columns[position];
  draft.columns[position] = { name, type, notNull };
  retypeColumn(draft, name, type);
  describeColumn(draft, column, text, mysql);
  draft.rewrites ||= draft.columns[position].generated?.sql !== generated?.sql && generated !== undefined;
}
