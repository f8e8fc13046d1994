/** Compiles the expressions above a GROUP BY. They read the rows of `Aggregate`: an input row, the keys, the aggregates. */

import type { DataType } from "@mvcc-lab/core";
import type { ColumnRef, FuncCall, Node, SelectStmt } from "libpg-query";
import { fail, unsupported } from "../errors.js";
import { asFilter, constant, type Expression, VARIES } from "../evaluate/expression.js";
import { explained } from "../execute/explanation.js";
import { Aggregate, type AggregateCall } from "../execute/groups.js";
import type { RowSource } from "../execute/row-source.js";
import type { Ahead } from "../execute/waiting.js";
import { noSuchFunction } from "../expressions/calls.js";
import type { Scope } from "../expressions/scope.js";
import { findAggregate, isAggregate } from "../functions/aggregates.js";
import { findAll, lastName, only, unwrapAll } from "../parse/ast.js";
import { showVariable } from "../session/variables.js";
import { BOOLEAN } from "../types/data-types.js";
import { isMysqlLabelled, labelsAsText } from "../types/labels.js";
import type { OrderTerm } from "./access-path.js";
import { orderOfTerms, orderTerm } from "./order.js";
import { findTarget, fingerprint, type Target } from "./targets.js";

export const hasAggregate = (tree: unknown): boolean =>
  findAll(tree, "FuncCall", "SubLink").some((call) => isAggregate(lastName(call.funcname)));

export const isGrouped = ({ groupClause, havingClause, targetList, sortClause }: SelectStmt): boolean =>
  groupClause !== undefined || havingClause !== undefined || hasAggregate([targetList, sortClause]);

export class Grouping {
  private readonly keys: Expression[];
  private readonly keySlots: Expression[];
  private readonly calls: AggregateCall[] = [];
  /** The keys and the aggregates, by fingerprint. */
  private readonly outputs = new Map<string, Expression>();
  /** The kinds of their nodes. No other node need be fingerprinted. */
  private readonly kinds: ReadonlySet<string>;
  /** The parts of the keys and the arguments that can wait. */
  private readonly aheads: Ahead[];
  private readonly extremes: OrderTerm[] = [];
  private readonly isOfAllRows: boolean;

  constructor(
    private readonly scope: Scope,
    { groupClause = [], whereClause }: SelectStmt,
    targets: readonly Target[],
  ) {
    this.isOfAllRows = groupClause.length === 0 && !whereClause;
    const nodes = groupClause.map((node) => {
      if ("ColumnRef" in node && scope.ranges.find(node.ColumnRef) !== undefined) return node;
      const target = findTarget(node, targets, "GROUP BY", scope);
      return target === undefined ? node : targets[target].node;
    });
    const [keys, ahead] = scope.apart(() => scope.compileAll(nodes));
    this.keys = keys;
    this.aheads = [ahead];
    this.kinds = new Set(["FuncCall", ...nodes.flatMap(Object.keys)]);
    this.keySlots = this.keys.map((key, at) => this.slot(at, key.type));
    for (const [at, node] of nodes.entries()) this.outputs.set(fingerprint(node, scope), this.keySlots[at]);
  }

  /** For a lone MIN or MAX of a column: the order in which the first row that is not null is the answer. */
  get extremeOrder(): OrderTerm | undefined {
    return this.keys.length === 0 && this.calls.length === 1 ? this.extremes[0] : undefined;
  }

  /** The terms of an ORDER BY as terms on the input, if all of them are keys. */
  inputOrder(order: readonly OrderTerm[]): OrderTerm[] {
    const terms = order.map((term) => ({ ...term, expression: this.keys[this.keySlots.indexOf(term.expression)] }));
    return terms.every((term) => term.expression) ? terms : [];
  }

  findKey(node: Node): Expression | undefined {
    return this.kinds.has(Object.keys(node)[0]) ? this.outputs.get(fingerprint(node, this.scope)) : undefined;
  }

