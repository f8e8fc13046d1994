import {
  type Client,
  type ENGINE_METRICS,
  type EngineFeature,
  type Explorer,
  type HolderKind,
  type Machine,
  POSTGRES_DIALECT,
  Process,
  type Readings,
  type RecoveryReport,
  type Routine,
  type RowExpressions,
  type Settings,
  type Snapshot,
  type StorageEngine,
  type TableReadings,
} from "@mvcc-lab/core";
import { measureFiles, measureTable } from "./catalog/measure.js";
import { createExplorer } from "./explore/explorer.js";
import { INSPECTION } from "./inspection/inspection.js";
import { checkStructure } from "./inspection/structure-check.js";
import { Instance } from "./instance.js";
import type { HEAP_METRICS } from "./metrics.js";
import { NO_XID } from "./page/xid.js";
import { BackgroundWriter } from "./recovery/background-writer.js";
import { Checkpointer, serveWalWriter } from "./recovery/checkpointer.js";
import { CONTROL_FILE, captureControl, restoreControl } from "./recovery/control-file.js";
import { Recovery } from "./recovery/recovery.js";
import { resetUnloggedTables } from "./recovery/unlogged.js";
import type { HeapConnection } from "./session/connection.js";
import { UTILITY_MODE } from "./session/transaction.js";
import { HEAP_SETTINGS } from "./settings.js";

const NOTHING_TO_RECOVER: RecoveryReport = {
  logBytesReplayed: 0,
  recordsReplayed: 0,
  pagesRestored: 0,
  transactionsAborted: 0,
  recordsUndone: 0,
};

const FEATURES: ReadonlySet<EngineFeature> = new Set([
  "all-types",
  "moving-rows",
  "expression-keys",
  "descending-keys",
  "null-placement",
  "included-columns",
  "partial-indexes",
  "nulls-not-distinct",
  "unlogged-tables",
  "column-storage",
] as const);

/** PostgreSQL 18's storage: one database of heap tables and B-tree indexes. */
export class HeapEngine implements StorageEngine {
  readonly dialect = POSTGRES_DIALECT;
  readonly inspection = INSPECTION;
  readonly features = FEATURES;
  readonly explorer: Explorer;
  readonly instance: Instance;
  private readonly checkpointer: Checkpointer;

  constructor(
    private readonly machine: Machine,
    private readonly settings: Settings,
    expressions: RowExpressions,
  ) {
    const instance = new Instance(machine, settings.of(HEAP_SETTINGS), expressions);
    const { wal, pool, counters, catalog } = instance;
    this.instance = instance;
    this.checkpointer = new Checkpointer(machine, instance.settings, wal, pool, counters, () =>
      captureControl(instance),
    );
    this.explorer = createExplorer(instance, catalog);
  }

  get schemaVersion(): number {
    return this.instance.catalog.version;
  }

  boot(): RecoveryReport {
    const { instance } = this;
    const control = this.machine.disk.readControlFile(CONTROL_FILE);
    if (control) restoreControl(instance, control);
    const report = control ? new Recovery(this.machine, instance.pool, instance).run() : NOTHING_TO_RECOVER;
    if (!control) instance.wal.log.restartAt(0);
    instance.procs.finishAllBefore(instance.xids.next);
    // This also opens every relation's files.
    resetUnloggedTables(instance, instance.pool);
    for (const file of instance.catalog.heapFiles.values()) file.findEmptyBlocks();
    for (const tree of instance.catalog.trees.values()) tree.findDeletedBlocks();
    this.checkpointer.runAtOnce();
    return report;
  }

  startBackground(): void {
    const { settings, wal, pool, clock } = this.instance;
    const writer = new BackgroundWriter(this.machine, settings, pool, clock);
    this.machine.spawn("checkpointer", (process) => this.checkpointer.serve(process));
    this.machine.spawn("background writer", (process) => writer.serve(process));
    this.machine.spawn("wal writer", (process) => serveWalWriter(this.machine, settings, wal, process));
  }

  connect(client: Client): HeapConnection {
    return this.instance.connect(client);
  }

  /** A connection for work that no client asked for. */
  connectInternal(process: Process): HeapConnection {
    const connection = this.connect({
      name: process.name,
      process,
      settings: this.settings.forSession(),
      notice: () => {},
    });
    connection.backend.mayReadAnyIndex = false;
    return connection;
  }

  checkpoint(): Routine {
    return this.checkpointer.run("request");
  }

  /** Takes as many as the wraparound guard allows before it throws. */
  consumeTransactionIds(count: number): void {
    const { xids, procs, wal, activity } = this.instance;
    const allowed = Math.min(count, xids.available);
    if (allowed > 0) {
      const from = xids.nextFull;
      xids.skipTo(from + allowed);
      procs.finishAllBefore(xids.next);
      wal.log.finishFlush(wal.note(NO_XID, { kind: "consume", from, to: xids.nextFull }));
      activity.raise();
      xids.warning();
    }
    if (allowed < count) throw xids.refusal();
  }

  consumeMultiXacts(count: number, size: number): void {
    this.instance.consumeMultiXacts(count, size);
  }

  holdHorizon(kind: HolderKind, name: string): () => void {
    const { procs, activity, xids } = this.instance;
    if (kind === "prepared-transaction" && xids.available > 0) {
      const connection = this.connectInternal(new Process(this.machine.scheduler, name, () => {}));
      const transaction = connection.begin(UTILITY_MODE);
      connection.backend.requireTopXid();
      return () => {
        transaction.commit();
        connection.close();
      };
    }
    const xmin = procs.oldestRunning;
    const description = `${kind.replace("-", " ")}, xmin ${xmin >>> 0}`;
    const holder = { holder: name, xmin, takenAtUs: this.machine.nowUs, description };
    procs.outsideHolders.add(holder);
    return () => {
      procs.outsideHolders.delete(holder);
      activity.raise();
    };
  }

  snapshots(): Snapshot[] {
    return this.instance.procs.holders();
  }

  startMeasuring(): void {
    const { catalog, xids } = this.instance;
    catalog.rowVersions.startMeasuring();
    for (const { statistics } of catalog.viewWith(undefined).tables) statistics.startMeasuring();
    xids.resetPeak();
  }

  readMetrics(): Readings<typeof ENGINE_METRICS & typeof HEAP_METRICS> {
    const { counters, catalog, xids, multiXacts, subtrans, wal, pool } = this.instance;
    const sizes = measureFiles(catalog, catalog.heapFiles.values(), catalog.trees.values());
    const levels = {
      pageRequests: pool.hits + pool.misses,
      undoBytes: 0,
      deadChunks: catalog.chunkVersions.deadVersions,
      xidAge: xids.age,
      peakXidAge: xids.peakAge,
      multiXactAge: multiXacts.space.age,
      multiXactMembers: multiXacts.space.members,
      subtransLookups: subtrans.lookups,
      subtransPagesRead: subtrans.pagesRead,
      fullPageImageBytes: wal.imageBytes,
    };
    return Object.assign(levels, sizes, catalog.rowVersions.read(), counters);
  }

  readTables(): TableReadings[] {
    const { catalog, procs } = this.instance;
    const backends = procs.backends.filter((backend) => backend !== undefined);
    const tables = catalog.viewWith(undefined).tables.filter(({ owner }) => !owner);
    return tables.sort((a, b) => a.oid - b.oid).map((table) => measureTable(catalog, table, backends));
  }

  checkStructure(): string[] {
    const connection = this.connectInternal(new Process(this.machine.scheduler, "structure check", () => {}));
    const faults = checkStructure(connection.backend, connection.catalog);
    connection.close();
    return faults;
  }
}
