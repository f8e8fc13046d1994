/** DROP, of every kind of object, with all that depends on it. */
import type { Condition, Routine } from "@mvcc-lab/core";
import type { DropStmt, ObjectType } from "libpg-query";
import { DEFAULT_SCHEMA, schemaOf } from "../../catalog/names.js";
import { nameOf, RELATIONS, userRelations } from "../../catalog/relations.js";
import { findRoutine, ROUTINES } from "../../catalog/routines.js";
import { currentSchema, isDeclared, lookUp, SCHEMAS } from "../../catalog/schemas.js";
import { findSequence, SEQUENCES } from "../../catalog/sequences.js";
import { columnsOfType } from "../../catalog/type-changes.js";
import { lookUpType, USER_TYPES, usesType } from "../../catalog/user-types.js";
import { addDependentViews, dropViews, requireCascade } from "../../catalog/view-changes.js";
import { kindOfView } from "../../catalog/views.js";
import { fail, unsupported } from "../../errors.js";
import { constructName } from "../../parse/ast.js";
import type { ParsedStatement } from "../../parse/parser.js";
import type { SessionState } from "../../session/session-state.js";
import { type Command, schemaCommand } from "../command.js";
import { runsConcurrently } from "../tables/concurrently.js";
import { dropColumnOf, dropIndex, dropTables } from "../tables/drops.js";
import { lockForDrop } from "../tables/partitions.js";
import { currentTable } from "../tables/save-draft.js";
import { ROUTINE_OBJECTS, TYPE_OBJECTS, VIEW_OBJECTS, writtenName } from "./object-names.js";
import { passOver } from "./passed-over.js";
import { dropDefaultsOn, dropSequence } from "./sequences.js";

interface Dropping {
  readonly session: SessionState;
  readonly missingOk: boolean;
  readonly cascades: boolean;
  /** MySQL leaves a view as it is, whatever becomes of its tables. */
  readonly leavesViews: boolean;
}

type Dropper = (dropping: Dropping, written: readonly string[][]) => Routine;

export function drop(statement: DropStmt, parsed: ParsedStatement): Command {
  const { objects = [], removeType = "OBJECT_TABLE", behavior, missing_ok: missingOk = false } = statement;
  const title = `DROP ${VIEW_OBJECTS.get(removeType)?.toUpperCase() ?? constructName(removeType)}`;
  const dropper = statement.concurrent ? dropIndexConcurrently : dropperFor(removeType);
  if (!dropper) return passOver(removeType) ?? unsupported(title);
  const how = {
    missingOk,
    cascades: behavior === "DROP_CASCADE",
    leavesViews: parsed.syntax === "mysql",
  };
  return schemaCommand(title, (session) => dropper({ session, ...how }, objects.map(writtenName)));
}

function dropperFor(kind: ObjectType): Dropper | undefined {
  if (kind === "OBJECT_SCHEMA") return dropSchemas;
  if (kind === "OBJECT_SEQUENCE") return dropSequences;
  if (kind === "OBJECT_INDEX") return dropIndexes;
  if (TYPE_OBJECTS.includes(kind)) return dropTypes;
  if (ROUTINE_OBJECTS.includes(kind)) return dropRoutines;
  const relationKind = kind === "OBJECT_TABLE" ? "table" : VIEW_OBJECTS.get(kind);
  return (
    relationKind && ((dropping, written) => dropRelations(dropping, findRelations(dropping, relationKind, written)))
  );
}

function missing({ session, missingOk }: Dropping, kind: string, written: readonly string[], condition: Condition): [] {
  const message = `${kind} "${written.join(".")}" does not exist`;
  const errorCase = kind === "table" || kind === "view" ? (`drop-missing-${kind}` as const) : undefined;
  if (!missingOk) fail(condition, message, undefined, errorCase);
  session.notice(`${message}, skipping`);
  return [];
}

function findRelations(dropping: Dropping, kind: string, written: readonly string[][]): string[] {
  const { session, missingOk } = dropping;
  const staysOnPath = missingOk || currentSchema(session) !== DEFAULT_SCHEMA;
  return written.flatMap((names) => {
    const relation = lookUp(session, RELATIONS, names, staysOnPath);
    if (!relation) return missing(dropping, kind, names, "undefined_table");
    if ((relation.kind === "view" ? kindOfView(relation) : relation.kind) === kind) return [nameOf(relation)];
    // A MySQL dump clears a view's name with both DROP TABLE and DROP VIEW.
    return dropping.leavesViews && missingOk ? [] : fail("wrong_object_type", `"${nameOf(relation)}" is no ${kind}`);
  });
}

