/** A partitioned table with all that lies below it, ready to route rows that have the table's own layout. */
import type { Partitioning, Row, Table, TableDefinition } from "@mvcc-lab/core";
import { bareName } from "../../catalog/names.js";
import { ancestorsOf, partitionsOf, positionsIn } from "../../catalog/partitions.js";
import { fail } from "../../errors.js";
import type { Expression } from "../../evaluate/expression.js";
import type { Compilation } from "../../expressions/compilation.js";
import { Scope } from "../../expressions/scope.js";
import { parseExpression } from "../../parse/parser.js";
import { Scheme } from "./scheme.js";

export interface Keys {
  readonly parts: readonly Expression[];
  /** The positions that they read. */
  readonly columns: ReadonlySet<number>;
  of(row: Row): Row;
}

/** @param layout that of the rows, which may be any relative's */
export function compileKeys(partitioning: Partitioning, layout: TableDefinition, compilation: Compilation): Keys {
  const { keysSql, lacking, inline } = partitioning;
  const scope = new Scope(compilation);
  scope.shape = { name: bareName(layout.name), columns: layout.columns, width: layout.columns.length };
  const compile = () => keysSql.map((sql) => scope.compile(parseExpression(sql)));
  const parts = lacking ? [] : compilation.inSyntax(inline ? "mysql" : "postgres", compile);
  return { parts, columns: scope.usedColumns, of: (row) => parts.map((part) => part.evaluate(row)) };
}

/** One partitioned table. */
export interface Level {
  readonly keys: Keys;
  readonly scheme: Scheme;
}

export function compileLevel(table: Table, layout: TableDefinition, compilation: Compilation): Level {
  const partitioning = table.definition.partitioning as Partitioning;
  const keys = compileKeys(partitioning, layout, compilation);
  const types = keys.parts.map(({ type }) => type);
  return { keys, scheme: new Scheme(partitioning, types, partitionsOf(compilation.session, table)) };
}

/** A partition that holds rows. */
export interface Leaf {
  readonly table: Table;
  /** For each position in the top table's rows, that in the leaf's. */
  readonly positions: readonly number[];
}

export class PartitionTree {
  readonly schemaVersion: number;
  readonly levels = new Map<Table, Level>();
  /** In the order in which they are scanned. */
  readonly leaves = new Map<Table, Leaf>();
  /** The positions that decide where a row goes. */
  readonly keyColumns = new Set<number>();

  constructor(
    readonly top: Table,
    compilation: Compilation,
  ) {
    this.schemaVersion = compilation.session.engine.schemaVersion;
    const system = top.systemColumns.map((_, at) => top.definition.columns.length + at);
    const visit = (table: Table): void => {
      if (!table.definition.partitioning) {
        this.leaves.set(table, { table, positions: [...positionsIn(table.definition, top.definition), ...system] });
        return;
      }
      const level = compileLevel(table, top.definition, compilation);
      this.levels.set(table, level);
      for (const column of level.keys.columns) this.keyColumns.add(column);
      for (const member of level.scheme.members) visit(member.table);
    };
    visit(top);
  }

  route(row: Row): Leaf | undefined {
    let table: Table | undefined = this.top;
    for (let level = this.levels.get(table); level; level = table && this.levels.get(table)) {
      table = level.scheme.place(level.keys.of(row))?.table;
    }
    return table && this.leaves.get(table);
  }

  refuseRow(): never {
    const message = `no partition of relation "${this.top.definition.name}" found for row`;
    fail("check_violation", message, undefined, "no-partition");
  }
}

class Trees {
  readonly byTop = new WeakMap<Table, PartitionTree>();
}

/** A connection's statements share it, since a table may have thousands of partitions. */
export function treeOf(top: Table, compilation: Compilation): PartitionTree {
  const { session } = compilation;
  const { byTop } = session.own(Trees);
  const known = byTop.get(top);
  const tree = known?.schemaVersion === session.engine.schemaVersion ? known : new PartitionTree(top, compilation);
  byTop.set(top, tree);
  return tree;
}

export interface Membership {
  /** The positions that it reads. */
  readonly columns: ReadonlySet<number>;
  holds(row: Row): boolean;
}

/** Whether a row belongs in a partition, by its bound and those of the tables above it. */
export function compileMembership(
  partition: TableDefinition,
  layout: TableDefinition,
  compilation: Compilation,
): Membership {
  const ancestors = ancestorsOf(compilation.session, partition);
  const names = [partition.name, ...ancestors.map(({ definition }) => definition.name)];
  const levels = ancestors.map((table) => compileLevel(table, layout, compilation));
  return {
    columns: new Set(levels.flatMap(({ keys }) => [...keys.columns])),
    // A row that is written to a partition by name needs no key that is left out.
    holds: (row) =>
      levels.every(
        ({ keys, scheme }, at) =>
          scheme.partitioning.lacking || scheme.place(keys.of(row))?.table.definition.name === names[at],
      ),
  };
}
