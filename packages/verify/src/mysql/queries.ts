/** SELECT and WITH in MySQL's SQL. */
import {
  type Fields,
  findAll,
  lastName,
  literalText,
  names,
  only,
  unsupported,
  unwrap,
  unwrapAll,
} from "@mvcc-lab/sql/syntax";
import type { Node, WithClause } from "libpg-query";
import type { Draft } from "./draft.js";
import { ExpressionWriter } from "./expressions.js";
import { type Flavor, shareLock } from "./flavor.js";
import { type From, type Queries, withColumnNames, writeFrom } from "./from.js";
import { joined, quoteName } from "./quoting.js";
import { type Column, type Query, Scope } from "./scope.js";

export type Select = Fields<"SelectStmt">;

const NO_LIMIT = "18446744073709551615";

export class QueryWriter implements Queries {
  /** @param writeInWith adds the stages of an INSERT, UPDATE or DELETE in a WITH, and gives its RETURNING */
  constructor(
    readonly draft: Draft,
    private readonly writeInWith: (node: Node, outer: Scope) => Query,
  ) {}

  expressions(scope: Scope): ExpressionWriter {
    return new ExpressionWriter(this.draft, scope, (node, outer, takesLimit) => this.subquery(node, outer, takesLimit));
  }

  query(node: Node, outer: Scope): Query {
    return this.select(unwrap(node, "SelectStmt"), outer);
  }

  select(select: Select, around: Scope): Query {
    const {
      op = "SETOP_NONE",
      all,
      larg,
      rarg,
      withClause,
      valuesLists,
      distinctClause,
      targetList,
      fromClause = [],
      ...rest
    } = select;
    const { whereClause, groupClause, havingClause, lockingClause, ...ending } = rest;
    const outer = this.enterWith(withClause, around);
    if (larg && rarg) {
      const [left, right] = [larg, rarg].map((side) => this.select(side, outer));
      const isBare = (side: Select) => !side.sortClause && !side.limitCount && !side.limitOffset && !side.lockingClause;
      const sides = [
        isBare(larg) && !larg.larg ? left.sql : `(${left.sql})`,
        isBare(rarg) && !rarg.larg && !rarg.valuesLists ? right.sql : `(${right.sql})`,
      ];
      const sql = sides.join(` ${op.replace("SETOP_", "").toLowerCase()} ${all ? "all " : ""}`);
      return { sql: joined(sql, this.orderAndLimit(ending, outer)), columns: left.columns };
    }
    if (valuesLists) return this.values(valuesLists, ending, outer);
    if (distinctClause?.some((each) => Object.keys(each).length > 0)) unsupported("DISTINCT ON");
    const [lock, another] = unwrapAll(lockingClause, "LockingClause");
    if (another) unsupported("more than one locking clause");
    const locked = lock?.lockedRels && unwrapAll(lock.lockedRels, "RangeVar").map(({ relname }) => relname);
    const from = writeFrom(fromClause, outer, this, {
      lockOf: (name) => (locked?.includes(name) === false ? "" : undefined),
    });
    const { write, list } = this.expressions(from.scope);
    const targets = this.targets(targetList, from);
    const where = this.where(from, whereClause);
    const sql = joined(
      `select ${distinctClause ? "distinct " : ""}${targets.sql || 1}`,
      (from.sql || where) && `from ${from.sql ?? "dual"}`,
      where,
      groupClause && `group by ${list(groupClause)}`,
      havingClause && `having ${write(havingClause)}`,
      this.orderAndLimit(ending, from.scope),
      lock && locking(lock, this.draft.flavor),
    );
    return { sql, columns: targets.columns };
  }

  /** Each of its queries is written out wherever it is named. One that writes or locks runs first, and only once. */
  enterWith(clause: WithClause | undefined, outer: Scope): Scope {
    let scope = outer;
    for (const { ctename = "", ctequery, aliascolnames, ...rest } of unwrapAll(clause?.ctes, "CommonTableExpr")) {
      only(rest, "ctematerialized");
      const node = ctequery as Node;
      const before = scope;
      const isRecursive = clause?.recursive && findAll(node, "RangeVar").some(({ relname }) => relname === ctename);
      let held = "SelectStmt" in node ? undefined : this.writeInWith(node, before);
      const write = () => {
        if (isRecursive) return this.recursion(ctename, names(aliascolnames), unwrap(node, "SelectStmt"), before);
        const query = held ?? this.query(node, before);
        const isOnce =
          findAll(node, "LockingClause").length > 0 ||
          findAll(node, "FuncCall").some(({ funcname }) => VOLATILE.test(lastName(funcname)));
        if (!held && isOnce) held = { ...query, sql: this.draft.hold(query.sql) };
        return withColumnNames(held ?? query, names(aliascolnames));
      };
      scope = new Scope([], before, new Map([[ctename, write]]));
    }
    return scope;
  }

