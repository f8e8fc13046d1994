/** What a partition takes over from its parent: at first, and then with each change. */
import { isDeepStrictEqual } from "node:util";
import type { IndexDefinition, PartitionBound, Routine, Table, TableDefinition, UnbuiltIndex } from "@mvcc-lab/core";
import { ancestorsOf, indexShape, partitionsOf } from "../../catalog/partitions.js";
import { columnPosition } from "../../catalog/relations.js";
import { fail, unsupported } from "../../errors.js";
import { dropColumn, renameColumn, retypeColumn } from "./alter-columns.js";
import { planConversion } from "./conversion.js";
import { addIndex } from "./index-definitions.js";
import { requestLike } from "./inheritance.js";
import { scanRows } from "./rows.js";
import { TableDraft } from "./table-draft.js";
import { rowRules, validateUnique } from "./validation.js";

type AnyIndex = IndexDefinition | UnbuiltIndex;

export const indexesOf = ({ indexes, definition }: Table): AnyIndex[] => [
  ...indexes.map((index) => index.definition),
  ...(definition.unbuiltIndexes ?? []),
];

const draftIndexes = (draft: TableDraft): AnyIndex[] => [...draft.indexes, ...draft.unbuiltIndexes];

const alikeIn = (table: TableDefinition, indexes: readonly AnyIndex[], shape: string): AnyIndex[] =>
  indexes.filter((index) => indexShape(table, index) === shape);

/** For a table that is being created. Foreign keys and serial counters stay with the parent, and hold from there. */
export function startAsPartition(draft: TableDraft, parent: Table, bound: PartitionBound): void {
  const { name, columns, checks, collation } = parent.definition;
  draft.columns = columns.map((column) => ({ ...column, serial: undefined }));
  draft.origins = columns.map(() => ({}));
  draft.checks = [...checks];
  draft.collation = collation;
  draft.partitionOf = { parent: name, bound };
  inheritIndexes(draft, parent.definition, indexesOf(parent));
}

/** Builds those that the partition lacks. The parent has said what is left out of them. */
export function inheritIndexes(
  draft: TableDraft,
  parent: TableDefinition,
  all: readonly AnyIndex[],
  wanted = all,
): void {
  const { length } = draft.leftOut;
  for (const index of wanted) {
    const shape = indexShape(parent, index);
    if (alikeIn(draft, draftIndexes(draft), shape).length >= alikeIn(parent, all, shape).length) continue;
    const request = requestLike(parent.columns, index);
    const keepsName = parent.partitioning?.inline && request.name !== undefined && !draft.findIndex(request.name);
    addIndex(draft, keepsName ? request : { ...request, name: undefined, nameIsLocal: false });
  }
  draft.leftOut.length = length;
}

/** Does to a partition what a statement has done to its parent. */
export function inheritChange(draft: TableDraft, parent: TableDraft): void {
  const old = parent.table as Table;
  const before = indexesOf(old);
  const isKept = ({ name }: AnyIndex) =>
    parent.keptIndexes.has(name) || parent.unbuiltIndexes.some((each) => each.name === name);
  draft.reach = "from parent";
  draft.cascades = parent.cascades;
  draft.rewrites = parent.rewrites;
  draft.collation = parent.collation;
  for (const index of before.filter((each) => !isKept(each))) {
    const part = alikeIn(draft, draftIndexes(draft), indexShape(old.definition, index)).at(-1);
    if (part) draft.dropIndex(part.name);
  }
  inheritChecks(draft, parent, old.definition);
  inheritColumns(draft, parent, old.definition);
  const added = parent.unbuiltIndexes.filter(({ name }) => !before.some((each) => each.name === name));
  inheritIndexes(draft, parent, draftIndexes(parent), [...parent.newIndexes, ...added]);
  if (parent.partitioning?.inline) draft.name = parent.name + draft.name.slice(old.definition.name.length);
  draft.partitionOf &&= { ...draft.partitionOf, parent: parent.name };
}

function inheritChecks(draft: TableDraft, parent: TableDraft, old: TableDefinition): void {
  const changed = parent.checks.filter((check) => !old.checks.includes(check));
  const isOutdated = (name: string) =>
    changed.some((check) => check.name === name) ||
    old.checks.some((check) => check.name === name && !parent.checks.includes(check));
  draft.checks = [...draft.checks.filter(({ name }) => !isOutdated(name)), ...changed];
  for (const { name } of changed) if (parent.unproven.has(name)) draft.unproven.add(name);
}

