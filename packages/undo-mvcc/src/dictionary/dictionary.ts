/**
 * The tables and views. InnoDB keeps these in system tables; here they are one control file, replaced as a whole.
 * New tablespaces are durable before it names them and old ones are removed after, so a schema change is atomic.
 */
import type { IndexDefinition, Relation, View } from "@mvcc-lab/core";
import type { Meters } from "../metrics.js";
import type { Storage } from "../storage/storage.js";
import type { Tablespace } from "../storage/tablespace.js";
import { NO_TRX } from "../transactions/trx.js";
import { UNDO_SPACE_IDS } from "../undo/undo-address.js";
import { type TableShape, UndoTable } from "./table.js";

const DICTIONARY_FILE = "dictionary";

interface StoredTable extends Omit<TableShape, "trees"> {
  readonly kind: "table";
  readonly trees: readonly { readonly definition: IndexDefinition; readonly spaceId: number }[];
}

interface StoredDictionary {
  readonly nextTableId: number;
  readonly nextSpaceId: number;
  readonly relations: readonly (StoredTable | View)[];
}

const EMPTY: StoredDictionary = { nextTableId: 1, nextSpaceId: Math.max(...UNDO_SPACE_IDS) + 1, relations: [] };

export class Dictionary {
  version = 0;
  nextTableId: number;
  readonly existed: boolean;

  private nextSpaceId: number;
  private readonly stored: StoredDictionary;
  /** Oldest first. */
  private readonly relations = new Map<string, UndoTable | View>();
  private byName = new Map<string, Relation>();
  private byId = new Map<number, UndoTable>();

  constructor(
    private readonly storage: Storage,
    private readonly meters: Meters,
  ) {
    const json = storage.machine.disk.readControlFile(DICTIONARY_FILE);
    this.existed = json !== undefined;
    this.stored = json === undefined ? EMPTY : JSON.parse(json);
    this.nextTableId = this.stored.nextTableId;
    this.nextSpaceId = this.stored.nextSpaceId;
  }

  get tables(): UndoTable[] {
    return [...this.byId.values()];
  }

  /** The tablespaces that the file on the disk names. */
  storedSpaceIds(): number[] {
    return this.stored.relations.flatMap((each) =>
      each.kind === "table" ? each.trees.map(({ spaceId }) => spaceId) : [],
    );
  }

  /** Opens the tables, once their pages have been recovered. */
  load(): void {
    for (const relation of this.stored.relations) {
      if (relation.kind === "view") {
        this.relations.set(relation.name, relation);
        continue;
      }
      const trees = relation.trees.map(({ definition, spaceId }) => ({
        definition,
        storage: { space: this.storage.open(spaceId), builtBy: NO_TRX },
      }));
      this.relations.set(relation.definition.name, this.openTable({ ...relation, trees }));
    }
    this.reindex();
  }

  find(name: string): Relation | undefined {
    return this.byName.get(name);
  }

  findTable(id: number): UndoTable | undefined {
    return this.byId.get(id);
  }

  list(): (UndoTable | View)[] {
    return [...this.relations.values()];
  }

  /** A table on trees that exist already. Nobody finds it until `replace` has made it current. */
  openTable(shape: TableShape, predecessor?: UndoTable): UndoTable {
    return new UndoTable(shape, this.meters, predecessor);
  }

  /** An empty tablespace, which a crash removes unless `replace` has made it part of a table. */
  createSpace(): Tablespace {
    const space = this.storage.open(this.nextSpaceId++);
    space.format();
    return space;
  }

  /** Adds, replaces or drops a relation, durably, and removes the tablespaces that only the old one had. */
  replace(name: string, relation: UndoTable | View | undefined): void {
    const spacesOf = (each: UndoTable | View | undefined) =>
      each?.kind === "table" ? each.allIndexes.map(({ tree }) => tree.space) : [];
    const old = this.relations.get(name);
    if (relation?.name !== name) this.relations.delete(name);
    if (relation) this.relations.set(relation.name, relation);
    this.reindex();
    this.save();
    for (const space of spacesOf(old)) if (!spacesOf(relation).includes(space)) this.storage.remove(space);
  }

  save(): void {
    const relations = this.list().map((relation): StoredTable | View => {
      if (relation.kind === "view") return relation;
      const trees = relation.shape.trees.map(({ definition, storage }) => ({
        definition,
        spaceId: storage.space.file.id,
      }));
      return { ...relation.shape, kind: "table", trees };
    });
    const stored: StoredDictionary = { nextTableId: this.nextTableId, nextSpaceId: this.nextSpaceId, relations };
    this.storage.flushLog();
    this.storage.machine.disk.writeControlFile(DICTIONARY_FILE, JSON.stringify(stored));
  }

  private reindex(): void {
    const tables = this.list().filter((relation) => relation.kind === "table");
    const indexes = tables.flatMap((table) => table.indexes).map((index) => [index.definition.name, index] as const);
    this.byName = new Map<string, Relation>([...indexes, ...this.relations]);
    this.byId = new Map(tables.map((table) => [table.id, table]));
    this.version++;
  }
}
