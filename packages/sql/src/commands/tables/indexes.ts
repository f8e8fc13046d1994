/** CREATE INDEX and REINDEX, and the indexes behind constraints. */
import type { IndexDefinition, StorageOptions, TableDefinition } from "@mvcc-lab/core";
import type { IndexStmt, RangeVar, ReindexStmt } from "libpg-query";
import { columnPosition, nameOf, requireRelation, requireTable } from "../../catalog/relations.js";
import { fail, unsupported } from "../../errors.js";
import { lastName, only, readOptions, unwrapAll } from "../../parse/ast.js";
import type { SessionState } from "../../session/session-state.js";
import { type Command, changeSchema, refuseInBlock, schemaCommand } from "../command.js";
import { freeName, storageOptions } from "./table-draft.js";

const MAX_KEY_COLUMNS = 32;

/** An index as a statement asks for it. */
export interface IndexRequest {
  readonly name: string | undefined;
  readonly columns: readonly string[];
  readonly unique: boolean;
  readonly primary: boolean;
  readonly options: StorageOptions;
  /** Ends the name that is made up for it, unless it is the primary key. */
  readonly suffix: "key" | "idx";
  /** MySQL's names need differ only within a table, so one that is taken gets the table's name before it. */
  readonly nameIsLocal?: boolean;
}

export function readIndex(statement: IndexStmt): IndexRequest {
  only(
    statement,
    "idxname",
    "relation",
    "accessMethod",
    "indexParams",
    "options",
    "unique",
    "concurrent",
    "if_not_exists",
  );
  const { idxname: name, accessMethod, unique = false } = statement;
  if (accessMethod !== "btree") unsupported(`a ${accessMethod} index`, statement);
  const columns = unwrapAll(statement.indexParams, "IndexElem").map((element) => {
    only(element, "name", "ordering", "nulls_ordering", "opclass");
    // The pattern classes order text by code point, as every index here does.
    if (element.opclass && !lastName(element.opclass).endsWith("_pattern_ops")) {
      unsupported("an operator class", statement);
    }
    if (element.ordering === "SORTBY_DESC") unsupported("a descending index column", statement);
    if (element.nulls_ordering === "SORTBY_NULLS_FIRST") unsupported("NULLS FIRST in an index", statement);
    return element.name ?? "";
  });
  return { name, columns, unique, primary: false, options: storageOptions(statement.options), suffix: "idx" };
}

/** @param siblings the table's other indexes, which may not have been made yet */
export function defineIndex(
  session: SessionState,
  table: TableDefinition,
  request: IndexRequest,
  siblings: readonly IndexDefinition[],
): IndexDefinition {
  const { unique, primary, options } = request;
  const columns = request.columns.map((column) => columnPosition(table, column, undefined, "unknown-key-column"));
  if (columns.length > MAX_KEY_COLUMNS) {
    fail("program_limit_exceeded", `an index can have at most ${MAX_KEY_COLUMNS} columns`);
  }
  if (new Set(columns).size < columns.length) fail("duplicate_column", "a column appears twice in one key");
  if (primary && siblings.some((index) => index.primary)) {
    fail("invalid_table_definition", `multiple primary keys for table "${table.name}" are not allowed`);
  }
  const isTaken = (name: string) =>
    name === table.name || siblings.some((index) => index.name === name) || !!session.transaction.findRelation(name);
  const madeUp = [table.name, ...(primary ? ["pkey"] : [...request.columns, request.suffix])].join("_");
  let name = request.name ?? freeName(madeUp, isTaken);
  if (request.nameIsLocal && isTaken(name)) name = `${table.name}_${name}`;
  if (isTaken(name)) fail("duplicate_table", `relation "${name}" already exists`, undefined, "index-name-taken");
  return { name, columns, unique, primary, options };
}

function noteConcurrently(session: SessionState, name: string): void {
  refuseInBlock(session, `${name} CONCURRENTLY`);
  session.notice("CONCURRENTLY is ignored: writers wait while the index is built");
}

export function createIndex(statement: IndexStmt): Command {
  const request = readIndex(statement);
  return schemaCommand("CREATE INDEX", function* (session) {
    if (statement.concurrent) noteConcurrently(session, "CREATE INDEX");
    const table = requireTable(session, statement.relation as RangeVar);
    if (statement.if_not_exists && session.transaction.findRelation(request.name ?? "")) {
      return session.notice(`relation "${request.name}" already exists, skipping`);
    }
    yield* changeSchema(session, {
      kind: "create-index",
      table,
      index: defineIndex(session, table.definition, request, []),
    });
  });
}

export function reindex({ kind, relation: range, params }: ReindexStmt): Command {
  const options = readOptions(params);
  if (options.has("tablespace") || kind === "REINDEX_OBJECT_SYSTEM") unsupported("this form of REINDEX");
  return schemaCommand("REINDEX", function* (session) {
    if (options.has("concurrently")) noteConcurrently(session, "REINDEX");
    const tables = () => session.transaction.relations().filter((each) => each.kind === "table");
    const wanted = kind === "REINDEX_OBJECT_INDEX" ? "index" : "table";
    for (const relation of range ? [requireRelation(session, range)] : tables()) {
      if (relation.kind !== wanted) fail("wrong_object_type", `"${nameOf(relation)}" is no ${wanted}`, range);
      yield* changeSchema(session, { kind: "reindex", relation });
    }
  });
}
