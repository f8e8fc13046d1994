/** SELECT, INSERT, UPDATE and DELETE in MySQL's SQL. */
import type { TypeName } from "@mvcc-lab/core";
import { type Fields, lastName, only, refuse, unsupported, unwrap, unwrapAll } from "@mvcc-lab/sql/syntax";
import type { Node, RangeVar } from "libpg-query";
import type { ParameterType } from "../real-server.js";
import { ExpressionWriter, type Surroundings } from "./expressions.js";
import type { KnownSchema } from "./known-schema.js";
import { quoteName } from "./quoting.js";

type Select = Fields<"SelectStmt">;

const NO_LIMIT = "18446744073709551615";
const VIEWS = new Map([
  ["information_schema.global_status", "information_schema.global_status"],
  ["information_schema.innodb_metrics", "information_schema.innodb_metrics"],
  ["mysql.innodb_index_stats", "(select * from mysql.innodb_index_stats where database_name = database())"],
]);

const joined = (...parts: (string | false | undefined)[]) => parts.filter(Boolean).join(" ");

/** Writes one statement. Its parts are written in the order of the text, so that `parameters` is in that order too. */
export class QueryWriter implements Surroundings {
  readonly parameters: number[] = [];
  readonly expressions = new ExpressionWriter(this);
  /** How to find a column's type in each FROM item, innermost query first. */
  private sources: ((column: string) => TypeName | undefined)[] = [];

  constructor(
    private readonly schema: KnownSchema,
    private readonly types: readonly ParameterType[],
  ) {}

  placeholder(parameter: number): string {
    if (!this.typeOfParameter(parameter)) unsupported(`the parameter $${parameter}`);
    this.parameters.push(parameter - 1);
    return "?";
  }

  typeOfParameter(parameter: number): TypeName | undefined {
    return this.types[parameter - 1];
  }

  typeOfColumn(column: string): TypeName | undefined {
    return this.sources.map((typeOf) => typeOf(column)).find(Boolean);
  }

  subquery(node: Node): string {
    return this.select(unwrap(node, "SelectStmt"));
  }

  select(select: Select): string {
    const { op, valuesLists, distinctClause, targetList, fromClause = [], ...rest } = select;
    const { whereClause, groupClause, havingClause, lockingClause, ...ending } = rest;
    if (op !== "SETOP_NONE") unsupported(`${op}`.replace("SETOP_", ""));
    if (valuesLists) unsupported("VALUES outside INSERT");
    if (distinctClause?.some((each) => Object.keys(each).length > 0)) unsupported("DISTINCT ON");
    if (fromClause.length > 1) unsupported("a join");
    const [from] = fromClause;
    const outer = this.sources;
    if (from) this.enter(from);
    const sql = joined(
      `select ${distinctClause ? "distinct " : ""}${this.targets(targetList)}`,
      from && `from ${this.source(from, select)}`,
      this.where(whereClause),
      groupClause && `group by ${this.expressions.list(groupClause)}`,
      havingClause && `having ${this.expressions.write(havingClause)}`,
      this.orderAndLimit(ending),
      ...unwrapAll(lockingClause, "LockingClause").map(locking),
    );
    this.sources = outer;
    return sql;
  }

  insert(insert: Fields<"InsertStmt">): string {
    only(insert, "relation", "cols", "selectStmt", "onConflictClause", "returningClause", "override");
    const { relation = {}, cols, selectStmt, onConflictClause: conflict } = insert;
    if (relation.alias) unsupported("an alias in INSERT");
    if (conflict?.whereClause) unsupported("ON CONFLICT ... WHERE");
    const query = selectStmt && unwrap(selectStmt, "SelectStmt");
    const rows = query?.valuesLists?.map((row) => `(${this.expressions.list(unwrap(row, "List").items)})`);
    const source = rows ? `values ${rows.join(", ")}` : query ? this.select(query) : "values ()";
    this.enter({ RangeVar: relation });
    return joined(
      `insert ${conflict?.action === "ONCONFLICT_NOTHING" ? "ignore " : ""}into ${quoteName(relation.relname)}`,
      cols && `(${unwrapAll(cols, "ResTarget").map(({ name }) => quoteName(name))})`,
      source,
      conflict?.targetList && `on duplicate key update ${this.assignments(conflict.targetList)}`,
      insert.returningClause && `returning ${this.targets(insert.returningClause.exprs)}`,
    );
  }

  update(update: Fields<"UpdateStmt">, ending: Select): string {
    if (update.returningClause) unsupported("UPDATE ... RETURNING");
    only(update, "relation", "targetList", "whereClause");
    const { relation = {}, targetList, whereClause } = update;
    this.enter({ RangeVar: relation });
    return joined(
      `update ${this.table(relation, { ...ending, whereClause })} set ${this.assignments(targetList)}`,
      this.where(whereClause),
      this.orderAndLimit(ending),
    );
  }

  /** It takes no index hint. */
  delete(statement: Fields<"DeleteStmt">, ending: Select): string {
    only(statement, "relation", "whereClause", "returningClause");
    const { relation = {}, whereClause, returningClause } = statement;
    if (relation.alias) unsupported("an alias in DELETE");
    this.enter({ RangeVar: relation });
    return joined(
      `delete from ${quoteName(relation.relname)}`,
      this.where(whereClause),
      this.orderAndLimit(ending),
      returningClause && `returning ${this.targets(returningClause.exprs)}`,
    );
  }

