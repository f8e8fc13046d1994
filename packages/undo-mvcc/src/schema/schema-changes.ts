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
  type Row,
  type SchemaChange,
  type StorageOptions,
  type TableChange,
  type TableDefinition,
} from "@mvcc-lab/core";
import { allocateIndexPage } from "../btree/btree.js";
import type { Dictionary } from "../dictionary/dictionary.js";
import { isEnforced } from "../dictionary/key-links.js";
import { naturalFields } from "../dictionary/row-format.js";
import type { TableShape, UndoTable } from "../dictionary/table.js";
import { definitionChanged } from "../errors.js";
import type { LockSystem } from "../locks/lock-system.js";
import { METADATA_EXCLUSIVE } from "../locks/table-locks.js";
import type { Storage } from "../storage/storage.js";
import type { Trx } from "../transactions/trx.js";
import type { TrxSystem } from "../transactions/trx-system.js";
import type { IndexBuilder, Rebuild } from "./index-build.js";
import { addsCheck, addsForeignKey, arrange, instantShape, withKeyNotNull } from "./table-shapes.js";

const MAX_COLUMNS = 1017;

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

  *alter(change: TableChange): Routine {
    const table = yield* this.lock(change.table);
    if (table !== change.table) throw definitionChanged();
    const { sources, indexes, filler, convert } = change;
    const definition = withKeyNotNull(change.definition, indexes);
    if (definition.name !== table.name) this.requireFree(definition.name);
    this.admit(definition, table.definition);
    // A bulk load cannot look for each row's parent.
    const insertsEach = this.trx.checksForeignKeys && addsForeignKey(table.definition, definition);
    const shape = instantShape(table, { ...change, definition });
    const keepCounters = ({ autoIncrement }: UndoTable) => autoIncrement.continueFrom(table.autoIncrement, sources);
    if (shape && !insertsEach && !addsCheck(table.definition, definition))
      return this.install(shape, table, keepCounters);

    const isSameRow =
      shape && sources.length === table.definition.columns.length && sources.every((from, at) => from === at);
    const moveValues = (row: Row) =>
      sources.map((from, at) => (from === undefined ? (filler?.[at] ?? null) : row[from]));
    this.install(this.freshShape(definition, indexes), table, (rebuilt) => {
      const { autoIncrement } = rebuilt;
      keepCounters(rebuilt);
      const remake = (row: Row) => autoIncrement.number((convert ?? moveValues)(row));
      this.fill(rebuilt, table, { convert: isSameRow ? undefined : remake, insertsEach });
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
    this.admit(definition);
    for (const { options } of indexes) this.ignoreOptions(options);
    this.install(this.freshShape(definition, indexes), undefined, (table) =>
      this.applyOptions(table, definition.options),
    );
  }

  private admit({ columns, foreignKeys = [] }: TableDefinition, old?: TableDefinition): void {
    if (columns.length > MAX_COLUMNS) {
      throw new DatabaseError("program_limit_exceeded", `Too many columns: the limit is ${MAX_COLUMNS}`, "1117");
    }
    for (const key of foreignKeys) {
      const isNew = !old?.foreignKeys?.some(({ name }) => name === key.name);
      if (isNew && key.matchFull && isEnforced(key))
        this.client.notice(`InnoDB ignores MATCH FULL: foreign key "${key.name}" may be partly null`);
    }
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
      this.fill(rebuilt, table);
    });
  }

  private fill(rebuilt: UndoTable, source: UndoTable, how: Rebuild = {}): void {
    this.builder.buildClustered(rebuilt.clustered, source.clustered, how);
    for (const index of rebuilt.secondaries) this.builder.buildSecondary(index, how);
  }

  private freshShape(table: TableDefinition, declared: readonly IndexDefinition[]): TableShape {
    const definition = withKeyNotNull(table, declared);
    const trees = this.createTrees(arrange(definition, declared));
    const fields = naturalFields(definition, trees[0].definition);
    return { id: this.dictionary.files.nextTableId++, definition, fields, declared, trees };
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
    let table: UndoTable;
    try {
      table = dictionary.openTable(shape, old);
      fill(table);
    } catch (error) {
      if (!(error instanceof DatabaseError)) throw error;
      const kept = old?.shape.trees.map((tree) => tree.storage) ?? [];
      for (const tree of shape.trees) if (!kept.includes(tree.storage)) storage.remove(tree.storage.space);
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
    for (const column of table.autoIncrement.columns) table.autoIncrement.restart(column, Math.max(1, Number(next)));
    this.storage.flushLog();
  }

  private ignoreOptions(options: StorageOptions): void {
    for (const name of Object.keys(options)) this.client.notice(`InnoDB has no storage option "${name}": ignored`);
  }
}
