/** Foreign keys as definitions. `keys/` and the engines enforce them. */
import type { ForeignKey, IndexDefinition, ReferentialAction, Table, TableDefinition } from "@mvcc-lab/core";
import type { Constraint, RangeVar } from "libpg-query";
import { bareName, schemaOf } from "../../catalog/names.js";
import { columnPosition, findRelation, newRelationName, requireTable } from "../../catalog/relations.js";
import { fail } from "../../errors.js";
import { names } from "../../parse/ast.js";
import type { SessionState } from "../../session/session-state.js";
import { commonType } from "../../types/casts.js";
import { describeType } from "../../types/data-types.js";
import { addIndex, startsWith } from "./index-definitions.js";
import { plainIndex } from "./index-requests.js";
import { madeUpName } from "./names.js";
import type { ForeignKeyRequest, TableDraft } from "./table-draft.js";

const ACTIONS: Record<string, ReferentialAction> = {
  a: "no action",
  r: "restrict",
  c: "cascade",
  n: "set null",
  d: "set default",
};

interface Parent {
  readonly definition: TableDefinition;
  readonly indexes: readonly IndexDefinition[];
}

const needsIndexes = ({ engine }: SessionState): boolean => engine.features?.has("foreign-key-indexes") ?? false;

export const deferralOf = ({ deferrable, initdeferred }: Constraint): ForeignKey["deferrable"] =>
  initdeferred ? "deferred" : deferrable ? "immediate" : undefined;

export function addForeignKey(draft: TableDraft, request: ForeignKeyRequest): void {
  const { constraint } = request;
  const name = constraint.conname ?? nameKey(draft, request.columns);
  if (draft.foreignKeys.some((key) => key.name === name)) draft.refuseConstraintName(name);
  const why = constraint.fk_with_period && "it has a PERIOD";
  if (!constraint.is_enforced || why) {
    draft.leftOutConstraints.push(name);
    if (why) draft.leaveOut("foreign key", name, `${why}, so it takes no locks and refuses no row`);
    return;
  }
  const positionOf = (column: string) => columnPosition(draft, column, constraint, "unknown-key-column");
  const setOnDelete = constraint.fk_del_set_cols && names(constraint.fk_del_set_cols).map(positionOf);
  const deferrable = deferralOf(constraint);
  const key: ForeignKey = {
    name,
    ...link(draft, constraint, request.columns.map(positionOf)),
    onDelete: ACTIONS[constraint.fk_del_action ?? "a"],
    onUpdate: ACTIONS[constraint.fk_upd_action ?? "a"],
    ...(setOnDelete && { setOnDelete }),
    ...(constraint.fk_matchtype === "f" && { matchFull: true }),
    ...(deferrable && { deferrable }),
    ...(constraint.skip_validation && draft.table && { notValid: true }),
  };
  if (setOnDelete?.some((position) => !key.columns.includes(position))) {
    fail("invalid_column_reference", "a column in ON DELETE SET must be part of the foreign key", constraint);
  }
  draft.foreignKeys.push(key);
  if (!key.notValid) draft.unproven.add(name);
  if (needsIndexes(draft.session) && !draft.indexes.some((index) => startsWith(index, key.columns))) {
    const columns = key.columns.map((position) => draft.columns[position].name);
    const indexName = constraint.conname ?? request.indexName;
    const free = indexName === undefined || draft.findIndex(indexName) ? undefined : indexName;
    addIndex(draft, { ...plainIndex(free, columns), madeFor: "foreign-key", nameIsLocal: true });
  }
}

function nameKey(draft: TableDraft, columns: readonly string[]): string {
  const table = bareName(draft.name);
  if (!draft.isMysql) return madeUpName(table, columns, "fkey", (name) => draft.hasConstraint(name));
  const numbers = draft.foreignKeys.map(({ name }) => Number(/_ibfk_(\d+)$/.exec(name)?.[1] ?? 0));
  return `${table}_ibfk_${Math.max(0, ...numbers) + 1}`;
}

