/**
 * Where an engine cannot build an index, it builds what a user of its server would.
 *
 *     asked for                                  built without partial indexes
 *     (due) where state = 'ready'                (state, due)
 *     unique (email) where deleted_at is null    unique (email, case when deleted_at is null then true end)
 *
 * The second keeps its meaning because a key that holds a null is a duplicate of nothing.
 */
import {
  COMPUTED_KEY,
  type EngineFeature,
  type IndexDefinition,
  type IndexKey,
  type TableDefinition,
} from "@mvcc-lab/core";
import type { Node } from "libpg-query";
import { quoteName } from "../../catalog/names.js";
import { findAll, lastName } from "../../parse/ast.js";
import { parseExpression } from "../../parse/parser.js";
import { storeExpression } from "../../plan/stored-expressions.js";
import type { SessionState } from "../../session/session-state.js";

export interface Key extends IndexKey {
  readonly column: number;
}

export const keysOf = ({ columns, keys }: IndexDefinition): Key[] =>
  columns.map((column, at) => ({ ...keys?.[at], column }));

/** An index's `columns` and `keys`, without the fields that say nothing. */
export function keyFields(keys: readonly Key[]): Pick<IndexDefinition, "columns" | "keys"> {
  const details = keys.map(({ column, descending, ...others }): IndexKey => {
    const given = Object.entries(others).filter(([, value]) => value !== undefined);
    return { ...Object.fromEntries(given), ...(descending && { descending }) };
  });
  const isPlain = details.every((key) => Object.keys(key).length === 0);
  return { columns: keys.map((key) => key.column), ...(!isPlain && { keys: details }) };
}

export const computedKey = (session: SessionState, table: TableDefinition, sql: string): Key => ({
  column: COMPUTED_KEY,
  expression: storeExpression(session, table, sql),
});

/** The index itself if the engine can build it, and undefined if it can build nothing like it. */
export function buildable(
  session: SessionState,
  table: TableDefinition,
  declared: IndexDefinition,
): IndexDefinition | undefined {
  const lacks = (feature: EngineFeature) => !session.engine.features?.has(feature);
  const computed = (sql: string) => computedKey(session, table, sql);
  const sqlOf = (key: Key) => key.expression?.sql ?? quoteName(table.columns[key.column].name);
  let { columns, keys: _, include, where, nullsNotDistinct, ...common } = declared;
  let keys = keysOf(declared);
  const others = (positions: readonly number[]) =>
    [...new Set(positions)].filter((at) => !keys.some((key) => key.column === at)).map((column) => ({ column }));

  if (lacks("descending-keys")) keys = keys.map((key) => ({ ...key, descending: undefined }));
  if (lacks("null-placement")) keys = keys.map((key) => ({ ...key, nullsFirst: undefined }));
  if (lacks("prefix-keys")) {
    keys = keys.map(({ prefix, ...key }) =>
      prefix && declared.unique ? { ...key, ...computed(`substring(${sqlOf(key)}, 1, ${prefix})`) } : key,
    );
  }
  if (nullsNotDistinct && lacks("nulls-not-distinct")) {
    const withoutNull = (key: Key) => computed(`coalesce('=' || (${sqlOf(key)})::text, '')`);
    keys = keys.map((key) => (table.columns[key.column]?.notNull ? key : withoutNull(key)));
    nullsNotDistinct = undefined;
  }
  if (where && lacks("partial-indexes")) {
    keys = declared.unique
      ? [...keys, computed(`case when ${where.sql} then true end`)]
      : [...others(fixedColumns(table, parseExpression(where.sql))), ...keys];
    where = undefined;
  }
  if (include && lacks("included-columns")) {
    if (!declared.unique) keys = [...keys, ...others(include)];
    include = undefined;
  }
  if (lacks("expression-keys") && keys.some((key) => key.expression)) return undefined;

  const clauses = {
    ...(include && { include }),
    ...(where && { where }),
    ...(nullsNotDistinct && { nullsNotDistinct }),
  };
  const built = { ...common, ...keyFields(keys), ...clauses };
  return describeIndex(table, built) === describeIndex(table, declared) ? declared : { ...built, declared };
}

/** The stored columns that a predicate holds to listed values. */
function fixedColumns(table: TableDefinition, node: Node): number[] {
  if ("BoolExpr" in node) {
    const { boolop, args = [] } = node.BoolExpr;
    const parts = args.map((arg) => fixedColumns(table, arg));
    if (boolop === "AND_EXPR") return parts.flat();
    if (boolop === "OR_EXPR") return parts[0].filter((column) => parts.every((part) => part.includes(column)));
    return bareColumn(table, args[0]);
  }
  if ("NullTest" in node) return node.NullTest.nulltesttype === "IS_NULL" ? bareColumn(table, node.NullTest.arg) : [];
  if ("BooleanTest" in node) return bareColumn(table, node.BooleanTest.arg);
  if (!("A_Expr" in node)) return bareColumn(table, node);
  const { name, lexpr, rexpr } = node.A_Expr;
  const against = (value: Node | undefined, column: Node | undefined) =>
    findAll(value, "ColumnRef").length === 0 ? bareColumn(table, column) : [];
  return lastName(name) === "=" ? [...against(rexpr, lexpr), ...against(lexpr, rexpr)] : [];
}

/** pg_dump wraps a varchar column in a cast. */
function bareColumn(table: TableDefinition, node: Node | undefined): number[] {
  if (node && "TypeCast" in node) return bareColumn(table, node.TypeCast.arg);
  const name = node && "ColumnRef" in node ? lastName(node.ColumnRef.fields) : undefined;
  const position = table.columns.findIndex((column) => column.name === name && column.generated?.stored !== false);
  return position < 0 ? [] : [position];
}

export function describeIndex({ columns }: TableDefinition, index: IndexDefinition): string {
  const describeKey = ({ column, expression, prefix, descending, nullsFirst }: Key) =>
    [
      (expression?.sql ?? columns[column].name) + (prefix ? `(${prefix})` : ""),
      descending && "desc",
      nullsFirst !== undefined && `nulls ${nullsFirst ? "first" : "last"}`,
    ]
      .filter(Boolean)
      .join(" ");
  const { include, nullsNotDistinct, where } = index;
  return [
    `(${keysOf(index).map(describeKey).join(", ")})`,
    include && `include (${include.map((position) => columns[position].name).join(", ")})`,
    nullsNotDistinct && "nulls not distinct",
    where && `where ${where.sql}`,
  ]
    .filter(Boolean)
    .join(" ");
}
