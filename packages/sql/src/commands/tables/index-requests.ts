/** Indexes as statements ask for them. */
import type { StorageOptions } from "@mvcc-lab/core";
import type { Constraint, IndexElem, IndexStmt, Node } from "libpg-query";
import { unsupported } from "../../errors.js";
import { findAll, lastName, names, only, readOptions, unwrapAll } from "../../parse/ast.js";
import type { StatementText } from "./statement-text.js";

export interface KeyRequest {
  /** The column, or the word that stands for the expression in a made-up name. */
  readonly name: string;
  readonly sql?: string;
  readonly descending?: boolean;
  readonly nullsFirst?: boolean;
  /** `name(20)`: a prefix, if the table has such a column, and otherwise a call. */
  readonly prefix?: number;
}

export interface IndexRequest {
  readonly name: string | undefined;
  readonly method: string;
  readonly keys: readonly KeyRequest[];
  readonly include: readonly string[];
  readonly whereSql?: string;
  readonly unique: boolean;
  readonly primary: boolean;
  readonly nullsNotDistinct?: boolean;
  readonly options: StorageOptions;
  readonly madeFor?: "constraint" | "foreign-key";
  /** MySQL's names need differ only within a table. */
  readonly nameIsLocal?: boolean;
  readonly ifNotExists?: boolean;
}

export const storageOptions = (nodes: readonly Node[] | undefined): StorageOptions =>
  Object.fromEntries(readOptions(nodes));

export const plainIndex = (name: string | undefined, columns: readonly string[]): IndexRequest => ({
  name,
  method: "btree",
  keys: columns.map((column) => ({ name: column })),
  include: [],
  unique: false,
  primary: false,
  options: {},
});

/** For PRIMARY KEY or UNIQUE. */
export const constraintIndex = (constraint: Constraint, columns: readonly string[]): IndexRequest => ({
  ...plainIndex(constraint.conname, columns),
  include: names(constraint.including),
  unique: true,
  primary: constraint.contype === "CONSTR_PRIMARY",
  nullsNotDistinct: constraint.nulls_not_distinct,
  options: storageOptions(constraint.options),
  madeFor: "constraint",
});

export function readIndex(statement: IndexStmt, text: StatementText): IndexRequest {
  const { relation, concurrent, tableSpace, if_not_exists: ifNotExists, ...index } = statement;
  only(
    index,
    ...(["idxname", "accessMethod", "indexParams", "indexIncludingParams"] as const),
    ...(["whereClause", "options", "unique", "nulls_not_distinct"] as const),
  );
  if (findAll(index, "SubLink").length > 0) unsupported("a subquery in an index", index);
  return {
    name: index.idxname,
    method: index.accessMethod ?? "btree",
    keys: unwrapAll(index.indexParams, "IndexElem").map((key, at) => readKey(key, () => text.indexExpression(at))),
    include: unwrapAll(index.indexIncludingParams, "IndexElem").map(
      (column) => column.name ?? unsupported("an expression in INCLUDE", column),
    ),
    whereSql: index.whereClause && text.indexPredicate(),
    unique: index.unique ?? false,
    primary: false,
    nullsNotDistinct: index.nulls_not_distinct,
    options: storageOptions(index.options),
    ifNotExists,
  };
}

/** Operator classes and collations are passed over: those of a B-tree change its order at most, not what it holds. */
function readKey({ name, expr, ordering, nulls_ordering: nulls }: IndexElem, sql: () => string): KeyRequest {
  const order = {
    descending: ordering === "SORTBY_DESC",
    nullsFirst: nulls === "SORTBY_NULLS_DEFAULT" ? undefined : nulls === "SORTBY_NULLS_FIRST",
  };
  if (!expr || "ColumnRef" in expr) return { ...order, name: expr ? labelOf(expr) : (name ?? "") };
  const [first, ...others] = ("FuncCall" in expr && expr.FuncCall.args) || [];
  const prefix = first && others.length === 0 && "A_Const" in first ? first.A_Const.ival?.ival : undefined;
  return { ...order, name: labelOf(expr), sql: sql(), prefix };
}

function labelOf(node: Node): string {
  if ("ColumnRef" in node) return lastName(node.ColumnRef.fields);
  if ("FuncCall" in node) return lastName(node.FuncCall.funcname);
  if ("TypeCast" in node) return labelOf(node.TypeCast.arg as Node);
  return "CoalesceExpr" in node ? "coalesce" : "expr";
}
