/** Changes a table, and keeps the foreign keys that refer to it in step. */
import type { ForeignKey, Routine, Table, TableLockMode } from "@mvcc-lab/core";
import type { Syntax } from "../../api.js";
import { fail } from "../../errors.js";
import type { SessionState } from "../../session/session-state.js";
import { canServe, referencesTo } from "./foreign-keys.js";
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
  const { name, foreignKeys = [] } = table.definition;
  const draft = new TableDraft(session, table, syntax);
  edit(draft);
  settle(draft);
  const isOwn = (key: ForeignKey) => key.parent === name && foreignKeys.some((old) => old.name === key.name);
  const followed = draft.foreignKeys.filter((key) => isOwn(key) && !draft.unproven.has(key.name));
  draft.foreignKeys = draft.foreignKeys.flatMap((key) => (followed.includes(key) ? follow(draft, name, key) : key));
  const references = canAffectChildren(draft, table) ? referencesTo(session, name) : [];
  const changes = references.map(({ child: { definition }, key }) => {
    return { child: definition.name, key, replacements: follow(draft, definition.name, key) };
  });
  const computed = draft.columns
    .filter((_, at) => draft.origins[at].usingSql !== undefined)
    .map((column) => column.name);
  const isInDoubt = (key: ForeignKey) => !key.notValid && key.parentColumns.some((each) => computed.includes(each));
  for (const key of draft.foreignKeys) {
    const hasNewValues = key.columns.some((at) => computed.includes(draft.columns[at].name));
    if ((hasNewValues && !key.notValid) || (key.parent === draft.name && isInDoubt(key))) draft.unproven.add(key.name);
  }
  yield* saveDraft(draft, lock);
  for (const { child, key, replacements } of changes) {
    const checksRows = replacements.some(isInDoubt);
    if (!checksRows && JSON.stringify(replacements) === JSON.stringify([key])) continue;
    yield* replaceKey(session, child, key, replacements, checksRows);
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
