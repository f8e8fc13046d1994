/**
 * Schema changes. Each waits for the table's exclusive metadata lock, and is then made in one step. Its modelled time
 * passes after the lock is released, which stands for InnoDB's online builds: they shut others out only at the ends.
 */
import {
  type Client,
  DatabaseError,
  type IndexDefinition,
  type Relation,
  type Routine,
  type SchemaChange,
  type StorageOptions,
  type TableChange,
  type TableDefinition,
} from "@mvcc-lab/core";
import { allocateIndexPage } from "../btree/btree.js";
import type { Dictionary } from "../dictionary/dictionary.js";
import { ROW_ID_INDEX } from "../dictionary/indexes.js";
import type { TableShape, UndoTable } from "../dictionary/table.js";
import type { LockSystem } from "../locks/lock-system.js";
import { METADATA_EXCLUSIVE } from "../locks/table-locks.js";
import type { Storage } from "../storage/storage.js";
import type { Trx } from "../transactions/trx.js";
import type { TrxSystem } from "../transactions/trx-system.js";
import type { IndexBuilder } from "./index-build.js";

const MAX_COLUMNS = 1017;

const identifiesRows = ({ columns }: TableDefinition, index: IndexDefinition): boolean =>
  index.primary || (index.unique && index.columns.every((column) => columns[column].notNull));

/** The clustered index first. Then unique ones, since a duplicate is best found before other indexes are changed. */
function arrange(table: TableDefinition, declared: readonly IndexDefinition[]): IndexDefinition[] {
  const rank = (index: IndexDefinition) =>
    index.primary ? 0 : identifiesRows(table, index) ? 1 : index.unique ? 2 : 3;
  const sorted = declared.toSorted((a, b) => rank(a) - rank(b));
  return sorted.length > 0 && identifiesRows(table, sorted[0]) ? sorted : [ROW_ID_INDEX, ...sorted];
}

export class SchemaChanger {
  constructor(
    private readonly trx: Trx,
    private readonly client: Client,
    private readonly storage: Storage,
    private readonly locks: LockSystem,
    private readonly transactions: TrxSystem,
    private readonly dictionary: Dictionary,
    private readonly builder: IndexBuilder,
  ) {}

  *apply(change: SchemaChange): Routine {
    const { dictionary } = this;
    switch (change.kind) {
      case "create-table":
        return this.createTable(change.table, change.indexes);
      case "create-view":
        return dictionary.replace(change.view.name, change.view);
      case "create-index": {
        const table = yield* this.lock(change.table);
        this.requireFree(change.index.name);
        this.ignoreOptions(change.index.options);
        return this.changeIndexes(table, [...table.shape.declared, change.index]);
      }
      case "drop": {
        const { relation } = change;
        if (relation.kind === "view") return dictionary.replace(relation.name, undefined);
        const table = yield* this.lock(relation);
        if (relation.kind === "table") return dictionary.replace(table.name, undefined);
        return this.changeIndexes(
          table,
          table.shape.declared.filter(({ name }) => name !== relation.definition.name),
        );
      }
      case "truncate": {
        const table = yield* this.lock(change.table);
        return this.install(this.freshShape(table.definition, table.shape.declared), table, () => {});
      }
      case "reindex": {
        const table = yield* this.lock(change.relation);
        return this.rebuild(table, table.shape.declared);
      }
      case "set-options":
        if (change.relation.kind === "index") return this.ignoreOptions(change.set);
        return this.applyOptions(yield* this.lock(change.relation), change.set);
    }
  }

  *alter({ table: named, definition, sources, indexes, filler, convert }: TableChange): Routine {
    const table = yield* this.lock(named);
    const { shape } = table;
    const old = table.definition.columns;
    const keepsRecords =
      !convert &&
      sources.length === old.length &&
      definition.columns.every(
        ({ type, notNull }, at) =>
          sources[at] === at && notNull === old[at].notNull && JSON.stringify(type) === JSON.stringify(old[at].type),
      );
    const keepCounters = ({ autoIncrement }: UndoTable) => autoIncrement.continueFrom(table.autoIncrement, sources);
    if (keepsRecords) {
      const trees = shape.trees.map((tree) => ({
        ...tree,
        definition: indexes[shape.declared.findIndex(({ name }) => name === tree.definition.name)] ?? tree.definition,
      }));
      return this.install({ ...shape, definition, declared: indexes, trees }, table, keepCounters);
    }
    this.install(this.freshShape(definition, indexes), table, (rebuilt) => {
      const { autoIncrement } = rebuilt;
      keepCounters(rebuilt);
      this.builder.convertClustered(rebuilt.clustered, table.clustered, (row) => {
        const values =
          convert?.(row) ?? sources.map((from, at) => (from === undefined ? (filler?.[at] ?? null) : row[from]));
        for (const column of autoIncrement.columns) values[column] ??= autoIncrement.peek(column);
        autoIncrement.noteRow(values);
        return values;
      });
      for (const index of rebuilt.secondaries) this.builder.buildSecondary(index);
    });
  }

