/**
 * ALTER TABLE. Engines can change options and add indexes. A change to columns or checks is made by dropping the table
 * and creating it again, and so only while it is empty: enough for the statements that follow CREATE TABLE in a dump.
 */
import type { Routine, Table } from "@mvcc-lab/core";
import type { AlterTableCmd, AlterTableStmt, Node, RangeVar } from "libpg-query";
import { findRelation, requireRelation, requireTable } from "../../catalog/relations.js";
import { fail, locationOf, unsupported } from "../../errors.js";
import { columnAt } from "../../expressions/scope.js";
import { constructName, readOptions, unwrap, unwrapAll } from "../../parse/ast.js";
import { tokenize } from "../../parse/tokens.js";
import { StatementCompilation } from "../../plan/compilation.js";
import { planStatement } from "../../plan/plan.js";
import type { SessionState } from "../../session/session-state.js";
import { type Command, changeSchema, ignored, runPlan, schemaCommand } from "../command.js";
import { defineIndex, type IndexRequest } from "./indexes.js";
import { storageOptions, TableDraft } from "./table-draft.js";

export function alterTable({ relation, cmds, missing_ok: missingOk }: AlterTableStmt, text: string): Command {
  const range = relation as RangeVar;
  const steps = unwrapAll(cmds, "AlterTableCmd");
  if (steps.every((step) => step.subtype === "AT_ChangeOwner")) {
    return ignored("owners and privileges are not modelled");
  }
  return schemaCommand("ALTER TABLE", function* (session) {
    if (missingOk && !findRelation(session, range)) {
      return session.notice(`relation "${range.relname}" does not exist, skipping`);
    }
    for (const step of steps) {
      if (step.subtype === "AT_SetRelOptions" || step.subtype === "AT_ResetRelOptions")
        yield* setOptions(session, range, step);
      else yield* changeDefinition(session, range, step, text);
    }
  });
}

function setOptions(session: SessionState, range: RangeVar, { subtype, def }: AlterTableCmd): Routine {
  const relation = requireRelation(session, range);
  if (relation.kind === "view") unsupported("an option on a view", range);
  const { items } = unwrap(def as Node, "List");
  const change =
    subtype === "AT_SetRelOptions"
      ? { set: storageOptions(items), reset: [] }
      : { set: {}, reset: [...readOptions(items).keys()] };
  return changeSchema(session, { kind: "set-options", relation, ...change });
}

function* changeDefinition(session: SessionState, range: RangeVar, step: AlterTableCmd, text: string): Routine {
  const draft = new TableDraft(session, text, requireTable(session, range).definition);
  const before = JSON.stringify(draft.finish());
  applyStep(draft, step, text);
  const definition = draft.finish();
  yield* session.transaction.lockTable(requireTable(session, range), "access exclusive", false);
  if (JSON.stringify(definition) !== before) {
    const table = requireTable(session, range);
    if (session.inBlock && !session.transaction.mode.isolation.startsWith("read")) {
      // An old snapshot could take for empty a table that has rows.
      unsupported("changing columns or checks in a REPEATABLE READ or SERIALIZABLE block", step);
    }
    if (yield* hasRow(session, table)) unsupported("changing the columns or checks of a table that has rows", step);
    const indexes = table.indexes.map((index) => index.definition);
    yield* changeSchema(session, { kind: "drop", relation: table });
    yield* changeSchema(session, { kind: "create-table", table: definition, indexes });
  }
  for (const request of draft.indexes) yield* addIndex(session, requireTable(session, range), request);
}

function applyStep(draft: TableDraft, step: AlterTableCmd, text: string): void {
  const { subtype = "AT_AddColumn", name = "", def } = step;
  switch (subtype) {
    case "AT_AddColumn": {
      const column = unwrap(def as Node, "ColumnDef");
      if (!step.missing_ok || !draft.columns.some((each) => each.name === column.colname)) draft.addColumn(column);
      break;
    }
    case "AT_AddConstraint":
    case "AT_AddIdentity":
      draft.addConstraint(unwrap(def as Node, "Constraint"), step.name);
      break;
    case "AT_SetNotNull":
    case "AT_DropNotNull":
      draft.change(name, { notNull: subtype === "AT_SetNotNull" });
      break;
    case "AT_ColumnDefault":
      draft.setDefault(name, def, def && draft.defaultFrom(lastDefaultBefore(text, locationOf(def) ?? 0)));
      break;
    default:
      unsupported(`ALTER TABLE ... ${constructName(subtype)}`, step);
  }
}

/** The tree has no location for the keyword. */
function lastDefaultBefore(text: string, location: number): number {
  const head = Buffer.from(text).toString("utf8", 0, location);
  return Buffer.byteLength(head.slice(0, tokenize(head).findLast((token) => token.word === "default")?.start));
}

function* addIndex(session: SessionState, table: Table, request: IndexRequest): Routine {
  const { name, columns } = table.definition;
  const siblings = table.indexes.map((each) => each.definition);
  const index = defineIndex(session, table.definition, request, siblings);
  for (const position of index.primary ? index.columns : []) {
    const isNull: Node = { NullTest: { arg: columnAt(position), nulltesttype: "IS_NULL" } };
    if (columns[position].notNull || !(yield* hasRow(session, table, isNull))) continue;
    fail("not_null_violation", `column "${columns[position].name}" of relation "${name}" contains null values`);
  }
  yield* changeSchema(session, { kind: "create-index", table, index });
}

function* hasRow(session: SessionState, table: Table, whereClause?: Node): Routine<boolean> {
  const fromClause = [{ RangeVar: { relname: table.definition.name } }];
  const select = { fromClause, whereClause, limitCount: { A_Const: { ival: { ival: 1 } } } };
  return (yield* runPlan(session, planStatement({ SelectStmt: select }, {}, new StatementCompilation(session)))) > 0;
}
