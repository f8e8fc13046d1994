/** Enough of an expression's type to choose MySQL's spelling of it. Undefined where that cannot be told. */
import type { DataType } from "@mvcc-lab/core";
import { lastName, literalText, unwrapAll } from "@mvcc-lab/sql/syntax";
import type { Node } from "libpg-query";
import type { Draft } from "./draft.js";
import type { Scope } from "./scope.js";

const RESULTS: readonly [RegExp, DataType][] = [
  [
    /^(count|\w*length|strpos|position|ascii|nextval|unix_timestamp|timestampdiff|datediff|num_\w+)$/,
    { name: "bigint" },
  ],
  [/^(avg|rand|random|sqrt|pow|power|exp|ln|floor|ceil|round|extract|date_part)$/, { name: "double" }],
  [/^(now|\w+_timestamp|date_(add|sub|trunc))$/, { name: "timestamp" }],
  [/^(make|mysql)_interval$/, { name: "interval" }],
  [/^(to_jsonb?|jsonb?_(build_\w+|set|agg))$/, { name: "jsonb" }],
];

export const isInteger = (type: DataType | undefined): boolean | undefined =>
  type && /^(smallint|integer|bigint)$/.test(type.name);

export function typeOf(node: Node | undefined, scope: Scope, draft: Draft): DataType | undefined {
  const of = (each: Node | undefined) => typeOf(each, scope, draft);
  if (!node) return undefined;
  if ("A_Const" in node) {
    if (node.A_Const.sval || node.A_Const.isnull) return undefined;
    return { name: node.A_Const.boolval ? "boolean" : /^-?\d+$/.test(literalText(node)) ? "bigint" : "numeric" };
  }
  if ("ParamRef" in node) return draft.parameter(node.ParamRef).type;
  if ("ColumnRef" in node) return scope.column(node.ColumnRef).type;
  if ("TypeCast" in node) return draft.type(node.TypeCast.typeName);
  if ("A_ArrayExpr" in node) return { name: "array" };
  if ("SQLValueFunction" in node)
    return { name: node.SQLValueFunction.op === "SVFOP_CURRENT_DATE" ? "date" : "timestamp" };
  if ("CoalesceExpr" in node) return common((node.CoalesceExpr.args ?? []).map(of));
  if ("MinMaxExpr" in node) return common((node.MinMaxExpr.args ?? []).map(of));
  if ("CaseExpr" in node) {
    const { args, defresult } = node.CaseExpr;
    return common(
      [...unwrapAll(args, "CaseWhen").map(({ result }) => result), ...(defresult ? [defresult] : [])].map(of),
    );
  }
  if ("A_Expr" in node) {
    const { name, rexpr, lexpr = rexpr } = node.A_Expr;
    const operator = lastName(name);
    if (operator === "^") return { name: "double" };
    if (/^(->>|#>>)$/.test(operator)) return { name: "text" };
    if (operator === "->" || operator === "#>") return { name: "jsonb" };
    return /^[-+*/%&|]$|^(<<|>>)$/.test(operator) ? common([of(lexpr), of(rexpr)]) : undefined;
  }
  if (!("FuncCall" in node)) return undefined;
  const { funcname, args = [] } = node.FuncCall;
  const name = lastName(funcname);
  if (/^(min|max|abs|mod|div)$/.test(name) || (name === "random" && args.length > 0)) return common(args.map(of));
  if (name === "sum") return of(args[0])?.name === "bigint" ? { name: "numeric" } : of(args[0]);
  return RESULTS.find(([pattern]) => pattern.test(name))?.[1];
}

/** An integer only if all are. */
function common(types: readonly (DataType | undefined)[]): DataType | undefined {
  const moment = types.find((type) => type && /^(date|time)/.test(type.name));
  return (
    moment ?? types.find((type) => isInteger(type) === false) ?? (types.includes(undefined) ? undefined : types[0])
  );
}
