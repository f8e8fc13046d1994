/**
 * Schema changes. Each waits for the table's exclusive metadata lock. One that builds an index lets others in
 * meanwhile, and waits for the lock again before the new definition takes over.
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
import { METADATA_EXCLUSIVE, UPGRADABLE } from "../locks/table-locks.js";
import type { Storage } from "../storage/storage.js";
import type { Trx } from "../transactions/trx.js";
import type { TrxSystem } from "../transactions/trx-system.js";
import type { IndexBuilder, Rebuild } from "./index-build.js";
import type { OnlineBuild } from "./online-build.js";
import { addsCheck, addsForeignKey, arrange, instantShape, rebuildsOnline, withKeyNotNull } from "./table-shapes.js";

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
    private readonly online: OnlineBuild,
  ) {}

  *apply(change: SchemaChange): Routine {
    const { dictionary } = this;
    switch (change.kind) {
      case "create-table":
        return yield* this.createTable(change.table, change.indexes);
      case "create-view":
        return dictionary.replace(change.view.name, change.view);
      case "create-index": {
        const table = yield* this.lock(change.table);
        this.requireFree(change.index.name);
        this.ignoreOptions(change.index.options);
        return yield* this.changeIndexes(table, [...table.shape.declared, change.index]);
      }
      case "drop": {
        const { relation } = change;
        if (relation.kind === "view") return dictionary.replace(relation.name, undefined);
        const table = yield* this.lock(relation);
        if (relation.kind === "table") return dictionary.replace(table.name, undefined);
        return yield* this.changeIndexes(
          table,
          table.shape.declared.filter(({ name }) => name !== relation.definition.name),
        );
      }
      case "truncate": {
        const table = yield* this.lock(change.table);
        return yield* this.install(this.freshShape(table.definition, table.shape.declared), table, () => {});
      }
      case "reindex": {
        const table = yield* this.lock(change.relation);
        return yield* this.rebuild(table, table.shape.declared);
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
    this.admit(definition, table.definition);
    // A bulk load cannot look for each row's parent.
    const insertsEach = this.trx.checksForeignKeys && addsForeignKey(table.definition, definition);
    const shape = instantShape(table, { ...change, definition });
    const finish = ({ autoIncrement }: UndoTable) => {
      if (definition.name !== table.name) this.requireFree(definition.name);
      autoIncrement.continueFrom(table.autoIncrement, sources);
    };
    if (shape && !insertsEach && !addsCheck(table.definition, definition))
      return yield* this.install(shape, table, finish);

    const isSameRow =
      shape && sources.length === table.definition.columns.length && sources.every((from, at) => from === at);
    const moveValues = (row: Row) =>
      sources.map((from, at) => (from === undefined ? (filler?.[at] ?? null) : row[from]));
    const isOnline = !insertsEach && rebuildsOnline(table.definition, change);
    yield* this.install(this.freshShape(definition, indexes), table, finish, (rebuilt) => {
      const remake = (row: Row) => rebuilt.autoIncrement.number((convert ?? moveValues)(row));
      return this.fill(rebuilt, table, { convert: isSameRow ? undefined : remake, insertsEach }, isOnline);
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
      // To wait for the weaker lock first keeps nobody out while another schema change runs.
      for (const mode of [UPGRADABLE, METADATA_EXCLUSIVE])
        while (this.trx.tables.acquire(locks, table.metadataLock, mode) === "wait") yield;
      locked = table;
    }
  }

  private createTable(definition: TableDefinition, indexes: readonly IndexDefinition[]): Routine {
    this.requireFree(definition.name);
    this.admit(definition);
    for (const { options } of indexes) this.ignoreOptions(options);
    return this.install(this.freshShape(definition, indexes), undefined, (table) =>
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
  private changeIndexes(table: UndoTable, declared: readonly IndexDefinition[]): Routine {
    const { shape } = table;
    const [clustered, ...secondaries] = shape.trees;
    if (arrange(table.definition, declared)[0].name !== clustered.definition.name) return this.rebuild(table, declared);
    const kept = secondaries.filter(({ definition }) => declared.some(({ name }) => name === definition.name));
    const added = this.createTrees(declared.filter((definition) => !shape.declared.includes(definition)));
    const finish = ({ autoIncrement }: UndoTable) => {
      for (const { definition } of added) this.requireFree(definition.name);
      autoIncrement.continueFrom(table.autoIncrement);
    };
    const build = ({ secondaries: all }: UndoTable) =>
      this.online.admitWriters(
        table,
        all.slice(kept.length).map((index) => this.builder.buildSecondary(index)),
      );
    const trees = [clustered, ...kept, ...added];
    return this.install({ ...shape, declared, trees }, table, finish, added.length > 0 ? build : undefined);
  }

  private rebuild(table: UndoTable, declared: readonly IndexDefinition[]): Routine {
    const finish = ({ autoIncrement }: UndoTable) => autoIncrement.continueFrom(table.autoIncrement);
    return this.install(this.freshShape(table.definition, declared), table, finish, (rebuilt) =>
      this.fill(rebuilt, table, {}, true),
    );
  }

  /** A table that loses its key gets row ids, by which no change to the old one could be found. */
  private fill(rebuilt: UndoTable, source: UndoTable, how: Rebuild, isOnline: boolean): Routine {
    const { builder, online } = this;
    const rows = builder.buildClustered(rebuilt.clustered, source.clustered, how);
    const built = [rows, ...rebuilt.secondaries.map((index) => builder.buildSecondary(index, how, rows.entryOf))];
    const losesKey = rebuilt.clustered.hasRowId && !source.clustered.hasRowId;
    return isOnline && !losesKey ? online.admitWriters(source, built) : online.admitReaders(source);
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

  /**
   * Makes a table of this shape current. If that fails, the old table stays as it was.
   * @param finish sets it up under the exclusive lock, after `build` has filled the new trees and perhaps let others in
   */
  private *install(
    shape: TableShape,
    old: UndoTable | undefined,
    finish: (table: UndoTable) => void,
    build?: (table: UndoTable) => Routine,
  ): Routine {
    const { dictionary, storage } = this;
    let table: UndoTable;
    try {
      table = dictionary.openTable(shape, old);
      if (build) yield* build(table);
      finish(table);
    } catch (error) {
      if (!(error instanceof DatabaseError)) throw error;
      const kept = old?.shape.trees.map((tree) => tree.storage) ?? [];
      for (const tree of shape.trees) if (!kept.includes(tree.storage)) storage.remove(tree.storage.space);
      throw error;
    }
    dictionary.replace(old?.name ?? table.name, table);
    this.online.noteChange(table);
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
