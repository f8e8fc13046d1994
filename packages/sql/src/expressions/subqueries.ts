/** Subqueries in expressions. Each runs ahead of the expression that holds it, which then reads the values it left. */
import type { Value } from "@mvcc-lab/core";
import type { Node, SubLink } from "libpg-query";
import { fail, unsupported } from "../errors.js";
import { derived, type Expression, VARIES } from "../evaluate/expression.js";
import { Subquery } from "../execute/subqueries.js";
import { lastName, unwrap } from "../parse/ast.js";
import { BOOLEAN } from "../types/data-types.js";
import { coerce } from "./coerce.js";
import { comparisonTest, comparisonType, isComparison, membership } from "./comparisons.js";
import type { Query } from "./compilation.js";
import type { Scope } from "./scope.js";

export function compileSubquery(link: SubLink, scope: Scope): Expression {
  if (link.subLinkType === "ARRAY_SUBLINK") unsupported("an array", link);
  const referencesBefore = scope.innerReferences;
  const query = scope.compilation.planQuery(unwrap(link.subselect as Node, "SelectStmt"), scope);
  const correlated = scope.innerReferences > referencesBefore;
  const varies = correlated ? VARIES.perRow : VARIES.perStatement;
  const schedule = (result: Expression["evaluate"], maxRows: number): Subquery => {
    const subquery = new Subquery(query.source, result, maxRows);
    (!correlated ? scope.subqueries : scope.grouping ? scope.groupSubqueries : scope.rowSubqueries).push(subquery);
    return subquery;
  };
  if (link.subLinkType === "EXISTS_SUBLINK") {
    const subquery = schedule(() => true, 1);
    return { type: BOOLEAN, evaluate: () => subquery.values.length > 0, varies };
  }
  const tested = link.testexpr && scope.compile(link.testexpr);
  const result = onlyColumn(query, link);
  if (tested) return quantify(link, tested, result, (each) => schedule(each, Number.POSITIVE_INFINITY), varies, scope);
  const subquery = schedule(result.evaluate, 2);
  const evaluate = () => {
    const { values } = subquery;
    if (values.length > 1) {
      fail("cardinality_violation", "more than one row returned by a subquery used as an expression");
    }
    return values.length === 0 ? null : values[0];
  };
  return { type: result.type, evaluate, varies };
}

function onlyColumn({ columns }: Query, link: SubLink): Expression {
  if (columns.length !== 1) fail("syntax_error", "subquery must return only one column", link);
  return { type: columns[0].type, evaluate: (row) => row[0], varies: VARIES.perRow };
}

/** IN, ANY and ALL. */
function quantify(
  link: SubLink,
  tested: Expression,
  result: Expression,
  schedule: (result: Expression["evaluate"]) => Subquery,
  varies: number,
  scope: Scope,
): Expression {
  const operator = link.operName ? lastName(link.operName) : "=";
  if (!isComparison(operator)) unsupported(`${operator} with ANY or ALL`, link);
  const type = comparisonType(operator, tested, result, link);
  const sought = coerce(tested, type, "implicit", scope, link);
  const subquery = schedule(coerce(result, type, "implicit", scope, link).evaluate);
  const deciding = link.subLinkType === "ANY_SUBLINK";
  if (operator === "=" && deciding) {
    let hashedRun = -1;
    let contains = membership(type, []);
    const evaluate: Expression["evaluate"] = (row) => {
      if (hashedRun !== subquery.runs) [hashedRun, contains] = [subquery.runs, membership(type, subquery.values)];
      return contains(sought.evaluate(row));
    };
    const found = derived(BOOLEAN, [sought], evaluate, varies);
    const { key } = tested;
    if (key === undefined || varies === VARIES.perRow) return found;
    return { ...found, restrictions: [{ key, type, operator: "in", values: () => subquery.values }] };
  }
  const test = comparisonTest(operator, type);
  const decide = (value: Value): Value => {
    const outcomes = subquery.values.map((other) => (value === null || other === null ? null : test(value, other)));
    return outcomes.includes(deciding) ? deciding : outcomes.includes(null) ? null : !deciding;
  };
  return derived(BOOLEAN, [sought], (row) => decide(sought.evaluate(row)), varies);
}
