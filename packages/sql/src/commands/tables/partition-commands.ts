/** The forms of ALTER TABLE and ALTER INDEX that are about partitions. Each is a statement with no other step. */
import type { AlterTableStmt, Node, RangeVar } from "libpg-query";
import { counterpartIn } from "../../catalog/partitions.js";
import { findRelation, requireTable } from "../../catalog/relations.js";
import { fail } from "../../errors.js";
import { unwrap, unwrapAll } from "../../parse/ast.js";
import type { ParsedStatement } from "../../parse/parser.js";
import type { SessionState } from "../../session/session-state.js";
import { type Command, schemaCommand } from "../command.js";
import { changePartitions } from "./inline-partitions.js";
import { attachPartition, detachPartition } from "./partitions.js";

export function alterPartitions(statement: AlterTableStmt, { mysql }: ParsedStatement): Command | undefined {
  const [{ subtype, def }] = unwrapAll(statement.cmds, "AlterTableCmd");
  const change = mysql.table?.partitionChange;
  if (!change && subtype !== "AT_AttachPartition" && subtype !== "AT_DetachPartition") return undefined;
  const range = statement.relation as RangeVar;
  return schemaCommand("ALTER TABLE", function* (session) {
    if (statement.missing_ok && !findRelation(session, range, true)) {
      return session.notice(`relation "${range.relname}" does not exist, skipping`);
    }
    if (change) return yield* changePartitions(session, requireTable(session, range), change);
    const command = unwrap(def as Node, "PartitionCmd");
    if (statement.objtype === "OBJECT_INDEX") return attachIndex(session, range, command.name as RangeVar);
    yield* (subtype === "AT_AttachPartition" ? attachPartition : detachPartition)(session, range, command);
  });
}

/** Indexes that are alike belong together as soon as they are there, so this only checks that they are. */
function attachIndex(session: SessionState, whole: RangeVar, part: RangeVar): void {
  const [parent, index] = [whole, part].map((range) => findRelation(session, range));
  if (parent?.kind !== "index" || index?.kind !== "index" || counterpartIn(index.table, parent)) return;
  const message = `cannot attach index "${part.relname}" as a partition of index "${whole.relname}": their definitions differ`;
  fail("invalid_object_definition", message, part);
}
