/** INSERT, UPDATE and DELETE in MySQL's SQL: as one statement where it has one, and otherwise in stages. */
import type { DataType, IndexDefinition } from "@mvcc-lab/core";
import {
  type Fields,
  findAll,
  lastName,
  namesOf,
  only,
  refuse,
  unsupported,
  unwrap,
  unwrapAll,
} from "@mvcc-lab/sql/syntax";
import type { Node, RangeVar } from "libpg-query";
import { STAND_IN } from "../contracts/writer.js";
import type { TableShape } from "../model/watch.js";
import type { Draft } from "./draft.js";
import { collationName, shareLock } from "./flavor.js";
import { type From, type Item, indexHint, tableItem, writeFrom } from "./from.js";
import { QueryWriter, type Select } from "./queries.js";
import { joined, quoteName } from "./quoting.js";
import { type Column, EXCLUDED, type Query, Scope } from "./scope.js";
import { rowsMark } from "./stages.js";
import { autoIncrementOf } from "./tables.js";

/** The stage that gives a statement's count or its rows. */
interface Written {
  readonly stage: number;
  readonly columns: readonly Column[];
}

/** An UPDATE, or without assignments a DELETE. */
interface Change extends Omit<Fields<"UpdateStmt">, "withClause"> {
  readonly ending: Select;
}

export class WriteWriter {
  readonly queries: QueryWriter;

  constructor(private readonly draft: Draft) {
    this.queries = new QueryWriter(draft, (node, outer): Query => {
      const { stage, columns } = this.write(node, outer);
      return { sql: rowsMark(stage), columns };
    });
  }

  /** @param ending MySQL's own ORDER BY and LIMIT */
  write(node: Node, around: Scope, ending: Select = {}, verb = "insert"): Written {
    const enter = ({ withClause }: Pick<Select, "withClause">) => this.queries.enterWith(withClause, around);
    if ("InsertStmt" in node) return this.insert(node.InsertStmt, enter(node.InsertStmt), verb);
    if ("UpdateStmt" in node) return this.change({ ...node.UpdateStmt, ending }, enter(node.UpdateStmt));
    if (!("DeleteStmt" in node)) refuse(node);
    return this.change({ ...node.DeleteStmt, fromClause: node.DeleteStmt.usingClause, ending }, enter(node.DeleteStmt));
  }

  private insert(insert: Fields<"InsertStmt">, outer: Scope, verb: string): Written {
    only(insert, "relation", "cols", "selectStmt", "onConflictClause", "returningClause", "override", "withClause");
    const { draft, queries } = this;
    const { relation = {}, cols, selectStmt, onConflictClause: conflict, returningClause: returning } = insert;
    if (conflict?.whereClause) unsupported("ON CONFLICT ... WHERE");
    if (returning && draft.flavor === "MySQL 8") unsupported("INSERT ... RETURNING, which only MariaDB has,");
    const { stored, target } = this.unaliased(relation);
    const listed = cols && unwrapAll(cols, "ResTarget").map((column) => plainTarget(column));
    const skipsOrphans = conflict?.action === "ONCONFLICT_NOTHING" && target.table?.definition.foreignKeys?.length;
    if (skipsOrphans && !draft.statement?.mysql.ignore) {
      draft.context.remark(
        STAND_IN,
        "ON CONFLICT DO NOTHING (INSERT IGNORE, which also skips a row that has no parent)",
      );
    }
    if (target.table) checkCounters(target.table, listed, selectStmt);
    const types = (listed ?? target.columns?.map(({ name }) => name) ?? []).map((name) => typeIn(target, name));
    const select = selectStmt && unwrap(selectStmt, "SelectStmt");
    const { write } = queries.expressions(outer);
    const rows = select?.valuesLists?.map((row) =>
      (unwrap(row, "List").items ?? []).map((value, at) => write(value, types[at])),
    );
    const query = select && !rows ? queries.select(select, outer) : undefined;
    // Unlike MySQL, the model lets the last columns be left out without a list.
    const width = rows?.[0].length ?? query?.columns.length ?? 0;
    const isShort = !listed && width > 0 && width < types.length && draft.context.input.syntax !== "mysql";
    const names = isShort ? target.columns?.slice(0, width).map(({ name }) => name) : listed;
    const scope = new Scope(
      [target, { ...target, name: EXCLUDED, substitute: (column) => `values(${quoteName(column)})` }],
      outer,
    );
    const qualified = new Scope(
      [{ ...target, substitute: (column) => `${target.label}.${quoteName(column)}` }, scope.sources[1]],
      outer,
    );
    const results = returning && queries.targets(returning.exprs, { items: [target], scope, isAsWritten: false });
    const sql = joined(
      `${verb} ${conflict?.action === "ONCONFLICT_NOTHING" ? "ignore " : ""}into ${target.label}`,
      names && `(${names.map((name) => quoteName(name))})`,
      query?.sql ?? `values ${rows?.map((row) => `(${row.join(", ")})`).join(", ") ?? "()"}`,
      conflict?.targetList && `on duplicate key update ${this.assignments(conflict.targetList, target, qualified)}`,
      results && `returning ${results.sql}`,
    );
    return { stage: draft.addWrite(sql, stored), columns: results?.columns ?? [] };
  }

