/** CREATE INDEX and REINDEX. */
import type { IndexStmt, RangeVar, ReindexStmt } from "libpg-query";
import { siblingName } from "../../catalog/names.js";
import { nameOf, requireRelation, requireTable } from "../../catalog/relations.js";
import { isMaterialized } from "../../catalog/views.js";
import { fail, unsupported } from "../../errors.js";
import { readOptions } from "../../parse/ast.js";
import type { ParsedStatement } from "../../parse/parser.js";
import type { SessionState } from "../../session/session-state.js";
import { type Command, changeSchema, refuseInBlock, schemaCommand } from "../command.js";
import { changeTable } from "./change-table.js";
import { isUnbuilt } from "./drops.js";
import { readIndex } from "./index-requests.js";
import { passesOverPartition } from "./partitions.js";
import { clearName } from "./rename.js";
import { StatementText } from "./statement-text.js";

function noteConcurrently(session: SessionState, name: string): void {
  refuseInBlock(session, `${name} CONCURRENTLY`);
  session.notice("CONCURRENTLY is ignored: writers wait while the index is built");
}

export function createIndex(statement: IndexStmt, { text, mysql }: ParsedStatement): Command {
  const range = statement.relation as RangeVar;
  const syntax = mysql.table?.syntax;
  const request = { ...readIndex(statement, new StatementText(text)), nameIsLocal: syntax === "mysql" };
  return schemaCommand("CREATE INDEX", function* (session) {
    if (statement.concurrent) noteConcurrently(session, "CREATE INDEX");
    if (passesOverPartition(session, range)) return;
    const relation = requireRelation(session, range);
    if (isMaterialized(session, nameOf(relation)))
      return session.notice("an index goes with its materialized view, which is left out");
    if (request.name !== undefined && !request.nameIsLocal) {
      yield* clearName(session, siblingName(nameOf(relation), request.name), relation);
    }
    const table = requireTable(session, range);
    const buildsOnline = session.dialect.commitsImplicitly && request.method === "btree";
    const lock = buildsOnline ? undefined : "share";
    yield* changeTable(session, table, lock, (draft) => draft.indexRequests.push(request), syntax);
  });
}

export function reindex({ kind, relation: range, params }: ReindexStmt): Command {
  const options = readOptions(params);
  if (options.has("tablespace") || kind === "REINDEX_OBJECT_SYSTEM") unsupported("this form of REINDEX");
  return schemaCommand("REINDEX", function* (session) {
    if (options.has("concurrently")) noteConcurrently(session, "REINDEX");
    const tables = () => session.transaction.relations().filter((each) => each.kind === "table");
    const wanted = kind === "REINDEX_OBJECT_INDEX" ? "index" : "table";
    if (range && wanted === "index" && isUnbuilt(session, range)) return;
    for (const relation of range ? [requireRelation(session, range)] : tables()) {
      if (relation.kind !== wanted) fail("wrong_object_type", `"${nameOf(relation)}" is no ${wanted}`, range);
      yield* changeSchema(session, { kind: "reindex", relation });
    }
  });
}
