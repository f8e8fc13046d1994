import type { IndexDefinition, Routine } from "@mvcc-lab/core";
import type { CreateStmt, CreateTableAsStmt, Node, RangeVar } from "libpg-query";
import { relationName } from "../../catalog/relations.js";
import { fail, unsupported } from "../../errors.js";
import { parameterKind } from "../../expressions/compilation.js";
import { names, only, refuse, unwrap } from "../../parse/ast.js";
import type { TableExtras } from "../../parse/mysql-tables.js";
import { parseOwn } from "../../parse/parser.js";
import { StatementCompilation } from "../../plan/compilation.js";
import { renameColumns } from "../../plan/from.js";
import { planStatement } from "../../plan/plan.js";
import { planQuery } from "../../plan/select.js";
import type { SessionState } from "../../session/session-state.js";
import { type Command, changeSchema, runPlan, schemaCommand } from "../command.js";
import { defineIndex, type IndexRequest, readIndex } from "./indexes.js";
import { storageOptions, TableDraft } from "./table-draft.js";

/** Whether to go on and create a relation of this name. */
function isFree(session: SessionState, name: string, ifNotExists: boolean | undefined): boolean {
  if (!session.transaction.findRelation(name)) return true;
  if (!ifNotExists) fail("duplicate_table", `relation "${name}" already exists`);
  session.notice(`relation "${name}" already exists, skipping`);
  return false;
}

export function createTable(statement: CreateStmt, text: string, mysql: TableExtras | undefined): Command {
  only(statement, "relation", "tableElts", "options", "oncommit", "if_not_exists", "tablespacename");
  const { relation, tableElts = [] } = statement;
  if (statement.oncommit !== "ONCOMMIT_NOOP") unsupported("ON COMMIT");
  const name = relationName(relation as RangeVar);
  const options = { ...storageOptions(statement.options), ...Object.fromEntries(mysql?.options ?? []) };
  return schemaCommand("CREATE TABLE", function* (session) {
    if (!isFree(session, name, statement.if_not_exists)) return;
    const draft = new TableDraft(session, text, { name, columns: [], checks: [], options });
    for (const element of tableElts) {
      if ("ColumnDef" in element) draft.addColumn(element.ColumnDef);
      else if (!("Constraint" in element)) refuse(element);
    }
    for (const element of tableElts) if ("Constraint" in element) draft.addConstraint(element.Constraint);
    for (const at of mysql?.stampedColumns ?? []) draft.change(draft.columns[at].name, { stampedOnUpdate: true });
    const keys = (mysql?.keysSql ?? []).map((sql) => ({
      ...readIndex(unwrap(parseOwn(sql), "IndexStmt")),
      nameIsLocal: true,
    }));
    yield* create(session, draft, [...constraintIndexes(draft), ...keys]);
    for (const notice of mysql?.notices ?? []) session.notice(notice);
  });
}

/** The primary key first. Constraints on the same columns share an index. */
function constraintIndexes({ indexes }: TableDraft): IndexRequest[] {
  const sorted = indexes.toSorted((left, right) => Number(right.primary) - Number(left.primary));
  const keyOf = (index: IndexRequest) => JSON.stringify(index.columns);
  return sorted.filter((index, at) => index.primary || !sorted.slice(0, at).map(keyOf).includes(keyOf(index)));
}

function* create(session: SessionState, draft: TableDraft, requests: readonly IndexRequest[]): Routine {
  if (draft.columns.length === 0) unsupported("a table with no columns");
  const indexes: IndexDefinition[] = [];
  for (const request of requests) {
    indexes.push(defineIndex(session, draft, request, indexes));
    for (const column of request.primary ? request.columns : []) draft.change(column, { notNull: true });
  }
  yield* changeSchema(session, { kind: "create-table", table: draft.finish(), indexes });
}

export function createTableAs({ query, into = {}, objtype, if_not_exists: ifNotExists }: CreateTableAsStmt): Command {
  if (objtype !== "OBJECT_TABLE") unsupported("a materialized view");
  only(into, "rel", "colNames", "options", "onCommit", "skipData");
  const relation = into.rel as RangeVar;
  const name = relationName(relation);
  const select = unwrap(query as Node, "SelectStmt");
  return schemaCommand("CREATE TABLE AS", function* (session) {
    if (!isFree(session, name, ifNotExists)) return;
    const compilation = () => new StatementCompilation(session, session.parameters.map(parameterKind));
    const { columns } = planQuery(select, compilation());
    if (names(into.colNames).length > columns.length) fail("syntax_error", "too many column names were specified");
    const draft = new TableDraft(session, "", { name, columns: [], checks: [], options: storageOptions(into.options) });
    for (const column of renameColumns(columns, names(into.colNames))) draft.addPlainColumn(column.name, column.type);
    yield* create(session, draft, []);
    if (into.skipData) return;
    yield* runPlan(session, planStatement({ InsertStmt: { relation, selectStmt: query } }, {}, compilation()));
  });
}