  private change(change: Change, outer: Scope): Written {
    const { draft, queries } = this;
    const { relation = {}, targetList, fromClause = [], whereClause, returningClause: returning, ending } = change;
    const stored = draft.resolve(namesOf(relation));
    const aliased = tableItem(relation, draft);
    const subqueries = findAll([targetList, whereClause, fromClause], "SubLink");
    const readsItself = findAll(subqueries, "RangeVar").some((range) => draft.resolve(namesOf(range)) === stored);
    // A DELETE from one table takes no alias and no index hint, and only MariaDB's takes RETURNING.
    const isPlainDelete =
      !targetList && fromClause.length === 0 && (aliased.name === stored || subqueries.length === 0);
    const target = isPlainDelete ? { ...aliased, label: quoteName(stored), sql: quoteName(stored) } : aliased;
    const isLenient = draft.flavor === "MariaDB" && (isPlainDelete || (targetList && !returning));
    const hasEnding = ending.sortClause || ending.limitCount;
    const needsPick =
      (!isLenient && (returning || readsItself)) ||
      (hasEnding && !isPlainDelete && !(targetList && fromClause.length === 0));
    if (needsPick) {
      // A write takes shared locks on the other tables that it reads.
      const from = writeFrom(fromClause, outer, queries, { target: aliased, lockOf: () => shareLock(draft.flavor) });
      return this.pickAndChange(change, from, stored);
    }
    const from = writeFrom(fromClause, outer, queries, { target });
    const label = quoteName(target.name);
    const results = returning && queries.targets(returning.exprs, { ...from, isAsWritten: false });
    const sql = joined(
      targetList
        ? `update ${from.sql} set ${this.assignments(targetList, target, from.scope)}`
        : `delete ${isPlainDelete ? "" : label} from ${from.sql}`,
      queries.where(from, whereClause),
      queries.orderAndLimit(ending, from.scope),
      results && `returning ${results.sql}`,
    );
    return { stage: draft.addWrite(sql, stored), columns: results?.columns ?? [] };
  }

  /** Locks the rows with a query, and goes on by their keys. What it needs of other tables comes along with them. */
  private pickAndChange(
    { targetList, whereClause, returningClause: returning, ending }: Change,
    from: From,
    stored: string,
  ): Written {
    const { draft, queries } = this;
    const [target, ...others] = from.items;
    const label = quoteName(target.name);
    const what = returning ? `${targetList ? "UPDATE" : "DELETE"} ... RETURNING` : "this form of UPDATE or DELETE";
    const key = (target.table && rowKey(target.table)) ?? unsupported(`${what}, on a table without a primary key,`);
    const keyColumns = key.columns.map((at) => (target.table as TableShape).definition.columns[at]);
    const movesKey = unwrapAll(targetList, "ResTarget").some(({ name }) =>
      keyColumns.some((column) => column.name === name),
    );
    if (movesKey && returning) unsupported(`${what}, where it sets the primary key,`);
    if (returning?.options) unsupported("RETURNING WITH");

    const picked = keyColumns.map(({ name }) => `${label}.${quoteName(name)}`);
    const carry = (sql: string) =>
      `picked.\`key ${picked.includes(sql) ? picked.indexOf(sql) : picked.push(sql) - 1}\``;
    const matches = keyColumns.map(({ type }, at) => `${picked[at]} = ${this.collated(carry(picked[at]), type)}`);
    const carried = others.map((item) => ({
      ...item,
      substitute: (column: string) => carry(`${quoteName(item.name)}.${quoteName(column)}`),
    }));
    const scope = new Scope([target, ...carried], from.scope.outer);
    const assignments = targetList && this.assignments(targetList, target, scope);
    const results =
      returning && queries.targets(returning.exprs, { items: [target, ...carried], scope, isAsWritten: false });

    const list = picked.map((sql, at) => `${sql} as \`key ${at}\``).join(", ");
    const pick = joined(
      `select ${list} from ${from.sql}`,
      queries.where(from, whereClause),
      queries.orderAndLimit(ending, from.scope),
      "for update",
    );
    const rows = `(${draft.hold(pick, keyColumns.length)}) as picked straight_join ${quoteName(stored)} as ${label} ${indexHint(key)} on ${matches.join(" and ")}`;
    // A plain read would fix the transaction's snapshot, which the statement that it stands for does not.
    const read = () => draft.add(`select ${results?.sql} from ${rows} for update`);
    const readBefore = results && !assignments ? read() : undefined;
    const write = draft.addWrite(
      assignments ? `update ${rows} set ${assignments}` : `delete ${label} from ${rows}`,
      stored,
    );
    return { stage: results ? (readBefore ?? read()) : write, columns: results?.columns ?? [] };
  }

