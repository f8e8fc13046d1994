/** Turns an expression's syntax tree into a closure. */

import { type DataType, narrowInteger, packBits } from "@mvcc-lab/core";
import type { A_Const, A_Expr, CollateClause, ColumnRef, Node, TypeCast, TypeName } from "libpg-query";
import { fail, locationOf, unsupported } from "../errors.js";
import { constant, type Expression, untypedConstant, VARIES } from "../evaluate/expression.js";
import { lastName, refuse } from "../parse/ast.js";
import { readMysqlVariable } from "../session/variables.js";
import { numberOfBits } from "../types/bits.js";
import { honoursCollation, withCollation } from "../types/collations.js";
import { BIGINT, BOOLEAN, describeType, INTEGER, NUMERIC, TEXT, TEXT_TYPES } from "../types/data-types.js";
import { parseInteger, parseValue } from "../types/input.js";
import { fitsInteger } from "../types/integers.js";
import { labelsAsText } from "../types/labels.js";
import { compileArray, compileSubscript, quantifyArray } from "./arrays.js";
import { compileCall, compileOperator, compileValueFunction } from "./calls.js";
import { coerce, resolveIn } from "./coerce.js";
import { between, compare, distinctFrom, inList, isComparison } from "./comparisons.js";
import { compileCase, compileExtreme, firstNotNull, nullIf } from "./conditionals.js";
import { compileJsonSyntax } from "./json-syntax.js";
import { like } from "./like.js";
import { compileBooleanTest, compileLogic, compileNullTest, negate } from "./logic.js";
import type { Scope } from "./scope.js";
import { compileSubquery } from "./subqueries.js";

export function compileExpression(node: Node, scope: Scope): Expression {
  const compiled = compileNode(node, scope);
  // To MySQL a condition is a number too, as in sum(a > b).
  const isNumber = compiled.type.name === "boolean" && !compiled.type.mysql && scope.compilation.syntax === "mysql";
  return isNumber ? { ...compiled, type: { name: "boolean", mysql: "bool" } } : compiled;
}

function compileNode(node: Node, scope: Scope): Expression {
  const grouped = scope.grouping?.findKey(node);
  if (grouped) return grouped;
  if ("ColumnRef" in node) return compileColumn(node.ColumnRef, scope);
  if ("A_Const" in node) return compileConstant(node.A_Const, scope);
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
  if ("A_ArrayExpr" in node) return compileArray(node.A_ArrayExpr, scope);
  if ("CollateClause" in node) return compileCollate(node.CollateClause, scope);
  return compileJsonSyntax(node, scope) ?? refuse(node);
}

function compileColumn(reference: ColumnRef, scope: Scope): Expression {
  const [first] = reference.fields ?? [];
  const name = "String" in first ? first.String.sval : undefined;
  if (!name?.startsWith("@@")) return scope.resolve(reference);
  const { session } = scope.compilation;
  const { type } = readMysqlVariable(session, name);
  return { type, evaluate: () => readMysqlVariable(session, name).value, varies: VARIES.perStatement };
}

function compileConstant(literal: A_Const, scope: Scope): Expression {
  if (literal.isnull) return untypedConstant(null);
  if (literal.sval) return untypedConstant(literal.sval.sval ?? "");
  if (literal.boolval) return constant(BOOLEAN, literal.boolval.boolval ?? false);
  if (literal.ival) return constant(INTEGER, literal.ival.ival ?? 0);
  if (literal.bsval) return compileBits(literal.bsval.bsval ?? "", scope);
  const digits = literal.fval?.fval ?? "";
  const integer = parseInteger(digits);
  if (integer === undefined) return constant(NUMERIC, parseValue("numeric", digits));
  if (!fitsInteger("bigint", integer)) return constant(NUMERIC, String(integer));
  return constant(fitsInteger("integer", integer) ? INTEGER : BIGINT, integer);
}

/** MySQL's b'101' is a number, and its x'ff' is bytes. */
function compileBits(written: string, scope: Scope): Expression {
  const bits = parseValue("bit", written) as string;
  if (scope.compilation.syntax !== "mysql") return constant({ name: "bit" }, bits);
  if (written[0] === "x") return constant({ name: "bytea", mysql: "bytea" }, packBits(bits));
  return constant(BIGINT, narrowInteger(numberOfBits(bits)));
}

/** In a cast, MySQL's CHAR and BINARY have no length unless one is written. The grammar puts in a 1 for the first. */
function castType(node: TypeName, scope: Scope): DataType {
  const type = resolveIn(node, scope);
  if (locationOf(node.typmods) !== undefined) return type;
  if (type.mysql === "binary") return { name: "bytea", mysql: "varbinary" };
  return type.name === "char" && type.inMysqlFile ? withCollation(TEXT, undefined, "mysql") : type;
}

function compileCast(cast: TypeCast, scope: Scope): Expression {
  const type = castType(cast.typeName ?? {}, scope);
  const arg = cast.arg as Node;
  const from =
    "A_ArrayExpr" in arg && type.element ? compileArray(arg.A_ArrayExpr, scope, type.element) : scope.compile(arg);
  const { evaluate, varies, key } = coerce(from, type, "explicit", scope, cast);
  // A dump writes `(name)::text` for a varchar, and an index on the column serves that.
  const isSame = from.type.name === "varchar" && type.name === "text" && from.type.collation === type.collation;
  return { type, evaluate, varies, ...(isSame && { key }) };
}

function compileCollate(clause: CollateClause, scope: Scope): Expression {
  const from = scope.compile(clause.arg as Node);
  const name = lastName(clause.collname);
  const type = labelsAsText(from.type);
  if (!TEXT_TYPES.includes(type.name))
    fail("datatype_mismatch", `collations are not supported by type ${describeType(type)}`, clause);
  if (!honoursCollation(name)) unsupported(`the collation "${name}"`, clause);
  const collated = { ...withCollation(type, name), collated: true };
  const { evaluate, varies, key } = from;
  return { type: collated, evaluate, varies, ...(collated.collation === from.type.collation && { key }) };
}

function compileInfix(infix: A_Expr, scope: Scope): Expression {
  const { kind, lexpr, rexpr } = infix;
  const operator = lastName(infix.name);
  const left = lexpr && scope.compile(lexpr);
  const operands = scope.compileAll(rexpr && "List" in rexpr ? rexpr.List.items : [rexpr as Node]);
  if (!left) return compileOperator(operator, operands, scope, infix);
  const [right] = operands;
  const apply = (first: Expression, second: Expression) => {
    if (isComparison(operator)) return compare(operator, first, second, scope, infix);
    if (/^!?~~\*?$/.test(operator)) return like(operator, first, second, scope, infix);
    return compileOperator(operator, [first, second], scope, infix);
  };
  switch (kind) {
    case "AEXPR_OP_ANY":
    case "AEXPR_OP_ALL":
      return quantifyArray(operator, kind === "AEXPR_OP_ANY", [left, right], apply, scope, infix);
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
      return apply(left, right);
  }
}
