/** DROP of tables and indexes, and TRUNCATE, with the foreign keys that depend on them. */

import type { IndexDefinition, Routine, Table, UnbuiltIndex } from "@mvcc-lab/core";
import type { RangeVar, TruncateStmt } from "libpg-query";
import { namesOf } from "../../catalog/names.js";
import { refuseOnly, withPartitions } from "../../catalog/partitions.js";
import { findRelation, nameOf, RELATIONS, requireTable, userRelations } from "../../catalog/relations.js";
import { lookUp, type Namespace } from "../../catalog/schemas.js";
import { restartOwnedSequences } from "../../catalog/sequence-changes.js";
import { fail } from "../../errors.js";
import { unwrapAll } from "../../parse/ast.js";
import type { SessionState } from "../../session/session-state.js";
import { type Command, changeSchema, schemaCommand } from "../command.js";
import { dropColumn } from "./alter-columns.js";
import { changeTable, replaceKey } from "./change-table.js";
import { referencesTo } from "./foreign-keys.js";
import { lockWithPartitions, referencesAbove } from "./partitions.js";
import { currentTable } from "./save-draft.js";

const keysThatNeed = (session: SessionState, name: string) => [
  ...referencesTo(session, name),
  ...referencesAbove(session, currentTable(session, name)),
];

/** Refuses, or drops the keys of other tables that refer to these. */
function* releaseTables(session: SessionState, names: ReadonlySet<string>, cascades: boolean): Routine {
  const references = [...names]
    .flatMap((name) => keysThatNeed(session, name))
    .filter(
      ({ child, key }, at, all) =>
        !names.has(child.definition.name) && all.findIndex((each) => each.key === key) === at,
    );
  // While checks are off MySQL keeps the keys, for the table that a dump is about to create again.
  if (!session.checksForeignKeys && !cascades) return;
  for (const { child, key } of references) {
    const dependent = `the foreign key ${key.name} of ${child.definition.name}`;
    if (!cascades) {
      const message = `cannot drop table ${key.parent} because ${dependent} depends on it`;
      fail("dependent_objects_still_exist", message, undefined, "drop-referenced-table");
    }
    session.notice(`drop cascades to ${dependent}`);
    yield* replaceKey(session, child.definition.name, key, []);
  }
}

export function* dropTables(session: SessionState, tables: readonly Table[], cascades: boolean): Routine {
  const names = new Set(tables.map(({ definition }) => definition.name));
  yield* releaseTables(session, names, cascades);
  for (const name of names) yield* changeSchema(session, { kind: "drop", relation: currentTable(session, name) });
}

/** For a column whose type is dropped. What depends on the column goes with it. */
export function dropColumnOf(session: SessionState, table: Table, column: string): Routine {
  return changeTable(session, table, "access exclusive", (draft) => {
    draft.cascades = true;
    if (draft.hasColumn(column)) dropColumn(draft, column);
  });
}

interface FoundIndex {
  readonly table: Table;
  readonly definition: IndexDefinition | UnbuiltIndex;
}

const unbuiltIndexes = (session: SessionState): FoundIndex[] =>
  userRelations(session).flatMap((table) =>
    table.kind === "table" ? (table.definition.unbuiltIndexes ?? []).map((definition) => ({ table, definition })) : [],
  );

const UNBUILT_INDEXES: Namespace<FoundIndex> = {
  find: (session, stored) => unbuiltIndexes(session).find(({ definition }) => definition.name === stored),
  storedNames: (session) => unbuiltIndexes(session).map(({ definition }) => definition.name),
};

/** By its name as written, whether it is built or not. */
export function findAnyIndex(session: SessionState, written: readonly string[]): FoundIndex | undefined {
  const relation = lookUp(session, RELATIONS, written, true);
  if (relation && relation.kind !== "index") fail("wrong_object_type", `"${nameOf(relation)}" is no index`);
  return relation ?? lookUp(session, UNBUILT_INDEXES, written, true);
}

export const isUnbuilt = (session: SessionState, range: RangeVar): boolean =>
  !findRelation(session, range) && findAnyIndex(session, namesOf(range)) !== undefined;

export function* dropIndex(
  session: SessionState,
  written: readonly string[],
  {
    missingOk,
    cascades,
    concurrently = false,
  }: Readonly<{ missingOk?: boolean; cascades: boolean; concurrently?: boolean }>,
): Routine {
  const found = findAnyIndex(session, written);
  const missing = `index "${written.join(".")}" does not exist`;
  if (!found && missingOk) return session.notice(`${missing}, skipping`);
  const { table, definition } = found ?? fail("undefined_object", missing, undefined, "drop-missing-index");
  const isBuilt = "primary" in definition;
  if (isBuilt && definition.primary) {
    fail("dependent_objects_still_exist", `cannot drop index ${definition.name} because the primary key requires it`);
  }
  const usualLock = isBuilt && session.dialect.commitsImplicitly ? undefined : "access exclusive";
  yield* changeTable(session, table, concurrently ? "share update exclusive" : usualLock, (draft) => {
    draft.concurrently = concurrently;
    draft.cascades = cascades;
    draft.dropIndex(definition.name);
  });
}

export function truncate({ relations, restart_seqs: restarts = false, behavior }: TruncateStmt): Command {
  return schemaCommand("TRUNCATE TABLE", function* (session) {
    // A server that commits first makes the table anew, with its counter.
    const restartSerials = restarts || session.dialect.commitsImplicitly;
    const names = new Set<string>();
    const add = function* (found: Table): Routine {
      const table = found.definition.partitioning
        ? yield* lockWithPartitions(session, found, "access exclusive")
        : found;
      for (const each of withPartitions(session, table)) names.add(nameOf(each));
    };
    for (const range of unwrapAll(relations, "RangeVar")) {
      refuseOnly(requireTable(session, range), range);
      yield* add(requireTable(session, range));
    }
    const cascades = behavior === "DROP_CASCADE";
    for (const name of session.checksForeignKeys || cascades ? names : []) {
      for (const { definition } of keysThatNeed(session, name).map((reference) => reference.child)) {
        if (names.has(definition.name)) continue;
        if (!cascades) {
          const message = `cannot truncate ${name}, since a foreign key of ${definition.name} refers to it`;
          fail("feature_not_supported", message, undefined, "truncate-referenced-table");
        }
        session.notice(`truncate cascades to table "${definition.name}"`);
        yield* add(currentTable(session, definition.name));
      }
    }
    for (const name of names) {
      yield* changeSchema(session, { kind: "truncate", table: currentTable(session, name), restartSerials });
      if (restarts) yield* restartOwnedSequences(session, currentTable(session, name));
    }
  });
}