  /** Under any other collation than the column's own, its index would be of no use. */
  private collated(sql: string, { collation }: DataType): string {
    if (!collation) return sql;
    const name = collationName(collation, this.draft.flavor);
    return `convert(${sql} using ${quoteName(name.split("_")[0])}) collate ${quoteName(name)}`;
  }

  private unaliased(relation: RangeVar): { stored: string; target: Item } {
    const stored = this.draft.resolve(namesOf(relation));
    this.draft.checkUnwritten(stored);
    const table = this.draft.context.model.table(stored);
    const name = relation.alias?.aliasname ?? relation.relname ?? "";
    return {
      stored,
      target: { name, label: quoteName(stored), sql: quoteName(stored), columns: table?.definition.columns, table },
    };
  }

  private assignments(nodes: readonly Node[], target: Item, scope: Scope): string {
    const pairs = unwrapAll(nodes, "ResTarget").map((each) => ({
      name: plainTarget(each),
      value: assignedValue(each.val as Node),
    }));
    const ordered = this.draft.flavor === "MariaDB" ? pairs : readersFirst(pairs);
    const { write } = this.queries.expressions(scope);
    const label = target.label ?? quoteName(target.name);
    return ordered
      .map(({ name, value }) => `${label}.${quoteName(name)} = ${write(value, typeIn(target, name))}`)
      .join(", ");
  }
}

const typeIn = ({ columns }: Item, column: string) => columns?.find(({ name }) => name === column)?.type;

const plainTarget = ({ name = "", indirection }: Fields<"ResTarget">): string =>
  indirection ? unsupported("assigning to a part of a column") : name;

function assignedValue(node: Node): Node {
  if (!("MultiAssignRef" in node)) return node;
  const { source, colno = 1 } = node.MultiAssignRef;
  return (
    (source && "RowExpr" in source && source.RowExpr.args?.[colno - 1]) ||
    unsupported("assigning a subquery to a list of columns")
  );
}

/** MySQL 8 assigns from left to right, so a column must be set after all that read its old value. */
function readersFirst<Pair extends { name: string; value: Node }>(pairs: readonly Pair[]): Pair[] {
  if (pairs.length === 0) return [];
  const reads = ({ value }: Pair, column: string) =>
    findAll(value, "ColumnRef").some(
      ({ fields = [] }) => lastName(fields) === column && lastName(fields.slice(0, -1)) !== EXCLUDED,
    );
  const next = pairs.find((pair) => !pairs.some((other) => other !== pair && reads(other, pair.name)));
  if (!next) unsupported("assignments that read each other's columns, which only MariaDB makes at once,");
  return [next, ...readersFirst(pairs.filter((pair) => pair !== next))];
}

function rowKey({ definition, indexes }: TableShape): IndexDefinition | undefined {
  const isWhole = ({ unique, columns }: IndexDefinition) =>
    unique && columns.every((at) => definition.columns[at]?.notNull);
  return indexes.find(({ primary }) => primary) ?? indexes.find(isWhole);
}

function checkCounters(table: TableShape, listed: readonly string[] | undefined, rows: Node | undefined): void {
  const counted = autoIncrementOf(table);
  const isLeftOut = (name: string) => !rows || listed?.includes(name) === false;
  const stuck = table.definition.columns.find(
    (column) => column.serial && column !== counted && isLeftOut(column.name),
  );
  if (stuck) unsupported(`numbering "${stuck.name}", a second serial column or one that starts no key,`);
}
