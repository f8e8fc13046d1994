/** RENAME TO and SET SCHEMA, and the forms of ALTER TABLE's grammar that are for other objects. */
import type { Routine } from "@mvcc-lab/core";
import type { AlterObjectSchemaStmt, AlterTableStmt, Node, ObjectType, RangeVar, RenameStmt } from "libpg-query";
import { findRelation, noSuchRelation, requireRelation } from "../../catalog/relations.js";
import { type Destination, movedName, moveViewOrSequence } from "../../catalog/renames.js";
import { findRoutine, ROUTINES } from "../../catalog/routines.js";
import { followColumns } from "../../catalog/view-changes.js";
import { fail, unsupported } from "../../errors.js";
import { constructName, unwrapAll } from "../../parse/ast.js";
import type { SessionState } from "../../session/session-state.js";
import { type Command, changeSchema, ignored, schemaCommand } from "../command.js";
import { ROUTINE_OBJECTS, TYPE_OBJECTS, VIEW_OBJECTS, writtenName } from "./object-names.js";
import { passOver } from "./passed-over.js";
import { moveType } from "./types.js";

interface Named {
  readonly relation?: RangeVar;
  readonly object?: Node;
  readonly missing_ok?: boolean;
}

function move(
  kind: ObjectType,
  { relation = {}, object, missing_ok: missingOk }: Named,
  to: Destination,
): Command | undefined {
  const title = `ALTER ${constructName(kind)}`;
  if (TYPE_OBJECTS.includes(kind))
    return schemaCommand(title, (session) => moveType(session, writtenName(object as Node), to));
  if (ROUTINE_OBJECTS.includes(kind))
    return schemaCommand(title, (session) => moveRoutine(session, writtenName(object as Node), to));
  if (kind !== "OBJECT_SEQUENCE" && !VIEW_OBJECTS.has(kind)) return passOver(kind);
  return schemaCommand(title, function* (session) {
    if (yield* moveViewOrSequence(session, relation, to)) return;
    if (findRelation(session, relation, true))
      fail("wrong_object_type", `"${relation.relname}" is no ${constructName(kind).toLowerCase()}`);
    if (!missingOk) noSuchRelation(session, relation);
    session.notice(`relation "${relation.relname}" does not exist, skipping`);
  });
}

/** The old name stays, since other overloads may have it. */
function* moveRoutine(session: SessionState, written: readonly string[], to: Destination): Routine {
  const routine = findRoutine(session, written);
  if (!routine) return;
  const name = movedName(routine.name, to);
  yield* ROUTINES.save(session.transaction, name, { ...routine, name });
}

function renameViewColumn({ relation = {}, subname = "", newname = "" }: RenameStmt): Command {
  return schemaCommand("ALTER VIEW", function* (session) {
    const view = requireRelation(session, relation);
    if (view.kind !== "view") fail("wrong_object_type", `"${relation.relname}" is not a view`);
    // One that cannot be read has no columns to rename.
    if (view.columnNames.length === 0) return;
    if (!view.columnNames.includes(subname)) fail("undefined_column", `column "${subname}" does not exist`);
    if (view.columnNames.includes(newname))
      fail("duplicate_column", `column "${newname}" of relation "${view.name}" already exists`);
    const columnNames = view.columnNames.map((each) => (each === subname ? newname : each));
    const columns = view.columnNames.map((name) => ({ name }));
    yield* followColumns(session, { name: view.name, columns }, columnNames, false);
    yield* changeSchema(session, { kind: "create-view", view: { ...view, columnNames } });
  });
}

export function rename(statement: RenameStmt): Command | undefined {
  const { renameType = "OBJECT_TABLE", relationType = "OBJECT_TABLE", newname: name } = statement;
  if (renameType === "OBJECT_SCHEMA" || renameType === "OBJECT_DOMCONSTRAINT") {
    unsupported(`renaming a ${renameType === "OBJECT_SCHEMA" ? "schema" : "domain's constraint"}`);
  }
  if (renameType === "OBJECT_COLUMN" && VIEW_OBJECTS.has(relationType)) return renameViewColumn(statement);
  return move(renameType, statement, { name });
}

export const setSchema = (statement: AlterObjectSchemaStmt): Command | undefined =>
  move(statement.objectType ?? "OBJECT_TABLE", statement, { schema: statement.newschema });

export function alterOther({ objtype = "OBJECT_TABLE", cmds }: AlterTableStmt): Command | undefined {
  if (objtype === "OBJECT_TYPE") return passOver("OBJECT_ATTRIBUTE");
  const kind = VIEW_OBJECTS.get(objtype) ?? (objtype === "OBJECT_SEQUENCE" ? "sequence" : undefined);
  if (!kind) return undefined;
  const changesOwner = unwrapAll(cmds, "AlterTableCmd").every(({ subtype }) => subtype === "AT_ChangeOwner");
  return changesOwner ? passOver("OBJECT_ROLE") : ignored(`the options of a ${kind} are not kept`);
}
