/**
 * What relations exist. A transaction's schema changes lie over the committed entries, unseen by others, until its
 * commit record is durable. The catalog is kept in checkpoints and the log, not in tables, so it needs no vacuum.
 */
import type { BufferPool } from "@mvcc-lab/core";
import { BTree } from "../btree/btree.js";
import { IndexKeys } from "../btree/index-keys.js";
import type { Counters } from "../metrics.js";
import { NO_XID } from "../page/xid.js";
import type { CatalogEntry, ClassStatistics, IndexEntry } from "../schema/entries.js";
import { HeapFile } from "../storage/heap-file.js";
import type { Proc, TransactionSystem } from "../transactions/proc.js";
import { FORKS, fileIdOf } from "../wal/record.js";
import { HeapIndex, type HeapRelation, HeapTable, type SchemaView, TableState } from "./relations.js";

/** By oid; null for a drop. Never altered, so a savepoint need only keep the one that it found. */
export type CatalogChanges = ReadonlyMap<number, CatalogEntry | null>;

/** A transaction, as the catalog knows it. */
export interface CatalogEditor {
  readonly backend: Proc;
  changes: CatalogChanges | undefined;
}

export interface SavedCatalog {
  readonly nextOid: number;
  readonly entries: [number, CatalogEntry][];
  readonly classes: [number, ClassStatistics][];
}

const FIRST_OID = 16_384;

export const nameOf = (entry: CatalogEntry): string => (entry.kind === "view" ? entry.name : entry.definition.name);

export class Catalog {
  version = 0;
  /** Oids and nodes come from one counter. */
  nextOid = FIRST_OID;
  /** By node. */
  classes = new Map<number, ClassStatistics>();
  /** The transactions with changes of their own, and the nodes that each has made. */
  readonly editors = new Map<CatalogEditor, Set<number>>();
  readonly heapFiles = new Map<number, HeapFile>();
  readonly trees = new Map<number, BTree>();

  private entries = new Map<number, CatalogEntry>();
  private readonly states = new Map<number, TableState>();
  private committedView: SchemaView | undefined = undefined;
  private privateViews = new WeakMap<CatalogChanges, SchemaView>();

  constructor(
    private readonly transactions: TransactionSystem,
    private readonly pool: BufferPool,
    private readonly counters: Counters,
  ) {}

  viewWith(changes: CatalogChanges | undefined): SchemaView {
    if (!changes) {
      this.committedView ??= this.buildView(this.entries);
      return this.committedView;
    }
    const view = this.privateViews.get(changes) ?? this.buildView(merge(this.entries, changes));
    this.privateViews.set(changes, view);
    return view;
  }

  /** Makes a change that only this transaction sees. */
  edit(transaction: CatalogEditor, oid: number, entry: CatalogEntry | null): void {
    const nodes = this.editors.get(transaction) ?? new Set();
    if (entry && entry.kind !== "view") nodes.add(entry.node);
    this.editors.set(transaction, nodes);
    transaction.changes = new Map(transaction.changes).set(oid, entry);
    this.version++;
  }

  commit(changes: CatalogChanges): void {
    this.entries = merge(this.entries, changes);
    this.committedView = undefined;
    this.privateViews = new WeakMap();
  }

  /** The transaction's changes are committed or gone. Removes the files that nobody can reach any more. */
  settle(transaction: CatalogEditor): void {
    this.editors.delete(transaction);
    this.version++;
    this.removeOrphans(this.classes.keys());
    const isPending = (oid: number) => [...this.editors.keys()].some((editor) => editor.changes?.has(oid));
    for (const [oid, state] of this.states) {
      if (this.entries.has(oid) || isPending(oid)) continue;
      state.statistics.deadTuples = 0;
      this.states.delete(oid);
    }
  }