  /** A column has one value in a group if it is a key, or if the whole primary key is. MariaDB takes any from the first row. */
  requireGrouped(position: number, where: ColumnRef): void {
    const { table, offset } = this.scope.ranges.at(position);
    const isKey = (column: number) => this.keys.some(({ key }) => key === offset + column);
    const primary = table?.indexes.find((index) => index.definition.primary);
    if (isKey(position - offset) || primary?.definition.columns.every(isKey)) return;
    const { syntax, session } = this.scope.compilation;
    if (syntax === "mysql" && !showVariable(session, "sql_mode").includes("ONLY_FULL_GROUP_BY")) return;
    const { name } = this.scope.ranges.columns[position];
    fail(
      "grouping_error",
      `column "${name}" must appear in the GROUP BY clause or be used in an aggregate function`,
      where,
    );
  }

  addAggregate(call: FuncCall): Expression {
    only(call, "funcname", "args", "funcformat", "agg_star", "agg_distinct", "agg_filter", "agg_order");
    const { scope } = this;
    const name = lastName(call.funcname);
    const { outsideReads } = scope;
    scope.grouping = undefined;
    const [{ args, filter, terms }, ahead] = scope.apart(() => ({
      args:
        call.agg_star && name === "count"
          ? [constant(BOOLEAN, true)]
          : scope.compileAll(call.args).map((arg) => this.asArgument(name, arg)),
      filter: call.agg_filter && asFilter(scope.condition(call.agg_filter, "FILTER")),
      terms: unwrapAll(call.agg_order, "SortBy").map((sort) =>
        orderTerm(sort, scope.compile(sort.node as Node), scope),
      ),
    }));
    this.aheads.push(ahead);
    scope.grouping = this;
    if (scope.outsideReads > outsideReads && !call.agg_star && args[0]?.varies !== VARIES.perRow) {
      unsupported("an aggregate of an outer query's columns", call);
    }
    const types = args.map((arg) => arg.type);
    const aggregate =
      findAggregate(name, types, scope.compilation.session.dialect) ?? noSuchFunction(name, args, scope, call);
    const byValue = call.agg_distinct ? orderOfTerms([orderTerm({}, args[0], scope)], undefined, false) : undefined;
    const output = this.slot(this.keys.length + this.calls.length, aggregate.type);
    this.calls.push({
      start: aggregate.start,
      takesNulls: aggregate.takesNulls ?? false,
      inputs: [...args, ...terms.map((term) => term.expression)].map((input) => input.evaluate),
      filter,
      distinct: call.agg_distinct ? types : undefined,
      order: terms.length > 0 ? orderOfTerms(terms, (at) => args.length + at) : byValue,
    });
    if ((name === "min" || name === "max") && !filter && args[0].key !== undefined) {
      this.extremes.push(orderTerm({ sortby_dir: name === "max" ? "SORTBY_DESC" : "SORTBY_ASC" }, args[0], scope));
    }
    this.outputs.set(fingerprint({ FuncCall: call }, scope), output);
    return output;
  }

  aggregate(input: RowSource): RowSource {
    const { scope, keys, calls } = this;
    const keyOrder = orderOfTerms(
      keys.map((key) => orderTerm({}, key, scope)),
      undefined,
      false,
    );
    const inputWidth = scope.ranges.columns.length;
    const rows = this.aheads.reduce((source, ahead) => ahead.over(source), input);
    return explained(
      new Aggregate(rows, scope.compilation.session.machine, { inputWidth, keys, keyOrder, calls }),
      "Aggregate",
    );
  }

  /** MariaDB's MIN and MAX take an ENUM or a SET as text, unless they can read it off the end of an index. */
  private asArgument(aggregate: string, argument: Expression): Expression {
    const { type, evaluate, varies, key } = argument;
    if (!/^(min|max)$/.test(aggregate) || !isMysqlLabelled(type)) return argument;
    const leadsIndex = this.scope.ranges.all.some(({ table, offset }) =>
      table?.indexes.some(({ definition: { columns, keys } }) => offset + columns[0] === key && !keys?.[0].descending),
    );
    return this.isOfAllRows && leadsIndex ? argument : { type: labelsAsText(type), evaluate, varies };
  }

  private slot(offset: number, type: DataType): Expression {
    const position = this.scope.ranges.columns.length + offset;
    return { type, evaluate: (row) => row[position], varies: VARIES.perRow };
  }
}
