/** Subqueries in expressions. */
import type { DataType, Row, Value } from "@mvcc-lab/core";
import type { Node, SubLink } from "libpg-query";
import { fail, unsupported } from "../errors.js";
import { derived, type Expression, type Restriction, SUSPENDED, VARIES } from "../evaluate/expression.js";
import { explained } from "../execute/explanation.js";
import { rowHash } from "../execute/groups.js";
import { Subquery } from "../execute/subqueries.js";
import { lastName, unwrap } from "../parse/ast.js";
import { arrayOf, BOOLEAN } from "../types/data-types.js";
import { coerce } from "./coerce.js";
import { type Comparison, comparisonTest, comparisonType, isComparison } from "./comparisons.js";
import type { Scope } from "./scope.js";

/** A subquery with the expression that makes sure it has run. */
interface Planned {
  readonly subquery: Subquery;
  /** Each reads a row of the subquery. */
  readonly columns: readonly Expression[];
  readonly varies: number;
  /** Its rows, given the row of the query that holds it. */
  readonly rowsFor: (row: Row) => readonly Row[];
}

function plan(link: SubLink, maxRows: number, scope: Scope): Planned {
  const { compilation, innerReferences, outsideReads, attempts, current } = scope;
  const query = compilation.planQuery(unwrap(link.subselect as Node, "SelectStmt"), scope);
  const columns = query.columns.map(({ type }, at) => ({
    type,
    evaluate: (row: Row) => row[at],
    varies: VARIES.perRow,
  }));
  const subquery = new Subquery(query.source, maxRows);
  if (scope.innerReferences === innerReferences) {
    subquery.isConstant = scope.outsideReads === outsideReads;
    if (subquery.isConstant) compilation.perRun.push(subquery);
    scope.subqueries.push(explained(subquery, "Subquery, run first", query.source));
    return { subquery, columns, varies: VARIES.perStatement, rowsFor: () => subquery.rows };
  }
  let startedIn = -1;
  const run = (row: Row) => {
    if (startedIn !== attempts.current) {
      startedIn = attempts.current;
      current.row = row;
      subquery.start();
    }
    if (subquery.resume() === "wait") throw SUSPENDED;
    return null;
  };
  const subplan = explained(subquery, "Subquery, run for each row", query.source);
  const running = scope.hoisting(() => scope.waiting({ type: BOOLEAN, evaluate: run, varies: VARIES.perRow }, subplan));
  const rowsFor = (row: Row) => {
    running.evaluate(row);
    return subquery.rows;
  };
  return { subquery, columns, varies: VARIES.perRow, rowsFor };
}

export function compileSubquery(link: SubLink, scope: Scope): Expression {
  if (link.subLinkType === "EXISTS_SUBLINK") {
    const { rowsFor, varies } = plan(link, 1, scope);
    return { type: BOOLEAN, evaluate: (row) => rowsFor(row).length > 0, varies };
  }
  if (link.testexpr) return quantify(link, link.testexpr, scope);
  if (link.subLinkType === "ARRAY_SUBLINK") {
    const { columns, rowsFor, varies } = plan(link, Number.POSITIVE_INFINITY, scope);
    const { type } = onlyColumn(columns, link);
    if (type.element) unsupported("an array of a subquery's arrays", link);
    return { type: arrayOf(type), evaluate: (row) => rowsFor(row).map(([value]) => value), varies };
  }
  return onlyColumn(compileRowSubquery(link, scope), link);
}

/** The columns of a subquery that gives at most one row. */
export function compileRowSubquery(link: SubLink, scope: Scope): Expression[] {
  if (link.subLinkType !== "EXPR_SUBLINK") return [scope.compile({ SubLink: link })];
  const { columns, rowsFor, varies } = plan(link, 2, scope);
  return columns.map(({ type }, at) => {
    const evaluate = (row: Row) => {
      const rows = rowsFor(row);
      if (rows.length > 1)
        fail("cardinality_violation", "more than one row returned by a subquery used as an expression");
      return rows.length === 0 ? null : rows[0][at];
    };
    return { type, evaluate, varies };
  });
}

const onlyColumn = (columns: readonly Expression[], link: SubLink): Expression =>
  columns.length === 1
    ? columns[0]
    : fail("syntax_error", "subquery must return only one column", link, "column-count");

/** IN, ANY and ALL. */
function quantify(link: SubLink, testNode: Node, scope: Scope): Expression {
  const operator = link.operName ? lastName(link.operName) : "=";
  if (!isComparison(operator)) unsupported(`${operator} with ANY or ALL`, link);
  const { subquery, columns, rowsFor, varies } = plan(link, Number.POSITIVE_INFINITY, scope);
  const tested = scope.compileAll("RowExpr" in testNode ? testNode.RowExpr.args : [testNode]);
  if (tested.length !== columns.length) {
    fail(
      "syntax_error",
      `subquery has too ${tested.length < columns.length ? "many" : "few"} columns`,
      link,
      "column-count",
    );
  }
  const types = tested.map((each, at) => comparisonType(operator, each, columns[at], link, scope));
  const [sought, results] = [tested, columns].map((side) =>
    side.map((each, at) => coerce(each, types[at], "implicit", scope, link)),
  );
  const isAny = link.subLinkType === "ANY_SUBLINK";
  const isIn = operator === (isAny ? "=" : "<>");
  if (!isIn && tested.length > 1) unsupported(`${operator} with ANY or ALL on a row`, link);

  let preparedRun = -1;
  let candidates: Row[] = [];
  let test: (values: Row) => boolean | null;
  const prepare = (rows: readonly Row[]) => {
    if (preparedRun === subquery.runs) return;
    candidates = rows.map((row) => results.map((result) => result.evaluate(row)));
    test = isIn ? rowMembership(types, candidates, isAny) : comparingEach(operator, types[0], candidates, isAny);
    preparedRun = subquery.runs;
  };
  const evaluate = (row: Row) => {
    prepare(rowsFor(row));
    return test(sought.map((each) => each.evaluate(row)));
  };
  const decided = derived(BOOLEAN, sought, evaluate, varies);
  if (!isIn || !isAny || varies === VARIES.perRow) return decided;
  const restrictions = tested.flatMap(({ key }, at): Restriction[] => {
    const values = () => {
      prepare(subquery.rows);
      return candidates.map((row) => row[at]);
    };
    return key === undefined ? [] : [{ key, type: types[at], operator: "in", values, alignedWith: subquery }];
  });
  return { ...decided, restrictions };
}

/** @param onMatch what a match gives. A miss is unknown if nulls could have hidden one */
function rowMembership(types: readonly DataType[], rows: readonly Row[], onMatch: boolean) {
  const hash = rowHash(types);
  const whole = new Set(rows.map(hash));
  const withNulls = rows.filter((row) => row.includes(null));
  const equals = types.map((type) => comparisonTest("=", type));
  return (values: Row): boolean | null => {
    const hasNull = values.includes(null);
    if (!hasNull && whole.has(hash(values))) return onMatch;
    const mayEqual = (row: Row) =>
      row.every((value, at) => value === null || values[at] === null || equals[at](values[at], value));
    return (hasNull ? rows : withNulls).some(mayEqual) ? null : !onMatch;
  };
}

function comparingEach(operator: Comparison, type: DataType, rows: readonly Row[], deciding: boolean) {
  const test = comparisonTest(operator, type);
  return ([value]: Value[]): boolean | null => {
    const outcomes = rows.map(([other]) => (value === null || other === null ? null : test(value, other)));
    return outcomes.includes(deciding) ? deciding : outcomes.includes(null) ? null : !deciding;
  };
}