  removeOrphans(nodes: Iterable<number>): void {
    const { pool } = this;
    const inUse = new Set([...this.editors.values()].flatMap((made) => [...made]));
    for (const entry of this.entries.values()) if (entry.kind !== "view") inUse.add(entry.node);
    for (const node of nodes) {
      if (inUse.has(node)) continue;
      for (const fork of Object.values(FORKS)) pool.remove(pool.open(fileIdOf(node, fork)));
      for (const byNode of [this.classes, this.heapFiles, this.trees]) byNode.delete(node);
    }
  }

  classOf(node: number): ClassStatistics {
    return this.classes.get(node) as ClassStatistics;
  }

  /** A node for a relation that is empty so far. */
  createNode(): number {
    const { xids, procs, multiXacts } = this.transactions;
    const node = this.nextOid++;
    const ages = { frozenXid: xids.widen(procs.oldestRunning), minMulti: multiXacts.horizon() };
    this.logClass(node, { pages: 0, tuples: -1, allVisible: 0, allFrozen: 0, ...ages });
    return node;
  }

  updateClass(node: number, changes: Partial<ClassStatistics>): void {
    const before = this.classOf(node);
    if (Object.entries(changes).every(([name, value]) => before[name as keyof ClassStatistics] === value)) return;
    this.logClass(node, { ...before, ...changes });
    this.heapFiles.get(node)?.invalidate();
  }

  heapFile(node: number): HeapFile {
    const file = this.heapFiles.get(node) ?? new HeapFile(this.pool, this.transactions.wal, node);
    this.heapFiles.set(node, file);
    return file;
  }

  save(): SavedCatalog {
    return { nextOid: this.nextOid, entries: [...this.entries], classes: [...this.classes] };
  }

  restore(saved: SavedCatalog): void {
    this.nextOid = saved.nextOid;
    this.entries = new Map(saved.entries);
    this.classes = new Map(saved.classes);
  }

  private logClass(node: number, statistics: ClassStatistics): void {
    this.transactions.wal.note(NO_XID, { kind: "class", node, statistics });
    this.classes.set(node, statistics);
  }

  /** A table's oid is lower than those of its indexes, so it is built first. */
  private buildView(entries: ReadonlyMap<number, CatalogEntry>): SchemaView {
    const byOid = new Map<number, HeapRelation>();
    const byName = new Map<string, HeapRelation>();
    for (const [oid, entry] of [...entries].sort(([a], [b]) => a - b)) {
      let relation: HeapRelation;
      if (entry.kind === "view") relation = entry;
      else if (entry.kind === "index") relation = this.buildIndex(oid, entry, byOid.get(entry.tableOid) as HeapTable);
      else relation = new HeapTable(oid, entry, this.heapFile(entry.node), this.stateOf(oid));
      byOid.set(oid, relation);
      byName.set(nameOf(entry), relation);
    }
    return { byOid, byName, tables: [...byOid.values()].filter((relation) => relation.kind === "table") };
  }

  private buildIndex(oid: number, entry: IndexEntry, table: HeapTable): HeapIndex {
    const { node, definition } = entry;
    const { wal, xids, procs } = this.transactions;
    const horizon = () => xids.widen(procs.horizon());
    const tree =
      this.trees.get(node) ?? new BTree(this.pool, wal, horizon, node, new IndexKeys(table.layout, definition.columns));
    this.trees.set(node, tree);
    const index = new HeapIndex(oid, entry, table, tree);
    table.addIndex(index);
    return index;
  }

  private stateOf(oid: number): TableState {
    const state = this.states.get(oid) ?? new TableState(this.counters);
    this.states.set(oid, state);
    return state;
  }
}

function merge(entries: ReadonlyMap<number, CatalogEntry>, changes: CatalogChanges): Map<number, CatalogEntry> {
  const merged = new Map(entries);
  for (const [oid, entry] of changes) {
    if (entry) merged.set(oid, entry);
    else merged.delete(oid);
  }
  return merged;
}
