/**
 * What relations exist. A transaction's schema changes lie over the committed entries, unseen by others, until its
 * commit record is durable. The catalog is kept in checkpoints and the log, not in tables, so it needs no vacuum.
 */

import {
  type BufferPool,
  type RowExpression,
  type RowExpressions,
  type StoredExpression,
  type TableDefinition,
  VersionTally,
} from "@mvcc-lab/core";
import { BTree, TreeStorage } from "../btree/btree.js";
import { NO_XID } from "../page/xid.js";
import type { CatalogEntry, ClassStatistics, TableEntry } from "../schema/entries.js";
import type { HeapSettings } from "../settings.js";
import { HeapFile } from "../storage/heap-file.js";
import type { Proc, TransactionSystem } from "../transactions/proc.js";
import { FORKS, fileIdOf } from "../wal/record.js";
import { type Compile, IndexEntries } from "./index-entries.js";
import { HeapIndex, HeapTable, type Kin, TableState } from "./relations.js";
import { type BuildTable, type CatalogChange, SchemaView, type TableParts } from "./schema-view.js";

/** A transaction's latest change, and those before it. Never altered, so a savepoint need only keep the one it found. */
export class CatalogChanges implements Iterable<CatalogChange> {
  /** What the transaction saw after this change. A later change takes it over. */
  view: SchemaView | undefined = undefined;
  /** How many commits the view has seen. */
  viewCommits = 0;

  constructor(
    readonly change: CatalogChange,
    readonly earlier: CatalogChanges | undefined,
  ) {}

  /** Gives the last change to each relation. */
  [Symbol.iterator](): Iterator<CatalogChange> {
    const changes: CatalogChange[] = [];
    for (let each: CatalogChanges | undefined = this; each; each = each.earlier) changes.push(each.change);
    return new Map(changes.reverse()).entries();
  }
}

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

export class Catalog {
  version = 0;
  /** Oids and nodes come from one counter. */
  nextOid = FIRST_OID;
  /** By node. */
  classes = new Map<number, ClassStatistics>();
  /** The transactions with changes of their own, and the nodes that each has made or changed, with their oids. */
  readonly editors = new Map<CatalogEditor, Map<number, number>>();
  readonly heapFiles = new Map<number, HeapFile>();
  readonly trees = new Map<number, TreeStorage>();

  /** Of partitioned tables and their indexes, which on the server have no file and no age. */
  readonly emptyNodes = new Set<number>();
  readonly toastNodes = new Set<number>();

  readonly rowVersions = new VersionTally();
  /** Dead chunks are counted here, since they are no versions of rows. */
  readonly chunkVersions = new VersionTally();

  private entries = new Map<number, CatalogEntry>();
  private readonly states = new Map<number, TableState>();
  private committedView: SchemaView | undefined = undefined;
  private commits = 0;
  private readonly compiled = new WeakMap<TableDefinition, Map<StoredExpression, RowExpression>>();

  constructor(
    private readonly transactions: TransactionSystem & { readonly settings: HeapSettings },
    private readonly pool: BufferPool,
    private readonly expressions: RowExpressions,
  ) {}

  /** Good until the next change. */
  viewWith(changes: CatalogChanges | undefined): SchemaView {
    if (changes?.view && changes.viewCommits === this.commits) return changes.view;
    if (changes) return this.advanceView(changes);
    if (!this.committedView) {
      this.committedView = new SchemaView(this.buildTable);
      this.committedView.apply(this.entries);
    }
    return this.committedView;
  }

  /** Makes a change that only this transaction sees. */
  edit(transaction: CatalogEditor, oid: number, entry: CatalogEntry | null): void {
    const nodes = this.editors.get(transaction) ?? new Map<number, number>();
    for (const each of [entry, this.entries.get(oid)]) if (each && each.kind !== "view") nodes.set(each.node, oid);
    this.editors.set(transaction, nodes);
    transaction.changes = new CatalogChanges([oid, entry], transaction.changes);
    this.version++;
  }

  commit(changes: Iterable<CatalogChange>): void {
    for (const [oid, entry] of changes) {
      if (entry) this.entries.set(oid, entry);
      else this.entries.delete(oid);
    }
    this.committedView?.apply(changes);
    this.commits++;
  }