/** Finds the parent and pairs the columns. */
function link(
  draft: TableDraft,
  constraint: Constraint,
  columns: readonly number[],
): Pick<ForeignKey, "columns" | "parent" | "parentColumns"> {
  const written = constraint.pktable as RangeVar;
  // MySQL looks for the parent in the child's database.
  const range = draft.isMysql ? { schemaname: schemaOf(draft.name), ...written } : written;
  const parent = findParent(draft, range);
  const primary = parent?.indexes.find((index) => index.primary);
  const parentColumns = constraint.pk_attrs
    ? names(constraint.pk_attrs)
    : (primary?.columns.map((position) => (parent as Parent).definition.columns[position].name) ??
      fail("undefined_object", `there is no primary key for referenced table "${range.relname}"`, range));
  if (parentColumns.length !== columns.length) {
    fail("invalid_foreign_key", "number of referencing and referenced columns for foreign key disagree", range);
  }
  if (!parent) return { columns, parent: newRelationName(draft.session, range), parentColumns };

  const { definition } = parent;
  const positions = parentColumns.map((column) => columnPosition(definition, column, range));
  const index =
    parent.indexes.find((each) => isUniqueOn(each, positions)) ??
    (draft.isMysql || needsIndexes(draft.session)
      ? parent.indexes.find((each) => startsWith(each, positions))
      : undefined) ??
    fail(
      "invalid_foreign_key",
      `there is no unique constraint matching given keys for referenced table "${definition.name}"`,
      range,
    );
  if (definition.unlogged && !draft.unlogged) {
    fail("invalid_table_definition", "constraints on permanent tables may reference only permanent tables", range);
  }
  for (const [at, position] of positions.entries()) requireComparable(draft, columns[at], definition, position);
  // An engine that probes the parent's index needs the pairs in that index's order.
  const ordered = needsIndexes(draft.session) ? index.columns.slice(0, positions.length) : positions;
  return {
    columns: ordered.map((position) => columns[positions.indexOf(position)]),
    parent: definition.name,
    parentColumns: ordered.map((position) => definition.columns[position].name),
  };
}

/** Undefined for a table that a MySQL dump will create later. */
function findParent(draft: TableDraft, range: RangeVar): Parent | undefined {
  const { session } = draft;
  const itself = { definition: draft, indexes: draft.indexes };
  const isInOwnSchema = (range.schemaname ?? schemaOf(draft.name)) === schemaOf(draft.name);
  if (!draft.table && isInOwnSchema && range.relname === bareName(draft.name)) return itself;
  if (!session.checksForeignKeys && !findRelation(session, range, true)) return undefined;
  const table = requireTable(session, range);
  return table === draft.table ? itself : parentOf(table);
}

const parentOf = ({ definition, indexes }: Table): Parent => ({
  definition,
  indexes: indexes.map((index) => index.definition),
});

const isUniqueOn = (index: IndexDefinition, positions: readonly number[]): boolean =>
  index.unique &&
  !index.invalid &&
  index.columns.length === positions.length &&
  startsWith(index, index.columns) &&
  index.columns.every((column) => positions.includes(column));

function requireComparable(child: TableDefinition, from: number, parent: TableDefinition, to: number): void {
  const [left, right] = [child.columns[from], parent.columns[to]];
  if (left.generated?.stored === false) fail("feature_not_supported", "a virtual column cannot be in a foreign key");
  if (commonType(left.type, right.type)) return;
  const types = `${describeType(left.type)} and ${describeType(right.type)}`;
  fail("datatype_mismatch", `key columns "${left.name}" and "${right.name}" are of incompatible types: ${types}`);
}

/** InnoDB silently drops the index that it made for a key once another can serve. */
export function dropSupersededIndexes(draft: TableDraft): void {
  for (const index of draft.indexes) {
    if (index.madeFor !== "foreign-key") continue;
    if (draft.indexes.some((other) => other !== index && startsWith(other, index.columns))) draft.dropIndex(index.name);
  }
}

interface Reference {
  readonly child: Table;
  readonly key: ForeignKey;
}

/** The keys of other tables that refer to a table. */
export function referencesTo({ transaction }: SessionState, parent: string): Reference[] {
  return transaction.relations().flatMap((child) => {
    if (child.kind !== "table" || child.definition.name === parent) return [];
    return (child.definition.foreignKeys ?? []).filter((key) => key.parent === parent).map((key) => ({ child, key }));
  });
}

/** Whether the parent has an index that a key can look its values up in. */
export function canServe(draft: TableDraft, indexes: readonly IndexDefinition[], key: ForeignKey): boolean {
  const positions = key.parentColumns.map((name) => draft.columns.findIndex((column) => column.name === name));
  const lenient = draft.isMysql || needsIndexes(draft.session);
  return indexes.some((index) => isUniqueOn(index, positions) || (lenient && startsWith(index, positions)));
}

/** Throws if the draft has lost an index that the engine needs for one of its own keys. */
export function requireKeyIndexes(draft: TableDraft): void {
  if (!needsIndexes(draft.session)) return;
  for (const key of draft.foreignKeys) {
    if (draft.indexes.some((index) => startsWith(index, key.columns))) continue;
    if (draft.isMysql && draft.session.checksForeignKeys) {
      fail("dependent_objects_still_exist", `cannot drop an index that the foreign key ${key.name} needs`);
    }
    // PostgreSQL lets the index go, so a schema written for it gets the automatic one back.
    const columns = key.columns.map((position) => draft.columns[position].name);
    addIndex(draft, { ...plainIndex(undefined, columns), madeFor: "foreign-key", nameIsLocal: true });
  }
}
