/** Hands a draft to the engine. All that can fail is tried first, since not every engine can take a step back. */
import type { Index, Routine, Row, Table, TableChange, TableLockMode } from "@mvcc-lab/core";
import { followTableChange } from "../../catalog/dependents.js";
import { asStatement } from "../../catalog/objects.js";
import { fail, unsupported } from "../../errors.js";
import type { SessionState } from "../../session/session-state.js";
import { changeSchema } from "../command.js";
import { settleColumns } from "./columns.js";
import { changeIndex } from "./concurrently.js";
import { settleChecks } from "./constraints.js";
import { planConversion } from "./conversion.js";
import { addForeignKey, dropSupersededIndexes, requireKeyIndexes } from "./foreign-keys.js";
import { addIndex } from "./index-definitions.js";
import { insertRows, scanRows } from "./rows.js";
import { saveCounters } from "./serials.js";
import type { TableDraft } from "./table-draft.js";
import { rowRules, validateForeignKey, validateUnique } from "./validation.js";

export function currentTable({ transaction }: SessionState, name: string): Table {
  const table = transaction.findRelation(name);
  return table?.kind === "table" ? table : fail("undefined_table", `relation "${name}" does not exist`);
}

/** Gives the table as it is once the lock is held. */
export function* lockTable(
  session: SessionState,
  { definition: { name } }: Table,
  mode: TableLockMode,
): Routine<Table> {
  yield* session.transaction.lockTable(currentTable(session, name), mode, false);
  return currentTable(session, name);
}

/** Resolves all that had to wait until every column was there. */
export function settle(draft: TableDraft): void {
  settleColumns(draft);
  settleChecks(draft);
  for (const request of draft.indexRequests.splice(0)) addIndex(draft, request);
  for (const request of draft.foreignKeyRequests.splice(0)) addForeignKey(draft, request);
  dropSupersededIndexes(draft);
  requireKeyIndexes(draft);
}

/** @param lock the one that is held on the table, if it exists */
export function* saveDraft(draft: TableDraft, lock: TableLockMode = "access exclusive"): Routine {
  const { session, table } = draft;
  yield* lockParents(draft);
  if (table) yield* saveChanges(draft, table, lock);
  else yield* changeSchema(session, { kind: "create-table", table: draft.definition, indexes: draft.newIndexes });
  yield* saveCounters(draft);
  for (const leftOut of draft.leftOut) session.leaveOut(leftOut);
}

/** PostgreSQL keeps a key's triggers on the parent too, so adding or dropping the key locks it. */
function* lockParents({ session, table, name, foreignKeys, unproven }: TableDraft): Routine {
  if (session.dialect.commitsImplicitly) return;
  const before = table?.definition.foreignKeys ?? [];
  const locks = [
    ...foreignKeys.map((key): [string, TableLockMode | undefined] => {
      const isNew = !before.some((old) => old.name === key.name);
      return [key.parent, isNew ? "share row exclusive" : unproven.has(key.name) ? "row share" : undefined];
    }),
    ...before.map((old): [string, TableLockMode | undefined] => {
      const isKept = foreignKeys.some((key) => key.name === old.name);
      return [old.parent, isKept ? undefined : "access exclusive"];
    }),
  ];
  for (const [parentName, mode] of locks) {
    const parent = session.transaction.findRelation(parentName);
    if (mode && parent?.kind === "table" && parentName !== name) yield* lockTable(session, parent, mode);
  }
}

function* saveChanges(draft: TableDraft, table: Table, lock: TableLockMode): Routine {
  const { session, definition, newIndexes } = draft;
  const { transaction } = session;
  const { convert, filler } = planConversion(draft, table);
  const rules = rowRules(draft, table, filler);
  const indexes = [...draft.keptIndexes.values()];
  const kept = table.indexes.map((index) => index.definition).filter(({ name }) => draft.keptIndexes.has(name));
  const dropped = table.indexes.filter((index) => !draft.keptIndexes.has(index.definition.name));
  const sources = draft.origins.map((origin) => origin.source);
  const redefines =
    !filler ||
    sources.some((source, at) => source !== at) ||
    JSON.stringify([definition, indexes]) !== JSON.stringify([table.definition, kept]);
  const hasSteps = Number(redefines) + dropped.length + newIndexes.length > 1;
  const triesFirst = hasSteps && session.dialect.commitsImplicitly;
  const admit = (old: Row) => {
    const row = convert(old);
    rules?.(row);
    return row;
  };

  if (filler ? rules : triesFirst) yield* scanRows(session, table, admit);
  for (const key of session.checksForeignKeys ? draft.foreignKeys : []) {
    if (draft.unproven.has(key.name)) yield* validateForeignKey(draft, key, convert);
  }
  for (const index of triesFirst ? newIndexes : []) if (index.unique) yield* validateUnique(draft, index, convert);

  yield* followTableChange(session, { table, definition, sources }, draft.cascades);
  for (const { definition: index } of dropped) {
    const relation = transaction.findRelation(index.name) as Index;
    yield* changeIndex(session, { kind: "drop", relation }, draft.concurrently);
  }
  if (redefines) {
    const virtual = [...definition.columns.keys()].filter((at) => definition.columns[at].generated?.stored === false);
    const store = (old: Row) => {
      const row = admit(old);
      for (const at of virtual) row[at] = null;
      return row;
    };
    const change = { table: currentTable(session, table.definition.name), definition, sources, indexes, lock };
    const values = filler ? { filler } : { convert: store };
    const altering = transaction.alterTable?.({ ...change, ...values });
    yield* altering ? asStatement(transaction, () => altering) : recreate(session, change, store);
  }
  for (const index of newIndexes) {
    const indexed = currentTable(session, draft.name);
    yield* changeIndex(session, { kind: "create-index", table: indexed, index }, draft.concurrently);
  }
}

/** For an engine that cannot alter a table: drops it, creates it again, and copies the rows and the counters. */
function* recreate(session: SessionState, change: TableChange, convert: (row: Row) => Row): Routine {
  const { transaction } = session;
  const { definition, indexes, sources } = change;
  if (session.inBlock && !transaction.mode.isolation.startsWith("read")) {
    // An old snapshot would miss rows.
    unsupported("on this engine, changing a table's definition in a REPEATABLE READ or SERIALIZABLE block");
  }
  const old = yield* lockTable(session, change.table, "access exclusive");
  const rows: Row[] = [];
  yield* scanRows(session, old, (row) => rows.push(convert(row)));
  const serials = [...definition.columns.keys()].filter((at) => definition.columns[at].serial);
  const used = serials.map((at) => {
    const source = sources[at];
    return source !== undefined && old.definition.columns[source].serial ? transaction.nextSerial(old, source) - 1 : 0;
  });
  yield* changeSchema(session, { kind: "drop", relation: old });
  yield* changeSchema(session, { kind: "create-table", table: definition, indexes });

  const table = currentTable(session, definition.name);
  for (const [at, position] of serials.entries()) {
    for (let value = 0; value < used[at]; ) value = transaction.nextSerial(table, position);
  }
  yield* insertRows(session, table, rows);
}
