/**
 * The tables and views. New tablespaces are durable before the dictionary's files name them and old ones are removed
 * after, so a schema change is atomic.
 */
import type { Relation, View } from "@mvcc-lab/core";
import { isInLeafSegment } from "../btree/btree.js";
import type { Storage } from "../storage/storage.js";
import type { Tablespace } from "../storage/tablespace.js";
import { NO_TRX } from "../transactions/trx.js";
import { DictionaryFiles, type StoredTable } from "./dictionary-files.js";
import type { IndexTools, UndoIndex } from "./indexes.js";
import { type TableShape, UndoTable } from "./table.js";

function toStored({ shape }: UndoTable): StoredTable {
  const trees = shape.trees.map(({ definition, storage }) => ({ definition, spaceId: storage.space.file.id }));
  return { ...shape, kind: "table", trees };
}

const spacesOf = (relation: UndoTable | View | undefined): Tablespace[] =>
  relation?.kind === "table" ? relation.allIndexes.map(({ tree }) => tree.space) : [];

export class Dictionary {
  version = 0;
  readonly files: DictionaryFiles;

  /** By the numbers of their files, and so oldest first. */
  private readonly relations = new Map<number, UndoTable | View>();
  private readonly fileNumbers = new Map<string, number>();
  private readonly indexes = new Map<string, Relation>();
  private readonly byId = new Map<number, UndoTable>();
  private readonly bySpace = new Map<number, UndoIndex>();
  /** By a name, the tables that have a foreign key to it. */
  private readonly children = new Map<string, Set<UndoTable>>();

  constructor(
    private readonly storage: Storage,
    private readonly tools: IndexTools,
  ) {
    this.files = new DictionaryFiles(storage.machine.disk);
  }

  get tables(): UndoTable[] {
    return this.list().filter((relation) => relation.kind === "table");
  }

  /** All but the partitioned ones, which on the server have no file. */
  get tablesWithRows(): UndoTable[] {
    return this.tables.filter(({ definition }) => !definition.partitioning);
  }

  /** Opens the tables, once their pages have been recovered. */
  load(): void {
    for (const [fileNumber, stored] of this.files.found) {
      this.enter(fileNumber, stored.kind === "view" ? stored : this.openStored(stored));
    }
    this.version++;
  }

  find(name: string): Relation | undefined {
    return this.findNamed(name) ?? this.indexes.get(name);
  }

  findTable(id: number): UndoTable | undefined {
    return this.byId.get(id);
  }

  indexInSpace(spaceId: number): UndoIndex | undefined {
    return this.bySpace.get(spaceId);
  }

  childrenOf(name: string): UndoTable[] {
    return [...(this.children.get(name) ?? [])];
  }

  list(): (UndoTable | View)[] {
    return [...this.relations.values()];
  }

  /** A table on trees that exist already. Nobody finds it until `replace` has made it current. */
  openTable(shape: TableShape, predecessor?: UndoTable): UndoTable {
    return new UndoTable(shape, this.tools, predecessor);
  }

  /** An empty tablespace, which a crash removes unless a file of the dictionary has come to name it. */
  createSpace(): Tablespace {
    const space = this.storage.open(this.files.nextSpaceId++);
    space.format();
    return space;
  }

  /** Adds, replaces, renames or drops a relation, durably, and removes the tablespaces that only the old one had. */
  replace(name: string, relation: UndoTable | View | undefined): void {
    const old = this.findNamed(name);
    this.storage.flushLog();
    const stored = relation?.kind === "table" ? toStored(relation) : relation;
    const fileNumber = this.files.writeRelation(stored, this.fileNumbers.get(name));
    if (old) this.forget(old);
    if (relation) this.enter(fileNumber, relation);
    else this.relations.delete(fileNumber);
    this.version++;
    // Its undo records are still to be purged, but no version can be rebuilt from them.
    if (old?.kind === "table" && !this.byId.has(old.id)) old.tally.removeDead(old.tally.deadVersions);
    const kept = spacesOf(relation);
    for (const space of spacesOf(old)) if (!kept.includes(space)) this.storage.remove(space);
  }

  private findNamed(name: string): UndoTable | View | undefined {
    const fileNumber = this.fileNumbers.get(name);
    return fileNumber === undefined ? undefined : this.relations.get(fileNumber);
  }

  private openStored(stored: StoredTable): UndoTable {
    const trees = stored.trees.map(({ definition, spaceId }) => ({
      definition,
      storage: { space: this.storage.open(spaceId), builtBy: NO_TRX },
    }));
    for (const { storage } of trees) storage.space.placePages(isInLeafSegment);
    return this.openTable({ ...stored, trees });
  }

  private enter(fileNumber: number, relation: UndoTable | View): void {
    this.relations.set(fileNumber, relation);
    this.fileNumbers.set(relation.name, fileNumber);
    if (relation.kind === "view") return;
    this.byId.set(relation.id, relation);
    for (const index of relation.allIndexes) this.bySpace.set(index.tree.space.file.id, index);
    for (const index of relation.indexes) this.indexes.set(index.definition.name, index);
    for (const { parent } of relation.definition.foreignKeys ?? []) {
      this.children.set(parent, (this.children.get(parent) ?? new Set()).add(relation));
    }
  }

  private forget(relation: UndoTable | View): void {
    this.fileNumbers.delete(relation.name);
    if (relation.kind === "view") return;
    this.byId.delete(relation.id);
    for (const space of spacesOf(relation)) this.bySpace.delete(space.file.id);
    for (const index of relation.indexes) {
      if (this.indexes.get(index.definition.name) === index) this.indexes.delete(index.definition.name);
    }
    for (const { parent } of relation.definition.foreignKeys ?? []) this.children.get(parent)?.delete(relation);
  }
}
