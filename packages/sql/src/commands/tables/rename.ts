/** RENAME, of a table or of a part of one. */
import type { Relation, Routine, Table } from "@mvcc-lab/core";
import type { AlterObjectSchemaStmt, RangeVar, RenameStmt } from "libpg-query";
import { bareName, namesOf, schemaOf, siblingName, storedName } from "../../catalog/names.js";
import { findRelation, requireTable } from "../../catalog/relations.js";
import { moveViewOrSequence } from "../../catalog/renames.js";
import { isNameTaken } from "../../catalog/sequences.js";
import { fail } from "../../errors.js";
import { unwrap } from "../../parse/ast.js";
import type { TableExtras } from "../../parse/mysql-tables.js";
import { parseOwn } from "../../parse/parser.js";
import type { SessionState } from "../../session/session-state.js";
import { type Command, schemaCommand } from "../command.js";
import { renameColumn, respellExpressions } from "./alter-columns.js";
import { changeTable } from "./change-table.js";
import { renameConstraint, renameIndex } from "./constraints.js";
import { findAnyIndex } from "./drops.js";
import { freeName } from "./names.js";

const RENAMED = /^OBJECT_(TABLE|COLUMN|TABCONSTRAINT|INDEX)$/;

export function rename(statement: RenameStmt, mysql: TableExtras | undefined): Command | undefined {
  if (!RENAMED.test(statement.renameType ?? "")) return undefined;
  return schemaCommand("ALTER TABLE", function* (session) {
    yield* applyRename(session, statement);
    yield* renameAfterwards(session, mysql);
  });
}

export function setSchema(statement: AlterObjectSchemaStmt): Command | undefined {
  const { objectType, relation: range = {}, newschema: schema = "", missing_ok: missingOk } = statement;
  if (objectType !== "OBJECT_TABLE") return undefined;
  return schemaCommand("ALTER TABLE", function* (session) {
    if (missingOk && !findRelation(session, range, true)) {
      return session.notice(`relation "${range.relname}" does not exist, skipping`);
    }
    if (yield* moveViewOrSequence(session, range, { schema })) return;
    const table = requireTable(session, range);
    const name = storedName(schema, bareName(table.definition.name));
    if (name !== table.definition.name) yield* renameTable(session, table, name);
  });
}

export function* renameAfterwards(session: SessionState, mysql: TableExtras | undefined): Routine {
  for (const sql of mysql?.renamesSql ?? []) yield* applyRename(session, unwrap(parseOwn(sql), "RenameStmt"));
}

function* applyRename(session: SessionState, statement: RenameStmt): Routine {
  const { renameType: kind, subname: from = "", newname: to = "" } = statement;
  const range = statement.relation as RangeVar;
  const found = findRelation(session, range, statement.missing_ok);
  const index = found ? found.kind === "index" && found : findAnyIndex(session, namesOf(range));
  if (!found && !index && statement.missing_ok) {
    return session.notice(`relation "${range.relname}" does not exist, skipping`);
  }
  if (index && (kind === "OBJECT_INDEX" || kind === "OBJECT_TABLE")) {
    const { localName, name } = index.definition;
    return yield* changeTable(session, index.table, "share update exclusive", (draft) =>
      renameIndex(draft, localName ?? bareName(name), to),
    );
  }
  if (kind === "OBJECT_TABLE" && (yield* moveViewOrSequence(session, range, { name: to }))) return;
  const table = requireTable(session, range);
  if (kind === "OBJECT_TABLE" || kind === "OBJECT_INDEX") {
    // MySQL's RENAME may name another database.
    const name = to.includes(".") ? storedName(schemaOf(to), bareName(to)) : siblingName(table.definition.name, to);
    return yield* renameTable(session, table, name);
  }
  const change = kind === "OBJECT_COLUMN" ? renameColumn : renameConstraint;
  yield* changeTable(session, table, "access exclusive", (draft) => change(draft, from, to));
}

function* renameTable(session: SessionState, table: Table, name: string): Routine {
  yield* clearName(session, name);
  if (isNameTaken(session, name)) fail("duplicate_table", `relation "${name}" already exists`);
  yield* changeTable(session, table, "access exclusive", (draft) => {
    draft.name = name;
    // Its indexes go with it to another schema.
    const moved = <Index extends { name: string }>(index: Index): Index => {
      const stored = siblingName(name, bareName(index.name));
      if (stored !== index.name && isNameTaken(session, stored)) {
        fail("duplicate_table", `relation "${stored}" already exists`);
      }
      return { ...index, name: stored };
    };
    draft.mapIndexes(moved);
    draft.unbuiltIndexes = draft.unbuiltIndexes.map(moved);
    respellExpressions(draft, () => undefined);
  });
}

/**
 * An index whose name is local to its table, as in MySQL, makes way for a relation that is to be called the same.
 * @param unlessOn the table whose own indexes must differ from the newcomer
 */
export function* clearName(session: SessionState, name: string, unlessOn?: Relation): Routine {
  const index = session.transaction.findRelation(name);
  if (index?.kind !== "index" || index.definition.localName === undefined || index.table === unlessOn) return;
  yield* changeTable(session, index.table, "access exclusive", (draft) => {
    const free = freeName(`${draft.name}_${bareName(name)}`, (each) => draft.isNameTaken(each));
    draft.mapIndexes((each) => (each.name === name ? { ...each, name: free } : each));
  });
}
