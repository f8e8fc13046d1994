/** PostgreSQL's statements on partitions: PARTITION OF, ATTACH and DETACH, with the locks that it takes. */
import { isDeepStrictEqual } from "node:util";
import type { ForeignKey, PartitionBound, Routine, Row, Table, TableDefinition, TableLockMode } from "@mvcc-lab/core";
import type { PartitionBoundSpec, PartitionCmd, RangeVar } from "libpg-query";
import { ancestorsOf, partitionsOf, positionsIn, withPartitions } from "../../catalog/partitions.js";
import { requireTable } from "../../catalog/relations.js";
import { fail } from "../../errors.js";
import { rowHash } from "../../execute/groups.js";
import { StatementCompilation } from "../../plan/compilation.js";
import { Scheme } from "../../plan/partitions/scheme.js";
import { compileLevel, compileMembership } from "../../plan/partitions/tree.js";
import type { SessionState } from "../../session/session-state.js";
import { describeType } from "../../types/data-types.js";
import { refuseInBlock } from "../command.js";
import { changeTable } from "./change-table.js";
import { referencesTo } from "./foreign-keys.js";
import { readBoundSpec, requireRoom } from "./partition-bounds.js";
import { indexesOf, inheritIndexes, startAsPartition } from "./partition-drafts.js";
import { scanAllRows } from "./rows.js";
import { currentTable, lockTable } from "./save-draft.js";
import { TableDraft } from "./table-draft.js";
import { validateForeignKey } from "./validation.js";

/** Locks a table and all below it, from the top. */
export function* lockWithPartitions(session: SessionState, found: Table, mode: TableLockMode): Routine<Table> {
  const table = yield* lockTable(session, found, mode);
  for (const partition of partitionsOf(session, table)) yield* lockWithPartitions(session, partition, mode);
  return currentTable(session, table.definition.name);
}

/** When a partition comes or goes, the default one's bound changes too. */
function* lockParent(session: SessionState, found: Table, mode: TableLockMode): Routine<Table> {
  const parent = yield* lockTable(session, found, mode);
  const fallback = partitionsOf(session, parent).find(
    ({ definition }) => definition.partitionOf?.bound.kind === "default",
  );
  if (fallback) yield* lockWithPartitions(session, fallback, "access exclusive");
  return currentTable(session, parent.definition.name);
}

function requirePartitioned(session: SessionState, range: RangeVar): Table {
  const table = requireTable(session, range);
  const { name, partitioning } = table.definition;
  if (!partitioning) fail("invalid_object_definition", `"${name}" is not partitioned`, range);
  if (partitioning.inline)
    fail("wrong_object_type", `"${name}" has MySQL's partitions: use ADD and DROP PARTITION`, range);
  return table;
}

/** Reads the bound, and holds against it the rows of the default partition and any that the newcomer has. */
function* admitBound(
  session: SessionState,
  parent: Table,
  newcomer: Table,
  spec: PartitionBoundSpec,
): Routine<PartitionBound> {
  const compilation = new StatementCompilation(session);
  const { keys, scheme } = compileLevel(parent, parent.definition, compilation);
  const bound = readBoundSpec(spec, scheme, compilation);
  const { name } = newcomer.definition;
  requireRoom(name, bound, scheme);
  if (scheme.partitioning.lacking) return bound;
  const bounded = { ...newcomer, definition: { ...newcomer.definition, partitionOf: { parent: "", bound } } };
  const widened = new Scheme(scheme.partitioning, scheme.types, [...partitionsOf(session, parent), bounded]);
  const isTaken = (row: Row) => widened.place(keys.of(row))?.table === bounded;
  const violated = (table: Table) =>
    fail(
      "check_violation",
      `partition constraint of relation "${table.definition.name}" would be violated by some row`,
    );
  const { fallback } = scheme;
  if (fallback)
    yield* scanAllRows(session, fallback.table, (row) => isTaken(row) && violated(fallback.table), parent.definition);
  if (session.transaction.findRelation(name)) {
    const above = compileMembership(parent.definition, parent.definition, compilation);
    yield* scanAllRows(
      session,
      newcomer,
      (row) => (isTaken(row) && above.holds(row)) || violated(newcomer),
      parent.definition,
    );
  }
  return bound;
}

/** CREATE TABLE ... PARTITION OF. */
export function* startPartition(draft: TableDraft, range: RangeVar, spec: PartitionBoundSpec): Routine {
  const { session, definition } = draft;
  const parent = yield* lockParent(session, requirePartitioned(session, range), "access exclusive");
  const newcomer: Table = { kind: "table", definition, indexes: [], systemColumns: [] };
  startAsPartition(draft, parent, yield* admitBound(session, parent, newcomer, spec));
}

export function* attachPartition(
  session: SessionState,
  range: RangeVar,
  { name, bound: spec = {} }: PartitionCmd,
): Routine {
  const parent = yield* lockParent(session, requirePartitioned(session, range), "share update exclusive");
  const table = yield* lockWithPartitions(session, requireTable(session, name as RangeVar), "access exclusive");
  const { definition } = table;
  if (definition.partitionOf) fail("wrong_object_type", `"${definition.name}" is already a partition`, name);
  if (withPartitions(session, table).some((each) => each.definition.name === parent.definition.name)) {
    fail("duplicate_table", `"${definition.name}" cannot be a partition of itself`, name);
  }
  requireSameColumns(table, parent.definition);
  const bound = yield* admitBound(session, parent, table, spec);
  const inherited = keysAbove(session, parent, definition);
  const isAlike = (one: ForeignKey, other: ForeignKey) =>
    isDeepStrictEqual({ ...other, name: one.name, partitioned: true }, one);
  for (const key of session.checksForeignKeys ? inherited : []) {
    if (definition.foreignKeys?.some((own) => isAlike(key, own))) continue;
    yield* validateForeignKey(new TableDraft(session, table), key, (row) => row);
  }
  yield* changeTable(session, table, "access exclusive", (draft) => {
    draft.partitionOf = { parent: parent.definition.name, bound };
    draft.foreignKeys = draft.foreignKeys.filter((own) => !inherited.some((key) => isAlike(key, own)));
    inheritIndexes(draft, parent.definition, indexesOf(parent));
  });
}