  /** The transaction's changes are committed or gone. Removes the files that nobody can reach any more. */
  settle(transaction: CatalogEditor): void {
    for (const [node, oid] of this.editors.get(transaction) ?? []) {
      const entry = this.entries.get(oid);
      if (!entry || (entry.kind !== "view" && entry.node !== node)) this.removeNode(node);
      const state = this.states.get(oid);
      if (entry || !state) continue;
      state.statistics.noteNewFile();
      this.states.delete(oid);
    }
    this.editors.delete(transaction);
    this.version++;
  }

  /** After a crash, removes those of these nodes that no relation has. */
  removeOrphans(nodes: Iterable<number>): void {
    const inUse = new Set([...this.entries.values()].map((entry) => entry.kind !== "view" && entry.node));
    for (const node of nodes) if (!inUse.has(node)) this.removeNode(node);
  }

  classOf(node: number): ClassStatistics {
    return this.classes.get(node) as ClassStatistics;
  }

  /** A node for a relation that is empty so far. */
  createNode(table: TableDefinition): number {
    const { xids, procs, multiXacts, wal } = this.transactions;
    const node = this.nextOid++;
    if (table.unlogged) wal.unloggedNodes.add(node);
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

  private removeNode(node: number): void {
    const { pool } = this;
    for (const fork of Object.values(FORKS)) pool.remove(pool.open(fileIdOf(node, fork)));
    for (const byNode of [
      this.classes,
      this.heapFiles,
      this.trees,
      this.toastNodes,
      this.emptyNodes,
      this.transactions.wal.unloggedNodes,
    ])
      byNode.delete(node);
  }

  /** Goes on from the latest view that is still good, so that a long run of changes takes linear time. */
  private advanceView(changes: CatalogChanges): SchemaView {
    const unapplied: CatalogChange[] = [];
    let base: CatalogChanges | undefined = changes;
    for (; base && !(base.view && base.viewCommits === this.commits); base = base.earlier) unapplied.push(base.change);
    const view = base?.view ?? new SchemaView(this.buildTable, this.viewWith(undefined));
    if (base) base.view = undefined;
    view.apply(new Map(unapplied.reverse()));
    changes.view = view;
    changes.viewCommits = this.commits;
    return view;
  }

  private readonly buildTable: BuildTable = (table, toast) => {
    const owner = table.entry.definition;
    return this.build(table, { toast: toast && this.build(toast, { owner }) });
  };

  private build({ oid, entry, indexes }: TableParts, kin: Kin): HeapTable {
    const { pool } = this;
    const { wal, xids, procs, settings } = this.transactions;
    const horizon = () => xids.widen(procs.horizon());
    const table = new HeapTable(
      oid,
      entry,
      this.heapFile(entry.node),
      this.stateOf(oid, entry),
      kin,
      settings.server_version,
    );
    for (const [indexOid, index] of indexes) {
      const storage = this.trees.get(index.node) ?? new TreeStorage(pool, wal, index.node);
      this.trees.set(index.node, storage);
      const entries = new IndexEntries(table.definition, table.layout, index.definition, this.compile);
      table.addIndex(new HeapIndex(indexOid, index, table, entries, new BTree(pool, horizon, storage, entries.keys)));
    }
    if (table.definition.partitioning)
      for (const { entry } of [table, ...table.indexes]) this.emptyNodes.add(entry.node);
    if (kin.owner) for (const member of [table, ...table.indexes]) this.toastNodes.add(member.entry.node);
    return table;
  }

  private readonly compile: Compile = (table, expression) => {
    const known = this.compiled.get(table) ?? new Map<StoredExpression, RowExpression>();
    const compiled = known.get(expression) ?? this.expressions.compile(table, expression);
    this.compiled.set(table, known.set(expression, compiled));
    return compiled;
  };

  private stateOf(oid: number, { ownerOid }: TableEntry): TableState {
    const state =
      this.states.get(oid) ?? new TableState(ownerOid === undefined ? this.rowVersions : this.chunkVersions);
    this.states.set(oid, state);
    return state;
  }
}