const INHERITED_FIELDS = ["notNull", "defaultSql", "generated", "stampedOnUpdate", "storage", "compression"] as const;

function inheritColumns(draft: TableDraft, parent: TableDraft, old: TableDefinition): void {
  for (const [position, { name }] of old.columns.entries()) {
    if (!parent.origins.some(({ source }) => source === position) && draft.hasColumn(name)) dropColumn(draft, name);
  }
  for (const [at, column] of parent.columns.entries()) {
    const origin = parent.origins[at];
    const was = old.columns[origin.source ?? -1];
    if (!was) {
      if (column.serial) unsupported("adding a serial column to a table that has partitions");
      draft.columns.push(column);
      draft.origins.push(origin);
      continue;
    }
    if (was.name !== column.name) renameColumn(draft, was.name, column.name);
    if (origin.usingSql !== undefined || !isDeepStrictEqual(was.type, column.type)) {
      retypeColumn(draft, column.name, column.type, origin.usingSql);
    }
    for (const field of INHERITED_FIELDS) {
      if (was[field] !== column[field]) draft.change(column.name, { [field]: column[field] });
    }
  }
}

const columnsOf = ({ columns }: TableDefinition): string[] =>
  columns.map(({ name, type }) => JSON.stringify([name, type])).sort();

const changesColumns = (draft: TableDraft, { definition }: Table): boolean =>
  !isDeepStrictEqual(columnsOf(draft), columnsOf(definition));

/** ALTER TABLE ONLY may add an index or set a default, and nothing that the partitions would have to follow. */
export function refuseAlone(draft: TableDraft, table: Table): void {
  const isNewlyRequired = draft.columns.some((column, at) => column.notNull && !table.definition.columns[at]?.notNull);
  const addsRule =
    draft.checks.length > table.definition.checks.length || (isNewlyRequired && draft.newIndexes.length === 0);
  if (changesColumns(draft, table) || addsRule) {
    fail(
      "invalid_table_definition",
      `this change must reach the partitions of "${draft.name}" too, so it cannot say ONLY`,
    );
  }
}

/** For an engine that cannot take back one partition's change when a later one fails. */
export function* tryOnPartitions(parent: TableDraft): Routine {
  const { session } = parent;
  for (const table of partitionsOf(session, parent.table as Table)) {
    const draft = new TableDraft(session, table, parent.isMysql ? "mysql" : undefined);
    inheritChange(draft, parent);
    const { convert, filler } = planConversion(draft, table);
    const rules = rowRules(draft, table, filler);
    if (rules || !filler)
      yield* scanRows(session, table, (old) => {
        const row = convert(old);
        rules?.(row);
      });
    for (const index of draft.newIndexes) if (index.unique) yield* validateUnique(draft, index, convert);
    yield* tryOnPartitions(draft);
  }
}

/** For a statement on a partition by itself, which must leave it all that its parent has. */
export function requireInherited(draft: TableDraft, table: Table): void {
  const [parent] = ancestorsOf(draft.session, draft);
  if (!parent || !table.definition.partitionOf) return;
  const { definition } = parent;
  const refuse = (what: string) =>
    fail("invalid_table_definition", `cannot change ${what} that "${draft.name}" inherits from "${definition.name}"`);
  if (draft.origins.some((origin) => origin.added)) fail("wrong_object_type", "cannot add column to a partition");
  if (changesColumns(draft, table)) refuse("a column");
  const freed = table.definition.columns.filter(({ name, notNull }) => notNull && !draft.column(name).notNull);
  if (freed.some(({ name }) => definition.columns[columnPosition(definition, name)].notNull)) refuse("a NOT NULL");
  const lost = table.definition.checks.filter(({ name }) => !draft.hasConstraint(name));
  if (lost.some(({ name }) => definition.checks.some((check) => check.name === name))) refuse("a check");
  for (const index of indexesOf(parent)) {
    const shape = indexShape(definition, index);
    if (alikeIn(draft, draftIndexes(draft), shape).length > 0) continue;
    const [part] = alikeIn(table.definition, indexesOf(table), shape);
    if (part)
      fail("dependent_objects_still_exist", `cannot drop index ${part.name} because index ${index.name} requires it`);
  }
}