function requireSameColumns({ definition: { name, columns, checks } }: Table, parent: TableDefinition): void {
  const refuse = (fault: string) =>
    fail("datatype_mismatch", `"${name}" cannot be a partition of "${parent.name}": ${fault}`);
  const spelled = ({ type }: TableDefinition["columns"][number]) =>
    [describeType(type), type.length, type.precision, type.scale].join();
  for (const column of parent.columns) {
    const own = columns.find((each) => each.name === column.name) ?? refuse(`it lacks the column "${column.name}"`);
    if (spelled(own) !== spelled(column)) refuse(`its column "${column.name}" has another type`);
    if (column.notNull && !own.notNull) refuse(`its column "${column.name}" must be marked NOT NULL`);
    if (column.generated?.stored !== own.generated?.stored)
      refuse(`its column "${column.name}" is generated differently`);
  }
  if (columns.length > parent.columns.length) refuse("it has more columns");
  const missing = parent.checks.find((check) => !checks.some((each) => each.name === check.name));
  if (missing) refuse(`it lacks the constraint "${missing.name}"`);
}

/** The foreign keys that hold for the parent's rows, with the positions that they have in a partition. */
const keysAbove = (session: SessionState, parent: Table, partition: TableDefinition): ForeignKey[] =>
  [parent, ...ancestorsOf(session, parent.definition)].flatMap(({ definition }) => {
    const positions = positionsIn(partition, definition);
    const moved = (columns: readonly number[]) => columns.map((column) => positions[column]);
    return (definition.foreignKeys ?? []).map((key) => ({
      ...key,
      columns: moved(key.columns),
      ...(key.setOnDelete && { setOnDelete: moved(key.setOnDelete) }),
    }));
  });

export function* detachPartition(session: SessionState, range: RangeVar, { name, concurrent }: PartitionCmd): Routine {
  if (concurrent) {
    refuseInBlock(session, "ALTER TABLE ... DETACH CONCURRENTLY");
    session.notice("CONCURRENTLY is ignored: readers and writers of the parent queue behind the DETACH");
  }
  const parent = yield* lockParent(session, requirePartitioned(session, range), "access exclusive");
  const table = yield* lockWithPartitions(session, requireTable(session, name as RangeVar), "access exclusive");
  const { definition } = table;
  if (definition.partitionOf?.parent !== parent.definition.name) {
    fail(
      "undefined_table",
      `relation "${definition.name}" is not a partition of relation "${parent.definition.name}"`,
      name,
    );
  }
  for (const { child, key } of referencesAbove(session, table)) yield* requireUnreferenced(session, table, child, key);
  const inherited = keysAbove(session, parent, definition);
  yield* changeTable(session, table, "access exclusive", (draft) => {
    draft.partitionOf = undefined;
    draft.foreignKeys.push(...inherited.filter((key) => !draft.hasConstraint(key.name)));
  });
}

/** A key that refers to a partitioned table needs each of its partitions, even if it is that table's own. */
export const referencesAbove = (session: SessionState, partition: Table): { child: Table; key: ForeignKey }[] =>
  ancestorsOf(session, partition.definition).flatMap((above) => {
    const { name, foreignKeys = [] } = above.definition;
    const own = foreignKeys.filter((key) => key.parent === name).map((key) => ({ child: above, key }));
    return [...own, ...referencesTo(session, name)];
  });

/** A partition may not take away rows that another table's rows refer to. */
function* requireUnreferenced(session: SessionState, partition: Table, child: Table, key: ForeignKey): Routine {
  const { name, columns } = partition.definition;
  const positions = key.parentColumns.map((wanted) => columns.findIndex((column) => column.name === wanted));
  const hash = rowHash(positions.map((at) => columns[at].type));
  const leaving = new Set<unknown>();
  yield* scanAllRows(session, partition, (row) => leaving.add(hash(positions.map((at) => row[at]))));
  yield* scanAllRows(session, child, (row) => {
    const values = key.columns.map((at) => row[at]);
    if (values.includes(null) || !leaving.has(hash(values))) return;
    fail("foreign_key_violation", `removing partition "${name}" violates foreign key constraint "${key.name}"`);
  });
}

/** Gives these relations with their partitions, each before its parent, so that none is ever left without one. */
export function* lockForDrop(session: SessionState, names: readonly string[]): Routine<Set<string>> {
  const doomed: string[] = [];
  for (const name of names) {
    const found = session.transaction.findRelation(name);
    if (found?.kind !== "table" || !(found.definition.partitioning || found.definition.partitionOf)) {
      doomed.push(name);
      continue;
    }
    const ancestors = ancestorsOf(session, found.definition);
    if (ancestors[0]?.definition.partitioning?.inline && !names.includes(ancestors.at(-1)?.definition.name ?? "")) {
      fail("wrong_object_type", `"${name}" is a part of its table: use DROP PARTITION`);
    }
    if (ancestors.length > 0) yield* lockParent(session, ancestors[0], "access exclusive");
    const table = yield* lockWithPartitions(session, found, "access exclusive");
    doomed.push(
      ...withPartitions(session, table)
        .reverse()
        .map(({ definition }) => definition.name),
    );
  }
  return new Set(doomed);
}
