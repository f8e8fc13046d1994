/** Turns an expression's syntax tree into a closure. */

import type { Value } from "@mvcc-lab/core";
import type { A_Const, A_Expr, A_Indirection, ColumnRef, Node, TypeCast } from "libpg-query";
import { fail, unsupported } from "../errors.js";
import { constant, type Expression, strict, untypedConstant, VARIES } from "../evaluate/expression.js";
import { lastName, only, refuse, unwrap } from "../parse/ast.js";
import { readMysqlVariable } from "../session/variables.js";
import { BIGINT, BOOLEAN, describeType, INTEGER, NUMERIC } from "../types/data-types.js";
import { parseInteger, parseValue } from "../types/input.js";
import { fitsInteger } from "../types/integers.js";
import { resolveType } from "../types/resolve.js";
import { compileCall, compileOperator, compileValueFunction } from "./calls.js";
import { coerce } from "./coerce.js";
import { between, compare, distinctFrom, inList, isComparison } from "./comparisons.js";
import { compileCase, compileExtreme, firstNotNull, nullIf } from "./conditionals.js";
import { like } from "./like.js";
import { compileBooleanTest, compileLogic, compileNullTest, negate } from "./logic.js";
import type { Scope } from "./scope.js";
import { compileSubquery } from "./subqueries.js";

export function compileExpression(node: Node, scope: Scope): Expression {
  const grouped = scope.grouping?.findKey(node);
  if (grouped) return grouped;
  if ("ColumnRef" in node) return compileColumn(node.ColumnRef, scope);
  if ("A_Const" in node) return compileConstant(node.A_Const);
  if ("ParamRef" in node) return scope.compilation.parameter(node.ParamRef);
  if ("A_Expr" in node) return compileInfix(node.A_Expr, scope);
  if ("BoolExpr" in node) return compileLogic(node.BoolExpr, scope);
  if ("NullTest" in node) return compileNullTest(node.NullTest, scope);
  if ("BooleanTest" in node) return compileBooleanTest(node.BooleanTest, scope);
  if ("TypeCast" in node) return compileCast(node.TypeCast, scope);
  if ("FuncCall" in node) return compileCall(node.FuncCall, scope);
  if ("SQLValueFunction" in node) return compileValueFunction(node.SQLValueFunction, scope);
  if ("CaseExpr" in node) return compileCase(node.CaseExpr, scope);
  if ("CoalesceExpr" in node) return firstNotNull(scope.compileAll(node.CoalesceExpr.args), scope, node);
  if ("MinMaxExpr" in node) return compileExtreme(node.MinMaxExpr, scope);
  if ("SubLink" in node) return compileSubquery(node.SubLink, scope);
  if ("A_Indirection" in node) return compileSubscript(node.A_Indirection, scope);
  return refuse(node);
}

function compileColumn(reference: ColumnRef, scope: Scope): Expression {
  const [first] = reference.fields ?? [];
  const name = "String" in first ? first.String.sval : undefined;
  if (!name?.startsWith("@@")) return scope.resolve(reference);
  const { session } = scope.compilation;
  const { type } = readMysqlVariable(session, name);
  return { type, evaluate: () => readMysqlVariable(session, name).value, varies: VARIES.perStatement };
}

function compileConstant(literal: A_Const): Expression {
  if (literal.isnull) return untypedConstant(null);
  if (literal.sval) return untypedConstant(literal.sval.sval ?? "");
  if (literal.boolval) return constant(BOOLEAN, literal.boolval.boolval ?? false);
  if (literal.ival) return constant(INTEGER, literal.ival.ival ?? 0);
  const digits = literal.fval?.fval ?? unsupported("a bit string", literal);
  const integer = parseInteger(digits);
  if (integer === undefined) return constant(NUMERIC, parseValue("numeric", digits));
  if (!fitsInteger("bigint", integer)) return constant(NUMERIC, String(integer));
  return constant(fitsInteger("integer", integer) ? INTEGER : BIGINT, integer);
}

function compileCast(cast: TypeCast, scope: Scope): Expression {
  const type = resolveType(cast.typeName ?? {});
  const { evaluate, varies } = coerce(scope.compile(cast.arg as Node), type, "explicit", scope, cast);
  return { type, evaluate, varies };
}

function compileInfix(infix: A_Expr, scope: Scope): Expression {
  const { kind, lexpr, rexpr } = infix;
  const operator = lastName(infix.name);
  if (kind === "AEXPR_SIMILAR") unsupported("SIMILAR TO", infix);
  if (kind === "AEXPR_OP_ANY" || kind === "AEXPR_OP_ALL") unsupported("ANY or ALL over an array", infix);
  const left = lexpr && scope.compile(lexpr);
  const operands = scope.compileAll(rexpr && "List" in rexpr ? rexpr.List.items : [rexpr as Node]);
  if (!left) return compileOperator(operator, operands, scope, infix);
  const [right] = operands;
  switch (kind) {
    case "AEXPR_IN":
      return operator === "=" ? inList(left, operands, scope, infix) : negate(inList(left, operands, scope, infix));
    case "AEXPR_BETWEEN":
    case "AEXPR_BETWEEN_SYM":
      return between(left, operands, kind === "AEXPR_BETWEEN_SYM", scope, infix);
    case "AEXPR_NOT_BETWEEN":
    case "AEXPR_NOT_BETWEEN_SYM":
      return negate(between(left, operands, kind === "AEXPR_NOT_BETWEEN_SYM", scope, infix));
    case "AEXPR_DISTINCT":
      return distinctFrom(left, right, scope, infix);
    case "AEXPR_NOT_DISTINCT":
      return negate(distinctFrom(left, right, scope, infix));
    case "AEXPR_NULLIF":
      return nullIf(left, right, scope, infix);
    default:
      if (isComparison(operator)) return compare(operator, left, right, scope, infix);
      if (/^!?~~\*?$/.test(operator)) return like(operator, left, right, scope, infix);
      return compileOperator(operator, [left, right], scope, infix);
  }
}

function compileSubscript(subscripted: A_Indirection, scope: Scope): Expression {
  const [step, ...further] = subscripted.indirection ?? [];
  if (!("A_Indices" in step) || further.length > 0) unsupported("selecting a field of a value", subscripted);
  const indices = unwrap(step, "A_Indices");
  only(indices, "uidx");
  const array = scope.compile(subscripted.arg as Node);
  if (array.type.name !== "bytea[]") {
    fail("datatype_mismatch", `cannot subscript type ${describeType(array.type)}`, subscripted);
  }
  const index = coerce(scope.compile(indices.uidx as Node), INTEGER, "assignment", scope, indices);
  return strict({ name: "bytea" }, [array, index], (elements: Value[], at: number) => elements[at - 1] ?? null);
}
