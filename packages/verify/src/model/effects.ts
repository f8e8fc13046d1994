/** What one statement does to the model's schema, told table by table. */
import {
  HIDDEN_VIEW_PREFIX,
  type SchemaChange,
  type StorageOptions,
  type Table,
  type TableChange,
  type TableDefinition,
} from "@mvcc-lab/core";
import type { LeftOut } from "@mvcc-lab/sql";
import { type Listener, shapeOf, type TableShape } from "./watch.js";

/** Without `before` the table is new, and without `after` it is dropped. */
export interface TableEffect {
  readonly before?: TableShape;
  readonly after?: TableShape;
  /** For each column that it has afterwards, the position that it had before. */
  readonly sources: readonly (number | undefined)[];
}

/** The value that a serial column is to give next. */
export interface Restart {
  readonly table: string;
  readonly column: string;
  readonly next: number;
}

export interface Effects {
  readonly tables: readonly TableEffect[];
  readonly restarts: readonly Restart[];
  /** These three hold stored names. */
  readonly emptied: readonly string[];
  readonly createdViews: readonly string[];
  readonly droppedViews: readonly string[];
  readonly leftOut: readonly LeftOut[];
  /** If the model rejects the statement, the rest means nothing. */
  readonly error: string | undefined;
}

export class EffectRecorder implements Listener {
  private readonly restarts: Restart[] = [];
  private readonly emptied: string[] = [];
  private readonly createdViews: string[] = [];
  private readonly droppedViews: string[] = [];
  /** By the name that each has by now. */
  private readonly touched = new Map<string, Omit<TableEffect, "after">>();

  onChange(change: SchemaChange): void {
    if (change.kind === "create-table") this.readStart(change.table, change.table.options);
    if (change.kind === "set-options" && change.relation.kind === "table")
      this.readStart(change.relation.definition, change.set);

    if (change.kind === "create-table") this.touched.set(change.table.name, { sources: [] });
    else if (change.kind === "create-index") this.touch(change.table);
    else if (change.kind === "truncate") this.emptied.push(change.table.definition.name);
    else if (change.kind === "create-view") this.createdViews.push(change.view.name);
    else if (change.relation.kind === "view") this.droppedViews.push(change.relation.name);
    else this.touch(change.relation.kind === "index" ? change.relation.table : change.relation);
  }

  onAlter({ table, definition, sources }: TableChange): void {
    const earlier = this.touch(table);
    this.touched.delete(table.definition.name);
    this.touched.set(definition.name, {
      before: earlier.before,
      sources: sources.map((source) => (source === undefined ? undefined : earlier.sources[source])),
    });
  }

  onRestart({ definition }: Table, column: number, next: number): void {
    this.restarts.push({ table: definition.name, column: definition.columns[column].name, next });
  }

  /** @param find gives a table as the statement left it */
  sum(find: (name: string) => TableShape | undefined): Omit<Effects, "leftOut" | "error"> {
    const isShown = (view: string) => !view.startsWith(HIDDEN_VIEW_PREFIX);
    return {
      tables: [...this.touched].map(([name, effect]) => ({ ...effect, after: find(name) })),
      restarts: this.restarts,
      emptied: this.emptied,
      createdViews: this.createdViews.filter(isShown),
      droppedViews: this.droppedViews.filter(isShown),
    };
  }

  /** InnoDB takes AUTO_INCREMENT = n as an option. */
  private readStart({ name: table, columns }: TableDefinition, { auto_increment: next }: StorageOptions): void {
    const column = columns.find(({ serial }) => serial)?.name;
    if (next !== undefined && column !== undefined) this.restarts.push({ table, column, next: Number(next) });
  }

  private touch(table: Table): Omit<TableEffect, "after"> {
    const { name, columns } = table.definition;
    const effect = this.touched.get(name) ?? { before: shapeOf(table), sources: columns.map((_, at) => at) };
    this.touched.set(name, effect);
    return effect;
  }
}
