/** Finds the command for a statement. */
import type { Node } from "libpg-query";
import { refuse } from "../parse/ast.js";
import type { ParsedStatement } from "../parse/parser.js";
import { isPlannable } from "../plan/plan.js";
import { alterTable } from "./alter-table.js";
import { type Command, ignored, immediate } from "./command.js";
import { createTable, createTableAs } from "./create-table.js";
import { drop } from "./drop.js";
import { createIndex, reindex } from "./indexes.js";
import { checkpoint, crash, createExtension, isCrash, truncate, vacuum } from "./maintenance.js";
import { acceptSequence } from "./sequences.js";
import { alterSystem, set, show } from "./settings.js";
import { lockTables, transactionControl } from "./transactions.js";
import { createView } from "./views.js";

/** Undefined for a query or a write of rows. */
export function compileCommand({ node, text, mysql }: ParsedStatement): Command | undefined {
  if (!node) return immediate(() => {});
  if (isCrash(node)) return crash;
  if (isPlannable(node)) return undefined;
  if ("TransactionStmt" in node) return transactionControl(node.TransactionStmt, mysql);
  if ("LockStmt" in node) return lockTables(node.LockStmt);
  if ("VariableSetStmt" in node) return set(node.VariableSetStmt, mysql);
  if ("VariableShowStmt" in node) return show(node.VariableShowStmt);
  if ("AlterSystemStmt" in node) return alterSystem(node.AlterSystemStmt);
  if ("CreateStmt" in node) return createTable(node.CreateStmt, text, mysql.table);
  if ("CreateTableAsStmt" in node) return createTableAs(node.CreateTableAsStmt);
  if ("AlterTableStmt" in node) return alterTable(node.AlterTableStmt, text);
  if ("IndexStmt" in node) return createIndex(node.IndexStmt);
  if ("ViewStmt" in node) return createView(node.ViewStmt, text);
  if ("DropStmt" in node) return drop(node.DropStmt);
  if ("TruncateStmt" in node) return truncate(node.TruncateStmt);
  if ("ReindexStmt" in node) return reindex(node.ReindexStmt);
  if ("VacuumStmt" in node) return vacuum(node.VacuumStmt);
  if ("CheckPointStmt" in node) return checkpoint;
  if ("CreateExtensionStmt" in node) return createExtension(node.CreateExtensionStmt);
  if ("CreateSeqStmt" in node) return acceptSequence(node.CreateSeqStmt.options);
  if ("AlterSeqStmt" in node) return acceptSequence(node.AlterSeqStmt.options);
  if ("CreateSchemaStmt" in node && !node.CreateSchemaStmt.schemaElts) {
    return ignored("schemas are ignored: all relations share one namespace");
  }
  if ("CommentStmt" in node) return ignored("comments are not kept");
  if ("GrantStmt" in node || "AlterOwnerStmt" in node) return ignored("owners and privileges are not modelled");
  return refuse(node);
}

export function leavesFailedTransaction(node: Node | undefined): boolean {
  if (!node || isCrash(node)) return true;
  return (
    "TransactionStmt" in node && /^TRANS_STMT_(COMMIT|ROLLBACK|ROLLBACK_TO)$/.test(node.TransactionStmt.kind ?? "")
  );
}
