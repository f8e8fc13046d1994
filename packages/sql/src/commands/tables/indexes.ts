/** CREATE INDEX and REINDEX. */
import { parseSetting } from "@mvcc-lab/core";
import type { IndexStmt, RangeVar, ReindexStmt } from "libpg-query";
import { siblingName } from "../../catalog/names.js";
import { partsOf, saysOnly } from "../../catalog/partitions.js";
import { nameOf, requireRelation, requireTable } from "../../catalog/relations.js";
import { isMaterialized } from "../../catalog/views.js";
import { fail, unsupported } from "../../errors.js";
import { readOptions } from "../../parse/ast.js";
import type { ParsedStatement } from "../../parse/parser.js";
import { type Command, schemaCommand } from "../command.js";
import { changeTable } from "./change-table.js";
import { changeIndex, runsConcurrently } from "./concurrently.js";
import { isUnbuilt } from "./drops.js";
import { readIndex } from "./index-requests.js";
import { clearName } from "./rename.js";
import { StatementText } from "./statement-text.js";
import type { TableDraft } from "./table-draft.js";

export function createIndex(statement: IndexStmt, { text, mysql }: ParsedStatement): Command {
  const range = statement.relation as RangeVar;
  const syntax = mysql.table?.syntax;
  const request = { ...readIndex(statement, new StatementText(text)), nameIsLocal: syntax === "mysql" };
  return schemaCommand("CREATE INDEX", function* (session) {
    const concurrently = statement.concurrent === true && runsConcurrently(session, "CREATE INDEX");
    const relation = requireRelation(session, range);
    if (isMaterialized(session, nameOf(relation)))
      return session.notice("an index goes with its materialized view, which is left out");
    if (request.name !== undefined && !request.nameIsLocal) {
      yield* clearName(session, siblingName(nameOf(relation), request.name), relation);
    }
    const table = requireTable(session, range);
    const buildsOnline = session.dialect.commitsImplicitly && request.method === "btree";
    const lock = concurrently ? "share update exclusive" : buildsOnline ? undefined : "share";
    const edit = (draft: TableDraft) => {
      draft.concurrently = concurrently;
      if (saysOnly(range)) draft.reach = "only";
      draft.indexRequests.push(request);
    };
    yield* changeTable(session, table, lock, edit, syntax);
  });
}

export function reindex({ kind, relation: range, params }: ReindexStmt): Command {
  const options = readOptions(params);
  if (options.has("tablespace") || kind === "REINDEX_OBJECT_SYSTEM") unsupported("this form of REINDEX");
  const flag = { kind: "boolean", default: false, description: "" } as const;
  const asksConcurrently = parseSetting("concurrently", flag, options.get("concurrently") ?? false) === true;
  return schemaCommand("REINDEX", function* (session) {
    const concurrently = asksConcurrently && runsConcurrently(session, "REINDEX");
    const tables = () => session.transaction.relations().filter((each) => each.kind === "table");
    const wanted = kind === "REINDEX_OBJECT_INDEX" ? "index" : "table";
    if (range && wanted === "index" && isUnbuilt(session, range)) return;
    for (const relation of range ? [requireRelation(session, range)] : tables()) {
      if (relation.kind !== wanted) fail("wrong_object_type", `"${nameOf(relation)}" is no ${wanted}`, range);
      for (const part of range ? partsOf(session, relation) : [relation])
        yield* changeIndex(session, { kind: "reindex", relation: part }, concurrently);
    }
  });
}