  private enter(from: Node): void {
    const typeOf = (column: string): TypeName | undefined => {
      if ("RangeVar" in from) return this.schema.typeOf(from.RangeVar.relname ?? "", column)?.name;
      return "RangeFunction" in from && seriesNames(from.RangeFunction).column === column ? "integer" : undefined;
    };
    this.sources = [typeOf, ...this.sources];
  }

  private source(from: Node, select: Select): string {
    if ("RangeVar" in from) return this.table(from.RangeVar, select);
    if ("RangeFunction" in from) return this.series(from.RangeFunction);
    if (!("RangeSubselect" in from)) refuse(from);
    const { subquery, alias, lateral } = from.RangeSubselect;
    if (lateral || alias?.colnames) unsupported("LATERAL or column names after a subquery");
    return `(${this.subquery(subquery as Node)}) as ${quoteName(alias?.aliasname ?? "subquery")}`;
  }

  private table({ schemaname, relname = "", alias }: RangeVar, { whereClause, sortClause }: Select): string {
    if (alias?.colnames) unsupported("column names after a table");
    const name = alias && `as ${quoteName(alias.aliasname)}`;
    if (schemaname) return `${VIEWS.get(`${schemaname}.${relname}`)} ${name ?? `as ${quoteName(relname)}`}`;
    if (relname.startsWith("pg_")) unsupported(relname);
    const [firstSort] = unwrapAll(sortClause, "SortBy");
    return joined(quoteName(relname), name, this.schema.indexHint(relname, whereClause, firstSort?.node));
  }

  private series(range: Fields<"RangeFunction">): string {
    only(range, "functions", "alias");
    const [call] = unwrap((range.functions ?? [])[0], "List").items ?? [];
    const { funcname, args = [] } = unwrap(call, "FuncCall");
    if (lastName(funcname) !== "generate_series") unsupported(`the function ${lastName(funcname)}() in FROM`);
    const [first, last, step = { A_Const: { ival: { ival: 1 } } }] = args;
    const { write } = this.expressions;
    const within = (value: () => string) => `(${write(last)} - (${value()})) * sign(${write(step)}) >= 0`;
    const next = () => `n + ${write(step)}`;
    // The first row fixes the column type, and the wide zero makes that a BIGINT.
    const start = `select cast(${write(first)} as signed) + 0 * ${2 ** 32} from dual where ${within(() => write(first))}`;
    const rows = `with recursive series (n) as (${start} union all select ${next()} from series where ${within(next)})`;
    const names = seriesNames(range);
    return `(${rows} select n as ${quoteName(names.column)} from series) as ${quoteName(names.table)}`;
  }

  /** A call is named after its function, as `\gset` expects. */
  private targets(nodes: readonly Node[] | undefined): string {
    const targets = unwrapAll(nodes, "ResTarget").map(({ name, val }) => {
      const label = name ?? (val && "FuncCall" in val ? lastName(val.FuncCall.funcname) : undefined);
      return joined(this.expressions.write(val), label && `as ${quoteName(label)}`);
    });
    return targets.join(", ");
  }

  private assignments(nodes: readonly Node[] | undefined): string {
    const targets = unwrapAll(nodes, "ResTarget");
    return targets.map(({ name, val }) => `${quoteName(name)} = ${this.expressions.write(val)}`).join(", ");
  }

  private where(condition: Node | undefined): string | undefined {
    return condition && `where ${this.expressions.write(condition)}`;
  }

  private orderAndLimit(ending: Select): string {
    only(ending, "sortClause", "limitCount", "limitOffset", "limitOption", "op");
    const { sortClause, limitCount, limitOffset, limitOption } = ending;
    if (limitOption === "LIMIT_OPTION_WITH_TIES") unsupported("WITH TIES");
    const { write } = this.expressions;
    const keys = unwrapAll(sortClause, "SortBy").map(({ node, sortby_dir: direction, sortby_nulls: nulls }) => {
      if (direction === "SORTBY_USING") unsupported("ORDER BY ... USING");
      const byNull =
        nulls !== "SORTBY_NULLS_DEFAULT" && `${write(node)} is ${nulls === "SORTBY_NULLS_FIRST" ? "not " : ""}null,`;
      return joined(byNull, write(node), direction === "SORTBY_DESC" && "desc");
    });
    const count = limitCount && write(limitCount);
    return joined(
      sortClause && `order by ${keys.join(", ")}`,
      (limitCount || limitOffset) && `limit ${!count || count === "null" ? NO_LIMIT : count}`,
      limitOffset && `offset ${write(limitOffset)}`,
    );
  }
}

function seriesNames({ alias }: Fields<"RangeFunction">): { table: string; column: string } {
  const table = alias?.aliasname ?? "generate_series";
  return { table, column: lastName(alias?.colnames) || table };
}

function locking({ strength, waitPolicy }: Fields<"LockingClause">): string {
  return joined(
    /SHARE/.test(`${strength}`) ? "lock in share mode" : "for update",
    waitPolicy === "LockWaitSkip" && "skip locked",
    waitPolicy === "LockWaitError" && "nowait",
  );
}
