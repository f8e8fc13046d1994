/** Changes a table, and keeps the foreign keys that refer to it in step. */

import type { ForeignKey, Routine, Table, TableLockMode } from "@mvcc-lab/core";
import type { Syntax } from "../../api.js";
import { partitionsOf } from "../../catalog/partitions.js";
import { fail } from "../../errors.js";
import type { SessionState } from "../../session/session-state.js";
import { canServe, referencesTo } from "./foreign-keys.js";
import { inheritChange, refuseAlone, requireInherited, tryOnPartitions } from "./partition-drafts.js";
import { settlePartitioning } from "./partition-keys.js";
import { currentTable, lockTable, saveDraft, settle } from "./save-draft.js";
import { TableDraft } from "./table-draft.js";

/** @param lock undefined to leave the locking to the engine, for a change to the indexes alone */
export function* changeTable(
  session: SessionState,
  found: Table,
  lock: TableLockMode | undefined,
  edit: (draft: TableDraft) => void,
  syntax?: Syntax,
): Routine {
  const table = lock ? yield* lockTable(session, found, lock) : found;
  const draft = new TableDraft(session, table, syntax);
  edit(draft);
  settle(draft);
  settlePartitioning(draft);
  if (draft.reach !== "from parent") requireInherited(draft, table);
  if (!lock && JSON.stringify(draft.definition) !== JSON.stringify(table.definition)) {
    // It is more than a change to the indexes, so it must start from the table as it is under a lock.
    return yield* changeTable(session, table, "access exclusive", edit, syntax);
  }
  followOwnKeys(draft, table);
  const references = canAffectChildren(draft, table) ? referencesTo(session, table.definition.name) : [];
  const changes = references.map(({ child: { definition }, key }) => {
    return { child: definition.name, key, replacements: follow(draft, definition.name, key) };
  });
  const partitions = partitionsOf(session, table).map(({ definition }) => definition.name);
  if (draft.reach === "only" && partitions.length > 0) refuseAlone(draft, table);
  if (draft.reach === "all" && session.dialect.commitsImplicitly) yield* tryOnPartitions(draft);
  yield* saveDraft(draft, lock);
  for (const name of draft.reach === "only" ? [] : partitions) {
    yield* changeTable(session, currentTable(session, name), lock, (each) => inheritChange(each, draft), syntax);
  }
  for (const { child, key, replacements } of changes) {
    const checksRows = !key.notValid && replacements.some((each) => getsNewValues(draft, each.parentColumns));
    if (!checksRows && JSON.stringify(replacements) === JSON.stringify([key])) continue;
    yield* replaceKey(session, child, key, replacements, checksRows);
  }
}

const getsNewValues = ({ columns, origins }: TableDraft, names: readonly string[]): boolean =>
  columns.some(({ name }, at) => names.includes(name) && origins[at].usingSql !== undefined);

/** Brings the keys that refer to the table itself up to date, and marks those whose rows must be checked again. */
function followOwnKeys(draft: TableDraft, { definition: { name, foreignKeys = [] } }: Table): void {
  const isOld = (key: ForeignKey) => !draft.unproven.has(key.name) && foreignKeys.some((old) => old.name === key.name);
  draft.foreignKeys = draft.foreignKeys.flatMap((key) =>
    key.parent === name && isOld(key) ? follow(draft, name, key) : key,
  );
  for (const key of draft.foreignKeys) {
    const own = [
      ...key.columns.map((at) => draft.columns[at].name),
      ...(key.parent === draft.name ? key.parentColumns : []),
    ];
    if (!key.notValid && getsNewValues(draft, own)) draft.unproven.add(key.name);
  }
}

const canAffectChildren = (draft: TableDraft, { definition, indexes }: Table): boolean =>
  draft.name !== definition.name ||
  draft.keptIndexes.size < indexes.length ||
  draft.origins.some((origin) => origin.usingSql !== undefined) ||
  definition.columns.some(({ name }, at) => draft.columns[at]?.name !== name);

/** What becomes of a key when its parent changes: itself with the new names, or nothing. */
function follow(draft: TableDraft, child: string, key: ForeignKey): ForeignKey[] {
  const { definition, indexes } = draft.table as Table;
  const parentColumns = key.parentColumns.map((name) => {
    const position = definition.columns.findIndex((column) => column.name === name);
    return draft.columns[draft.origins.findIndex(({ source }) => source === position)]?.name;
  });
  const followed = { ...key, parent: draft.name, parentColumns };
  const hasColumns = parentColumns.every((name) => name !== undefined);
  const keepsIndexes = draft.keptIndexes.size === indexes.length || !draft.session.checksForeignKeys;
  if (hasColumns && (keepsIndexes || canServe(draft, draft.indexes, followed))) return [followed];
  const dependent = `the foreign key ${key.name} of ${child}`;
  if (!draft.cascades)
    fail("dependent_objects_still_exist", `cannot drop a part of ${draft.name} that ${dependent} needs`);
  draft.session.notice(`drop cascades to ${dependent}`);
  return [];
}

export function* replaceKey(
  session: SessionState,
  child: string,
  { name }: ForeignKey,
  others: ForeignKey[],
  checksRows = false,
): Routine {
  const draft = new TableDraft(session, yield* lockTable(session, currentTable(session, child), "access exclusive"));
  draft.foreignKeys = draft.foreignKeys.flatMap((key) => (key.name === name ? others : key));
  if (checksRows) draft.unproven.add(name);
  yield* saveDraft(draft);
}
