import type { Relation } from "@mvcc-lab/core";
import type { DropStmt } from "libpg-query";
import { nameOf, RELATIONS } from "../../catalog/relations.js";
import { lookUp } from "../../catalog/schemas.js";
import { viewsOn } from "../../catalog/views.js";
import { fail, unsupported } from "../../errors.js";
import { constructName, names, unwrapAll } from "../../parse/ast.js";
import type { SessionState } from "../../session/session-state.js";
import { type Command, changeSchema, schemaCommand } from "../command.js";

const KINDS = ["table", "view", "index"] as const;

export function drop({ objects, removeType = "OBJECT_TABLE", behavior, missing_ok: missingOk }: DropStmt): Command {
  const title = `DROP ${constructName(removeType)}`;
  const kind = KINDS.find((each) => removeType === `OBJECT_${each.toUpperCase()}`) ?? unsupported(title);
  const missing = kind === "index" ? "undefined_object" : "undefined_table";
  return schemaCommand(title, function* (session) {
    const doomed = new Set<string>();
    for (const written of unwrapAll(objects, "List").map((list) => names(list.items))) {
      const relation = lookUp(session, RELATIONS, written, missingOk);
      const name = relation ? nameOf(relation) : written.join(".");
      if (relation) requireDroppable(relation, kind);
      if (relation) doomed.add(name);
      else if (missingOk) session.notice(`${kind} "${name}" does not exist, skipping`);
      else fail(missing, `${kind} "${name}" does not exist`, undefined, `drop-missing-${kind}`);
    }
    addDependentViews(session, doomed, behavior === "DROP_CASCADE");
    for (const name of doomed) {
      const relation = session.transaction.findRelation(name);
      if (relation) yield* changeSchema(session, { kind: "drop", relation });
    }
  });
}

function requireDroppable(relation: Relation, kind: string): void {
  if (relation.kind !== kind) fail("wrong_object_type", `"${nameOf(relation)}" is no ${kind}`);
  if (relation.kind === "index" && relation.definition.primary) {
    fail("dependent_objects_still_exist", `cannot drop index ${nameOf(relation)} because the primary key requires it`);
  }
}

function addDependentViews(session: SessionState, doomed: Set<string>, cascades: boolean): void {
  for (const name of doomed) {
    for (const view of viewsOn(session, name).filter((each) => !doomed.has(each.name))) {
      if (!cascades) {
        fail("dependent_objects_still_exist", `cannot drop ${name} because the view ${view.name} depends on it`);
      }
      session.notice(`drop cascades to view ${view.name}`);
      doomed.add(view.name);
    }
  }
}
