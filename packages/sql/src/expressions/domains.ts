/** Holds a value to its domain's NOT NULL and checks. */
import { type DataType, type Domain, mapElements, type Value } from "@mvcc-lab/core";
import type { Node } from "libpg-query";
import { fail } from "../errors.js";
import { derived, type Expression, NO_ROW, strict, VARIES } from "../evaluate/expression.js";
import { names } from "../parse/ast.js";
import { parseExpression } from "../parse/parser.js";
import type { Scope } from "./scope.js";

export function constrainToDomain(from: Expression, type: DataType, scope: Scope): Expression {
  const { element } = type;
  const constrained = element ?? type;
  const { domain } = constrained;
  if (!domain || (!domain.notNull && domain.checks.length === 0)) return from;
  const check = domainCheck({ ...constrained, domain: undefined }, domain, scope);
  if (element) return strict(type, [from], (array: Value[]) => mapElements(array, element, check), VARIES.perStatement);
  return derived(type, [from], (row) => check(from.evaluate(row)), VARIES.perStatement);
}

/** VALUE becomes a parameter, so that no column of the statement can be taken for it. */
function withParameter(sql: string): Node {
  const isValue = (node: Node) => "ColumnRef" in node && names(node.ColumnRef.fields).join() === "value";
  const replace = (_: string, part: unknown) =>
    typeof part === "object" && part !== null && isValue(part as Node) ? { ParamRef: { number: 1 } } : part;
  return JSON.parse(JSON.stringify(parseExpression(sql), replace));
}

function domainCheck(base: DataType, { name, notNull, checks }: Domain, scope: Scope): (value: Value) => Value {
  const { compilation } = scope;
  const outerParameters = compilation.boundParameters;
  let tested: Value = null;
  compilation.boundParameters = [{ type: base, evaluate: () => tested, varies: VARIES.perRow }];
  let conditions: Expression[];
  try {
    conditions = checks.map(({ sql }) => scope.condition(withParameter(sql), "CHECK"));
  } finally {
    compilation.boundParameters = outerParameters;
  }
  return (value) => {
    if (value === null && notNull) fail("not_null_violation", `domain ${name} does not allow null values`);
    tested = value;
    const broken = checks[conditions.findIndex(({ evaluate }) => evaluate(NO_ROW) === false)];
    return broken
      ? fail("check_violation", `value for domain ${name} violates check constraint "${broken.name}"`)
      : value;
  };
}
