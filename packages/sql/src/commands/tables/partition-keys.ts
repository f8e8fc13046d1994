/** A partitioned table's key, and what it rules out. */
import { isDeepStrictEqual } from "node:util";
import type { Partitioning, Table, TableDefinition } from "@mvcc-lab/core";
import type { PartitionSpec } from "libpg-query";
import { quoteName } from "../../catalog/names.js";
import { fail, unsupported } from "../../errors.js";
import { VARIES } from "../../evaluate/expression.js";
import { unwrapAll } from "../../parse/ast.js";
import { StatementCompilation } from "../../plan/compilation.js";
import { hashesAsServer } from "../../plan/partitions/hashes.js";
import { compileKeys, type Keys } from "../../plan/partitions/tree.js";
import { storeExpression } from "../../plan/stored-expressions.js";
import { parseRule } from "../../plan/table-rules.js";
import { describeType } from "../../types/data-types.js";
import type { StatementText } from "./statement-text.js";
import { positionsNamedIn, replaceColumns, whatIsLacking } from "./stored-sql.js";
import type { TableDraft } from "./table-draft.js";

export const keysOfDraft = (draft: TableDraft, partitioning: Partitioning): Keys =>
  compileKeys(partitioning, draft, new StatementCompilation(draft.session));

/** PostgreSQL's PARTITION BY. */
export function partitionBy(draft: TableDraft, { strategy, partParams }: PartitionSpec, text: StatementText): void {
  const method = strategy?.endsWith("RANGE") ? "range" : strategy?.endsWith("LIST") ? "list" : "hash";
  const keysSql = unwrapAll(partParams, "PartitionElem").map(({ name, location }) => {
    if (name !== undefined && draft.column(name).generated) {
      fail("invalid_object_definition", `cannot use the generated column "${name}" in a partition key`);
    }
    return name === undefined ? text.callAt(location) : quoteName(name);
  });
  if (method === "list" && keysSql.length > 1) {
    fail("invalid_object_definition", 'cannot use "list" partition strategy with more than one column');
  }
  if (Object.keys(draft.options).length > 0) refuseOptions(draft.name);
  if (draft.unlogged) fail("feature_not_supported", "partitioned tables cannot be unlogged");
  const lacking = whatIsLacking(() => keysSql.map((sql) => storeExpression(draft.session, draft, sql)));
  draft.partitioning = admitKeys(draft, { method, keysSql, ...(lacking && { lacking }) });
}

export const refuseOptions = (table: string): never =>
  fail(
    "wrong_object_type",
    `cannot specify storage parameters for the partitioned table "${table}": its partitions take them`,
  );

/** Says what is left out of the key. */
export function admitKeys(draft: TableDraft, given: Partitioning): Partitioning {
  for (const sql of given.keysSql) parseRule(sql, "a partition key");
  const lacking = given.lacking ?? whatIsLacking(() => keysOfDraft(draft, given));
  if (lacking) {
    draft.leaveOut("partition key", given.keysSql.join(", "), `${lacking}; a write that needs it is refused`);
    return { ...given, lacking };
  }
  for (const { type, varies } of keysOfDraft(draft, given).parts) {
    if (varies !== VARIES.perRow) fail("invalid_object_definition", "a partition key must depend on the row");
    if (hashesAsServer(given, type)) continue;
    const effect = "another hash spreads the rows, so a key's partition may not be the server's";
    draft.leaveOut("partition hash", `for ${describeType(type)}`, effect);
  }
  return given;
}

/** Each partition enforces a unique key by itself, so equal keys must meet in one. */
export function requireKeyInUniques(draft: TableDraft, { keysSql, inline }: Partitioning): void {
  const needed = keysSql.flatMap((sql) => positionsNamedIn(draft, sql));
  const isComputed = !inline && keysSql.some((sql) => sql.endsWith(")"));
  for (const index of draft.newIndexes) {
    const { unique, columns, keys } = index.declared ?? index;
    const isWhole = (column: number) => columns.some((each, at) => each === column && !keys?.[at].prefix);
    if (!unique || (!isComputed && needed.every(isWhole))) continue;
    const message = `a unique key of the partitioned table "${draft.name}" must include all partitioning columns`;
    fail("feature_not_supported", message, undefined, "key-lacks-partition-column");
  }
}

/** Once a draft is whole: keeps the key in step with the columns, and marks the foreign keys that no engine can enforce. */
export function settlePartitioning(draft: TableDraft): void {
  const { session, table, partitioning } = draft;
  const isInFamily = ({ partitioning, partitionOf }: TableDefinition) => partitioning || partitionOf;
  draft.foreignKeys = draft.foreignKeys.map((key) => {
    const parent = session.transaction.findRelation(key.parent);
    const isMarked = isInFamily(draft) || (parent?.kind === "table" && isInFamily(parent.definition));
    return isMarked && !key.partitioned ? { ...key, partitioned: true } : key;
  });
  if (!partitioning) return;
  if (draft.concurrently)
    fail("feature_not_supported", `an index of the partitioned table "${draft.name}" cannot change concurrently`);
  if (partitioning.inline && draft.foreignKeys.length > 0) {
    fail(
      "feature_not_supported",
      "MySQL's partitioned tables cannot have foreign keys",
      undefined,
      "partitioned-foreign-key",
    );
  }
  const keysSql = partitioning.keysSql.map((sql) =>
    table ? replaceColumns(sql, (name) => followColumn(draft, table, name)) : sql,
  );
  draft.partitioning = { ...partitioning, keysSql };
  requireKeyInUniques(draft, draft.partitioning);
}

/** Gives a key column's new name, if it has one. */
function followColumn(draft: TableDraft, { definition }: Table, name: string): string | undefined {
  const position = definition.columns.findIndex((column) => column.name === name);
  const at = draft.origins.findIndex(({ source }) => source === position);
  const column = draft.columns[at];
  if (
    column &&
    draft.origins[at].usingSql === undefined &&
    isDeepStrictEqual(column.type, definition.columns[position].type)
  ) {
    return column.name === name ? undefined : quoteName(column.name);
  }
  if (definition.partitioning?.inline)
    unsupported(`dropping ${name}, which is in the partition key, or changing its type,`);
  return fail(
    "invalid_table_definition",
    `cannot drop or retype "${name}": it is part of the partition key of "${draft.name}"`,
  );
}
