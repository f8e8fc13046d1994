/**
 * Which tables are partitions of which. Each partition names its parent, and they have the same columns by name,
 * though a table that was attached may have them in another order.
 */
import type { Index, IndexDefinition, Table, TableDefinition, UnbuiltIndex } from "@mvcc-lab/core";
import type { RangeVar } from "libpg-query";
import { unsupported } from "../errors.js";
import type { SessionState } from "../session/session-state.js";
import { columnPosition } from "./relations.js";

class Families {
  private schemaVersion = -1;
  private byParent = new Map<string | undefined, Table[]>();

  constructor(private readonly session: SessionState) {}

  of(parent: string): readonly Table[] {
    const { engine, transaction } = this.session;
    if (this.schemaVersion !== engine.schemaVersion) {
      this.byParent = new Map();
      for (const table of transaction.relations().filter((each) => each.kind === "table")) {
        const name = table.definition.partitionOf?.parent;
        if (!this.byParent.get(name)?.push(table)) this.byParent.set(name, [table]);
      }
      this.schemaVersion = engine.schemaVersion;
    }
    return this.byParent.get(parent) ?? [];
  }
}

export const partitionsOf = (session: SessionState, { definition }: Table): readonly Table[] =>
  definition.partitioning ? session.own(Families).of(definition.name) : [];

/** The table, and then all that lies below it, each before its own partitions. */
export const withPartitions = (session: SessionState, table: Table): Table[] => [
  table,
  ...partitionsOf(session, table).flatMap((partition) => withPartitions(session, partition)),
];

/** The tables that hold its rows. A plain table holds its own. */
export const leavesOf = (session: SessionState, table: Table): Table[] =>
  withPartitions(session, table).filter(({ definition }) => !definition.partitioning);

/** Nearest first. */
export function ancestorsOf(session: SessionState, { partitionOf }: TableDefinition): Table[] {
  const parent = partitionOf && session.transaction.findRelation(partitionOf.parent);
  return parent?.kind === "table" ? [parent, ...ancestorsOf(session, parent.definition)] : [];
}

/** For each column of one table, its position in a relative. */
export const positionsIn = (relative: TableDefinition, { columns }: TableDefinition): number[] =>
  columns.map(({ name }, at) => (relative.columns[at]?.name === name ? at : columnPosition(relative, name)));

/** A partition has no counter of its own: it draws on that of the table above it that has one. */
export function counterAbove(session: SessionState, { definition }: Table, position: number) {
  const { name, serial, defaultSql } = definition.columns[position];
  if (serial || defaultSql !== undefined) return undefined;
  return ancestorsOf(session, definition)
    .map((table) => ({ table, position: columnPosition(table.definition, name) }))
    .find((above) => above.table.definition.columns[above.position].serial);
}

/** Equal for an index of a parent and the one that serves as its part in a partition. */
export function indexShape({ columns }: TableDefinition, index: IndexDefinition | UnbuiltIndex): string {
  const named = (positions: readonly number[] = []) => positions.map((position) => columns[position]?.name);
  if ("method" in index) return JSON.stringify([index.method, named(index.columns).sort()]);
  const plain = (sql = "") => sql.replace(/('[^']*')|[\s"]/g, "$1");
  const { columns: positions, keys, include, where, unique, primary, nullsNotDistinct } = index.declared ?? index;
  const parts = named(positions).map((name, at) => {
    const { expression, descending = false, nullsFirst, prefix } = keys?.[at] ?? {};
    return [name, plain(expression?.sql), descending, nullsFirst, prefix];
  });
  return JSON.stringify([parts, named(include), plain(where?.sql), unique, primary, nullsNotDistinct ?? false]);
}

/** Undefined while a dump has made the index ON ONLY the parent, and not yet come to this partition. */
export function counterpartIn(partition: Table, { table, definition }: Index): Index | undefined {
  const shape = indexShape(table.definition, definition);
  return partition.indexes.find(
    (index) => !index.definition.invalid && indexShape(partition.definition, index.definition) === shape,
  );
}

/** Only the parser marks what a statement wrote, so a range that this layer has made up never says ONLY. */
export const saysOnly = ({ relpersistence, inh }: RangeVar): boolean => relpersistence !== undefined && !inh;

export function refuseOnly({ definition }: Table, range: RangeVar): void {
  if (definition.partitioning && saysOnly(range)) unsupported("in this statement, ONLY on a partitioned table", range);
}

/** The tables or indexes that hold what this one stands for. */
export const partsOf = (session: SessionState, relation: Table | Index): (Table | Index)[] =>
  relation.kind === "table"
    ? leavesOf(session, relation)
    : relation.table.definition.partitioning
      ? leavesOf(session, relation.table).flatMap((leaf) => counterpartIn(leaf, relation) ?? [])
      : [relation];
