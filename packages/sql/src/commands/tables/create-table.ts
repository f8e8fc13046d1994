import type { Routine } from "@mvcc-lab/core";
import type { Constraint, CreateStmt, CreateTableAsStmt, Node, RangeVar } from "libpg-query";
import { rangeOf } from "../../catalog/names.js";
import { newRelationName } from "../../catalog/relations.js";
import { isNameTaken } from "../../catalog/sequences.js";
import { fail, unsupported } from "../../errors.js";
import { parameterKind } from "../../expressions/compilation.js";
import { names, only, unwrap, unwrapAll } from "../../parse/ast.js";
import type { MysqlClause, TableExtras } from "../../parse/mysql-tables.js";
import type { ParsedStatement } from "../../parse/parser.js";
import { StatementCompilation } from "../../plan/compilation.js";
import { planStatement } from "../../plan/plan.js";
import type { SessionState } from "../../session/session-state.js";
import { type Command, runPlan, schemaCommand } from "../command.js";
import { addColumn, addPlainColumn, describeColumn } from "./columns.js";
import { addConstraint, addMysqlKey } from "./constraints.js";
import { type IndexRequest, storageOptions } from "./index-requests.js";
import { copyLike, inherit } from "./inheritance.js";
import { createPartitions, planPartitions, planPartitionsLike } from "./inline-partitions.js";
import { partitionBy, settlePartitioning } from "./partition-keys.js";
import { startPartition } from "./partitions.js";
import { clearName } from "./rename.js";
import { currentTable, saveDraft, settle } from "./save-draft.js";
import { raiseCounter, takeAutoIncrement } from "./serials.js";
import { StatementText } from "./statement-text.js";
import { TableDraft } from "./table-draft.js";

const USUAL_METHOD = "heap";

/** Undefined if the name is taken and the statement says IF NOT EXISTS. */
function* startDraft(
  session: SessionState,
  range: RangeVar,
  ifNotExists: boolean | undefined,
  mysql: TableExtras | undefined,
): Routine<TableDraft | undefined> {
  const name = newRelationName(session, range);
  yield* clearName(session, name);
  if (isNameTaken(session, name)) {
    if (!ifNotExists) fail("duplicate_table", `relation "${name}" already exists`);
    return void session.notice(`relation "${name}" already exists, skipping`);
  }
  const draft = new TableDraft(session, name, mysql?.syntax);
  draft.options = Object.fromEntries(mysql?.options ?? []);
  draft.collation = mysql?.collation;
  setUnlogged(draft, range.relpersistence === "u");
  return draft;
}

export function setUnlogged(draft: TableDraft, unlogged: boolean): void {
  if (unlogged === draft.unlogged) return;
  if (!draft.session.engine.features?.has("unlogged-tables")) {
    draft.leaveOut("setting", "UNLOGGED", "this engine logs every table, so log bytes are higher");
    return;
  }
  draft.unlogged = unlogged;
  draft.rewrites = true;
}

export function createTable(statement: CreateStmt, { text, mysql: { table: mysql } }: ParsedStatement): Command {
  const { relation, tableElts = [], oncommit, accessMethod = USUAL_METHOD, tablespacename, ...others } = statement;
  only(others, "options", "if_not_exists", "inhRelations", "partspec", "partbound");
  if (oncommit !== "ONCOMMIT_NOOP") unsupported("ON COMMIT");
  if (accessMethod !== USUAL_METHOD) unsupported(`the table access method ${accessMethod}`);
  const source = new StatementText(text);
  return schemaCommand("CREATE TABLE", function* (session) {
    const draft = yield* startDraft(session, relation as RangeVar, statement.if_not_exists, mysql);
    if (!draft) return;
    const [options, next] = takeAutoIncrement(session, { ...storageOptions(statement.options), ...draft.options });
    draft.options = options;
    const parents = unwrapAll(statement.inhRelations, "RangeVar");
    if (statement.partbound) yield* startPartition(draft, parents[0], statement.partbound);
    else for (const parent of parents) inherit(draft, parent);
    addElements(draft, tableElts, source, mysql?.clauses ?? []);
    draft.indexRequests.push(...inBuildOrder(draft.indexRequests.splice(0)));
    settle(draft);
    if (statement.partspec) partitionBy(draft, statement.partspec, source);
    const partitions = mysql?.partitioning
      ? planPartitions(draft, mysql.partitioning)
      : planPartitionsLike(draft, tableElts);
    settlePartitioning(draft);
    yield* saveDraft(draft);
    yield* createPartitions(session, draft.name, partitions);
    raiseCounter(session, currentTable(session, draft.name), next);
  });
}