  /** Returns the relation's table as it is once the lock is held. */
  private *lock(relation: Exclude<Relation, { kind: "view" }>): Routine<UndoTable> {
    const { dictionary, locks } = this;
    const { name } = relation.definition;
    for (let locked: UndoTable | undefined; ; ) {
      const found = dictionary.find(name);
      if (found?.kind !== relation.kind) throw new DatabaseError("undefined_table", `Table '${name}' doesn't exist`);
      const table = (found.kind === "index" ? found.table : found) as UndoTable;
      if (table === locked) return table;
      while (this.trx.tables.acquire(locks, table.metadataLock, METADATA_EXCLUSIVE) === "wait") yield;
      locked = table;
    }
  }

  private createTable(definition: TableDefinition, indexes: readonly IndexDefinition[]): void {
    this.requireFree(definition.name);
    if (definition.columns.length > MAX_COLUMNS) {
      throw new DatabaseError("program_limit_exceeded", `Too many columns: the limit is ${MAX_COLUMNS}`, "1117");
    }
    for (const { options } of indexes) this.ignoreOptions(options);
    this.install(this.freshShape(definition, indexes), undefined, (table) =>
      this.applyOptions(table, definition.options),
    );
  }

  /** Adds or drops secondary indexes in place. A change of the clustered index rebuilds the table. */
  private changeIndexes(table: UndoTable, declared: readonly IndexDefinition[]): void {
    const { shape } = table;
    const [clustered, ...secondaries] = shape.trees;
    if (arrange(table.definition, declared)[0].name !== clustered.definition.name) {
      this.rebuild(table, declared);
      return;
    }
    const kept = secondaries.filter(({ definition }) => declared.some(({ name }) => name === definition.name));
    const added = this.createTrees(declared.filter((definition) => !shape.declared.includes(definition)));
    this.install({ ...shape, declared, trees: [clustered, ...kept, ...added] }, table, (changed) => {
      changed.autoIncrement.continueFrom(table.autoIncrement);
      for (const index of changed.secondaries.slice(kept.length)) this.builder.buildSecondary(index);
    });
  }

  private rebuild(table: UndoTable, declared: readonly IndexDefinition[]): void {
    this.install(this.freshShape(table.definition, declared), table, (rebuilt) => {
      rebuilt.autoIncrement.continueFrom(table.autoIncrement);
      this.builder.buildClustered(rebuilt.clustered, table.clustered);
      for (const index of rebuilt.secondaries) this.builder.buildSecondary(index);
    });
  }

  private freshShape(table: TableDefinition, declared: readonly IndexDefinition[]): TableShape {
    const key = declared.find(({ primary }) => primary)?.columns ?? [];
    const columns = table.columns.map((column, at) => (key.includes(at) ? { ...column, notNull: true } : column));
    const definition = { ...table, columns };
    const trees = this.createTrees(arrange(definition, declared));
    return { id: this.dictionary.nextTableId++, definition, declared, trees };
  }

  private createTrees(definitions: readonly IndexDefinition[]): TableShape["trees"] {
    const builtBy = this.transactions.nextId++;
    return definitions.map((definition) => {
      const space = this.dictionary.createSpace();
      allocateIndexPage(space, 0);
      this.storage.mtr.commit();
      return { definition, storage: { space, builtBy } };
    });
  }

  /** Fills the new trees and makes the table current. If filling fails, the old table stays as it was. */
  private install(shape: TableShape, old: UndoTable | undefined, fill: (table: UndoTable) => void): void {
    const { dictionary, storage } = this;
    const table = dictionary.openTable(shape, old);
    try {
      fill(table);
    } catch (error) {
      if (!(error instanceof DatabaseError)) throw error;
      for (const tree of shape.trees) if (!old?.shape.trees.includes(tree)) storage.remove(tree.storage.space);
      throw error;
    }
    dictionary.replace(old?.name ?? table.name, table);
    // An ALTER TABLE of several parts must be able to read what its earlier parts built.
    this.transactions.closeView(this.trx.view);
  }

  private requireFree(name: string): void {
    if (this.dictionary.find(name)) throw new DatabaseError("duplicate_table", `Table '${name}' already exists`);
  }

  private applyOptions(
    table: UndoTable,
    { auto_increment: next, row_format: format, ...others }: StorageOptions,
  ): void {
    this.ignoreOptions(others);
    if (format && !/^(dynamic|default)$/i.test(format)) this.client.notice(`ROW_FORMAT=${format} is stored as DYNAMIC`);
    if (next === undefined) return;
    if (!/^\d{1,15}$/.test(next)) {
      throw new DatabaseError(
        "invalid_parameter_value",
        `AUTO_INCREMENT must be a whole number of up to 15 digits, not "${next}"`,
      );
    }
    table.autoIncrement.raiseTo(Number(next));
    this.storage.flushLog();
  }

  private ignoreOptions(options: StorageOptions): void {
    for (const name of Object.keys(options)) this.client.notice(`InnoDB has no storage option "${name}": ignored`);
  }
}