function* dropRelations({ session, cascades, leavesViews }: Dropping, names: readonly string[]): Routine {
  const doomed = yield* lockForDrop(session, names);
  if (!leavesViews) addDependentViews(session, doomed, cascades);
  const owned = SEQUENCES.all(session.transaction).filter(({ owner }) => owner && doomed.has(owner.table));
  for (const sequence of owned) yield* dropDefaultsOn(session, sequence, cascades, doomed);
  const relations = [...doomed].flatMap((name) => session.transaction.findRelation(name) ?? []);
  yield* dropTables(
    session,
    relations.filter((each) => each.kind === "table"),
    cascades,
  );
  for (const { name } of owned) yield* SEQUENCES.drop(session.transaction, name);
  yield* dropViews(session, doomed);
}

function* dropIndexes(dropping: Dropping, written: readonly string[][]): Routine {
  for (const names of written) yield* dropIndex(dropping.session, names, dropping);
}

function* dropIndexConcurrently(dropping: Dropping, written: readonly string[][]): Routine {
  const { session, cascades } = dropping;
  const concurrently = runsConcurrently(session, "DROP INDEX");
  if (written.length > 1 || cascades) {
    fail("feature_not_supported", "DROP INDEX CONCURRENTLY takes one index, and no CASCADE");
  }
  yield* dropIndex(session, written[0], { ...dropping, concurrently });
}

function* dropSequences(dropping: Dropping, written: readonly string[][]): Routine {
  const { session, missingOk, cascades } = dropping;
  const sequences = written.flatMap((names) => {
    const sequence = findSequence(session, names, missingOk);
    if (!sequence && lookUp(session, RELATIONS, names, true))
      fail("wrong_object_type", `"${names.join(".")}" is no sequence`);
    return sequence ?? missing(dropping, "sequence", names, "undefined_table");
  });
  for (const sequence of sequences) yield* dropSequence(session, sequence, cascades);
}

/** A name stands for all its overloads, so one that is missing may have gone with another. */
function* dropRoutines({ session }: Dropping, written: readonly string[][]): Routine {
  for (const names of written) {
    const routine = findRoutine(session, names, true);
    if (routine) yield* ROUTINES.drop(session.transaction, routine.name);
  }
}

function dropTypes(dropping: Dropping, written: readonly string[][]): Routine {
  const { session, missingOk } = dropping;
  const names = written.flatMap(
    (each) => lookUpType(session, each, missingOk)?.name ?? missing(dropping, "type", each, "undefined_object"),
  );
  return dropStoredTypes(dropping, names);
}

function* dropStoredTypes({ session, cascades }: Dropping, names: readonly string[]): Routine {
  const doomed = new Set(names);
  const columns: [table: string, column: string][] = [];
  for (const name of doomed) {
    const derived = USER_TYPES.all(session.transaction).filter(
      ({ type, over }) => over === name || usesType(type, name),
    );
    for (const type of derived.filter((each) => !doomed.has(each.name))) {
      requireCascade(session, cascades, `type ${name}`, `type ${type.name}`);
      doomed.add(type.name);
    }
    for (const table of userRelations(session).filter((each) => each.kind === "table")) {
      for (const column of columnsOfType(table, name)) {
        requireCascade(session, cascades, `type ${name}`, `column ${column} of ${nameOf(table)}`);
        columns.push([nameOf(table), column]);
      }
    }
  }
  for (const [table, column] of columns) yield* dropColumnOf(session, currentTable(session, table), column);
  for (const name of doomed) yield* USER_TYPES.drop(session.transaction, name);
}

function* dropSchemas(dropping: Dropping, written: readonly string[][]): Routine {
  const { session, cascades } = dropping;
  for (const [schema] of written) {
    const within = (names: readonly string[]) => names.filter((name) => schemaOf(name) === schema);
    const relations = within(userRelations(session).map(nameOf));
    const [types, routines, sequences] = [USER_TYPES, ROUTINES, SEQUENCES].map((kind) =>
      within(kind.names(session.transaction)),
    );
    const [first] = [...relations, ...types, ...routines, ...sequences];
    if (first === undefined && !isDeclared(session, schema))
      missing(dropping, "schema", [schema], "invalid_schema_name");
    if (first !== undefined) requireCascade(session, cascades, `schema ${schema}`, `object ${first}`);
    yield* dropRelations(dropping, relations);
    for (const name of sequences) {
      const sequence = SEQUENCES.find(session.transaction, name);
      if (sequence) yield* dropSequence(session, sequence, true);
    }
    yield* dropStoredTypes(dropping, types);
    for (const name of routines) yield* ROUTINES.drop(session.transaction, name);
    yield* SCHEMAS.drop(session.transaction, schema);
  }
}