function addElements(draft: TableDraft, elements: readonly Node[], text: StatementText, mysql: readonly MysqlClause[]) {
  const inherited = new Set(draft.columns.map((column) => column.name));
  for (const [at, element] of elements.entries()) {
    if ("TableLikeClause" in element) copyLike(draft, element.TableLikeClause);
    if (!("ColumnDef" in element)) continue;
    const define = inherited.delete(element.ColumnDef.colname ?? "") ? describeColumn : addColumn;
    define(draft, element.ColumnDef, text, mysql[at]?.column);
  }
  for (const [at, element] of elements.entries()) {
    if (!("Constraint" in element)) continue;
    // A dump repeats in a child the checks that it inherits.
    if (inherited.size > 0) draft.checks = draft.checks.filter(({ name }) => name !== element.Constraint.conname);
    addTableConstraint(draft, element.Constraint, text, mysql[at] ?? {});
  }
}

export function addTableConstraint(draft: TableDraft, constraint: Constraint, text: StatementText, mysql: MysqlClause) {
  if (mysql.key) addMysqlKey(draft, mysql.key);
  else if (mysql.indexName === undefined) addConstraint(draft, constraint, text);
  else draft.foreignKeyRequests.push({ constraint, columns: names(constraint.fk_attrs), indexName: mysql.indexName });
}

/** The primary key first. In PostgreSQL, constraints that say the same share an index. */
function inBuildOrder(requests: readonly IndexRequest[]): IndexRequest[] {
  const sorted = requests.toSorted((left, right) => Number(right.primary) - Number(left.primary));
  const shapes = sorted.map(({ method, keys, include, nullsNotDistinct = false }) =>
    JSON.stringify([method, keys.map((key) => key.sql ?? key.name), include, nullsNotDistinct]),
  );
  const shares = ({ primary, nameIsLocal, madeFor }: IndexRequest) => !primary && !nameIsLocal && madeFor;
  return sorted.filter((request, at) => !shares(request) || shapes.indexOf(shapes[at]) === at);
}

export function createTableAs(statement: CreateTableAsStmt, { mysql }: ParsedStatement): Command | undefined {
  const { query, into = {}, objtype, if_not_exists: ifNotExists } = statement;
  if (objtype !== "OBJECT_TABLE") return undefined;
  only(into, "rel", "colNames", "options", "onCommit", "skipData", "tableSpaceName");
  const relation = into.rel as RangeVar;
  const select = unwrap(query as Node, "SelectStmt");
  const aliases = names(into.colNames);
  return schemaCommand("CREATE TABLE AS", function* (session) {
    const draft = yield* startDraft(session, relation, ifNotExists, mysql.table);
    if (!draft) return;
    draft.options = { ...storageOptions(into.options), ...draft.options };
    const compilation = () => new StatementCompilation(session, session.parameters.map(parameterKind));
    const { columns } = compilation().planQuery(select);
    if (aliases.length > columns.length) fail("syntax_error", "too many column names were specified");
    for (const [at, { name, type }] of columns.entries()) addPlainColumn(draft, aliases[at] ?? name, type);
    yield* saveDraft(draft);
    if (into.skipData) return;
    const insert = { relation: rangeOf(draft.name), selectStmt: query };
    yield* runPlan(session, planStatement({ InsertStmt: insert }, {}, compilation()));
  });
}
