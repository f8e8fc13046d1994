/** CREATE VIEW and its kin. A view's query is planned again wherever the view is read. */
import { type Condition, DatabaseError, type OutputColumn, type Routine, type View } from "@mvcc-lab/core";
import type { CreateForeignTableStmt, CreateTableAsStmt, Node, RangeVar, SelectStmt, ViewStmt } from "libpg-query";
import { qualifiedSql, quoteName } from "../../catalog/names.js";
import { findRelation, isSystemName, nameOf, newRelationName } from "../../catalog/relations.js";
import { isNameTaken } from "../../catalog/sequences.js";
import {
  kindOfView,
  markedAs,
  markedIn,
  rangesIn,
  replaceRelations,
  requireReadable,
  syntaxOfView,
  type ViewKind,
} from "../../catalog/views.js";
import { fail } from "../../errors.js";
import { findAll, names, unwrap } from "../../parse/ast.js";
import { type ParsedStatement, parseOwn } from "../../parse/parser.js";
import { findWords, render, tokenize } from "../../parse/tokens.js";
import { StatementCompilation } from "../../plan/compilation.js";
import type { SessionState } from "../../session/session-state.js";
import { type Command, changeSchema, schemaCommand } from "../command.js";

/** The query in a statement that creates a view. Nothing is written through a view, so CHECK OPTION says nothing. */
function queryText(text: string): string {
  const all = tokenize(text).filter(({ word }) => word !== ";");
  const tokens = all.slice(findWords(all, "as") + 1);
  const tail = tokens
    .slice(-4)
    .map(({ word }) => word)
    .join(" ");
  const clause = /\bwith ((no )?data|((cascaded|local) )?check option)$/.exec(tail)?.[0].split(" ") ?? [];
  return render(tokens.slice(0, tokens.length - clause.length)).slice(tokens[0].gap.length);
}

const isRecursive = (text: string): boolean => findWords(tokenize(text), "recursive", "view") >= 0;

function recursiveQuery({ view, aliases }: ViewStmt, query: string): string {
  const name = quoteName(view?.relname ?? "");
  return `with recursive ${name} (${names(aliases).map(quoteName).join(", ")}) as (${query}) select * from ${name}`;
}

const bindNames = (session: SessionState, sql: string): string =>
  replaceRelations(sql, (range) => {
    const relation = findRelation(session, range);
    return relation && qualifiedSql(nameOf(relation));
  });

const NAME_FAULTS: readonly Condition[] = ["undefined_table", "undefined_column", "ambiguous_column"];

/** Whether a server would refuse the view too. Any other failure may be for something that the model lacks. */
function isUsersFault({ condition }: DatabaseError, { sql }: View): boolean {
  if (condition === "program_limit_exceeded") return true;
  const readsTheUnknown = rangesIn(sql).some(isSystemName) || findAll(parseOwn(sql), "RangeFunction").length > 0;
  return NAME_FAULTS.includes(condition) && !readsTheUnknown;
}

/** Undefined for a query that cannot be planned. */
function tryToPlan(session: SessionState, view: View, query: SelectStmt): readonly OutputColumn[] | undefined {
  try {
    requireReadable(view, []);
    const compilation = new StatementCompilation(session);
    compilation.syntax = syntaxOfView(view);
    return compilation.planQuery(query).columns;
  } catch (error) {
    if (!(error instanceof DatabaseError) || isUsersFault(error, view)) throw error;
    session.notice(`the view ${view.name} is kept, but cannot be read: ${error.message}`);
    return undefined;
  }
}

function nameColumns(columns: readonly OutputColumn[], aliases: readonly string[]): string[] {
  if (aliases.length > columns.length) fail("syntax_error", "CREATE VIEW specifies more column names than columns");
  const columnNames = columns.map(({ name }, at) => aliases[at] ?? name);
  const repeated = columnNames.find((each, at) => columnNames.indexOf(each) < at);
  return repeated === undefined
    ? columnNames
    : fail("duplicate_column", `column "${repeated}" specified more than once`);
}

export function createView(statement: ViewStmt, parsed: ParsedStatement): Command {
  const aliases = names(statement.aliases);
  const query = unwrap(statement.query as Node, "SelectStmt");
  const written = isRecursive(parsed.text) ? recursiveQuery(statement, queryText(parsed.text)) : queryText(parsed.text);
  return schemaCommand("CREATE VIEW", function* (session) {
    const name = newRelationName(session, statement.view as RangeVar);
    const view: View = {
      kind: "view",
      name,
      sql: markedIn(parsed.syntax, bindNames(session, written)),
      columnNames: aliases,
    };
    const columns = tryToPlan(session, view, query);
    const columnNames = columns ? nameColumns(columns, aliases) : aliases;
    if (isNameTaken(session, name)) {
      if (!statement.replace) fail("duplicate_table", `relation "${name}" already exists`);
      const existing = session.transaction.findRelation(name);
      if (existing?.kind !== "view" || kindOfView(existing) !== "view")
        fail("wrong_object_type", `"${name}" is not a view`);
      if (columns && parsed.syntax !== "mysql" && existing.columnNames.some((each, at) => each !== columnNames[at])) {
        fail("invalid_table_definition", `cannot drop or rename columns of the view "${name}"`);
      }
    }
    yield* changeSchema(session, { kind: "create-view", view: { ...view, columnNames } });
  });
}

interface LeftOutRelation {
  readonly kind: ViewKind;
  readonly range: RangeVar;
  readonly query: string;
  readonly ifNotExists: boolean | undefined;
  readonly effect: string;
}

function* leaveOutRelation(
  session: SessionState,
  { kind, range, query, ifNotExists, effect }: LeftOutRelation,
): Routine {
  const name = newRelationName(session, range);
  if (isNameTaken(session, name)) {
    if (!ifNotExists) fail("duplicate_table", `relation "${name}" already exists`);
    return session.notice(`relation "${name}" already exists, skipping`);
  }
  const sql = markedAs(kind, bindNames(session, query));
  yield* changeSchema(session, { kind: "create-view", view: { kind: "view", name, sql, columnNames: [] } });
  session.leaveOut({ kind, name, effect });
}

export function createMaterializedView({ into, if_not_exists: ifNotExists }: CreateTableAsStmt, text: string): Command {
  const effect = "it cannot be read, and its size and the log of its refreshes are not counted";
  const relation = {
    kind: "materialized view",
    range: into?.rel as RangeVar,
    query: queryText(text),
    ifNotExists,
    effect,
  } as const;
  return schemaCommand("CREATE MATERIALIZED VIEW", (session) => leaveOutRelation(session, relation));
}

export function createForeignTable({ base = {} }: CreateForeignTableStmt): Command {
  const effect = "it cannot be read or written, since its rows are another server's";
  const relation = {
    kind: "foreign table",
    range: base.relation as RangeVar,
    query: "select",
    ifNotExists: base.if_not_exists,
    effect,
  } as const;
  return schemaCommand("CREATE FOREIGN TABLE", (session) => leaveOutRelation(session, relation));
}