  /** A column is named as PostgreSQL would name it, as `\gset` expects. */
  targets(
    nodes: readonly Node[] | undefined,
    { items, scope, isAsWritten }: Pick<From, "items" | "scope" | "isAsWritten">,
  ): Query {
    const { write, typeOf } = this.expressions(scope);
    const columns: Column[] = [];
    const targets = unwrapAll(nodes, "ResTarget").flatMap(({ name, val }) => {
      const fields = val && "ColumnRef" in val ? (val.ColumnRef.fields ?? []) : [];
      if (fields.some((field) => "A_Star" in field)) {
        const covered = items.filter(
          (item) => fields.length === 1 || item.name === literalText(fields[fields.length - 2]),
        );
        columns.push(...covered.flatMap((item) => item.columns ?? []));
        if (isAsWritten) return write(val);
        return covered.flatMap((item) =>
          item.substitute
            ? (item.columns ?? []).map(({ name }) => `${item.substitute?.(name)} as ${quoteName(name)}`)
            : `${item.label ?? quoteName(item.name)}.*`,
        );
      }
      const label = name ?? impliedName(val);
      columns.push({ name: label ?? `?column${columns.length}`, type: typeOf(val) });
      return `${write(val)} as ${quoteName(columns[columns.length - 1].name)}`;
    });
    return { sql: targets.join(", "), columns };
  }

  where({ conditions, scope }: Pick<From, "conditions" | "scope">, condition: Node | undefined): string | undefined {
    const all = [...conditions, ...(condition ? [condition] : [])].map((node) => this.expressions(scope).write(node));
    return all.length > 0 ? `where ${all.join(" and ")}` : undefined;
  }

  orderAndLimit(ending: Select, scope: Scope): string {
    only(ending, "sortClause", "limitCount", "limitOffset", "limitOption", "op");
    const { sortClause, limitCount, limitOffset, limitOption } = ending;
    if (limitOption === "LIMIT_OPTION_WITH_TIES") unsupported("WITH TIES");
    const { write } = this.expressions(scope);
    const keys = unwrapAll(sortClause, "SortBy").map(({ node, sortby_dir: direction, sortby_nulls: nulls }) => {
      if (direction === "SORTBY_USING") unsupported("ORDER BY ... USING");
      const isDescending = direction === "SORTBY_DESC";
      // Asking for the place that nulls have anyway would keep an index from giving the order.
      const movesNulls = nulls === (isDescending ? "SORTBY_NULLS_FIRST" : "SORTBY_NULLS_LAST");
      if (movesNulls && node && "A_Const" in node) unsupported("NULLS FIRST or LAST after a column's position");
      return joined(
        movesNulls && `${write(node)} is ${isDescending ? "not " : ""}null,`,
        write(node),
        isDescending && "desc",
      );
    });
    const amount = (node: Node): string => {
      if ("TypeCast" in node) return amount(node.TypeCast.arg as Node);
      return "A_Const" in node || "ParamRef" in node ? write(node) : unsupported("an expression in LIMIT or OFFSET");
    };
    const count = limitCount && amount(limitCount);
    return joined(
      sortClause && `order by ${keys.join(", ")}`,
      (limitCount || limitOffset) && `limit ${!count || count === "null" ? NO_LIMIT : count}`,
      limitOffset && `offset ${amount(limitOffset)}`,
    );
  }

  private subquery(node: Node, outer: Scope, takesLimit: boolean): string {
    const fence = new Scope([], outer);
    const { sql } = this.query(node, fence);
    const { lockingClause, limitCount, limitOffset } = unwrap(node, "SelectStmt");
    if (lockingClause && !fence.isCorrelated) return this.draft.hold(sql);
    if (takesLimit || !(limitCount || limitOffset)) return sql;
    return fence.isCorrelated
      ? unsupported("LIMIT in a correlated subquery after IN")
      : `select * from (${sql}) as limited`;
  }

  private values(rows: readonly Node[], ending: Select, scope: Scope): Query {
    const { write, typeOf } = this.expressions(scope);
    const lists = unwrapAll(rows, "List").map(({ items = [] }) => items);
    const columns = lists[0].map((value, at) => ({ name: `column${at + 1}`, type: typeOf(value) }));
    const selects = lists.map(
      (row) => `select ${row.map((value, at) => `${write(value, columns[at]?.type)} as column${at + 1}`).join(", ")}`,
    );
    return { sql: joined(selects.join(" union all "), this.orderAndLimit(ending, scope)), columns };
  }

  private recursion(name: string, given: readonly string[], select: Select, outer: Scope): Query {
    const { columns } = withColumnNames(
      this.select(select.larg ?? unsupported("a recursive query without UNION"), outer),
      given,
    );
    const itself = new Scope([], outer, new Map([[name, () => ({ sql: quoteName(name), columns })]]));
    const head = `${quoteName(name)} (${columns.map((column) => quoteName(column.name))})`;
    return {
      sql: `with recursive ${head} as (${this.select(select, itself).sql}) select * from ${quoteName(name)}`,
      columns,
    };
  }
}

function locking({ strength, waitPolicy }: Fields<"LockingClause">, flavor: Flavor): string {
  return joined(
    /SHARE/.test(`${strength}`) ? shareLock(flavor) : "for update",
    waitPolicy === "LockWaitSkip" && "skip locked",
    waitPolicy === "LockWaitError" && "nowait",
  );
}

const VOLATILE = /^(random|rand|nextval|gen_random_uuid|uuid)$|_lock/;

function impliedName(node: Node | undefined): string | undefined {
  if (!node) return undefined;
  if ("TypeCast" in node) return impliedName(node.TypeCast.arg);
  if ("ColumnRef" in node) return lastName(node.ColumnRef.fields);
  if ("CoalesceExpr" in node) return "coalesce";
  if ("SubLink" in node && node.SubLink.subLinkType === "EXISTS_SUBLINK") return "exists";
  return "FuncCall" in node ? lastName(node.FuncCall.funcname) : undefined;
}
