import type {
  CLEANUP_METRICS,
  Client,
  Connection,
  ENGINE_METRICS,
  EngineFeature,
  Explorer,
  ForeignKey,
  Inspection,
  Machine,
  Readings,
  RecoveryReport,
  Routine,
  RowExpressions,
  Settings,
  Snapshot,
  StorageEngine,
  TableReadings,
} from "@mvcc-lab/core";
import { MARIADB_DIALECT } from "./dialect.js";
import { isEnforced } from "./dictionary/key-links.js";
import { measureTables } from "./dictionary/measure.js";
import { createExplorer } from "./explore/explorer.js";
import { createInspection } from "./inspection/inspection.js";
import { checkStructure } from "./inspection/structure-check.js";
import type { UNDO_METRICS } from "./metrics.js";
import { Parts } from "./parts.js";
import { PurgeSystem } from "./purge/purge-system.js";
import { recover } from "./recovery.js";
import { UNDO_SETTINGS } from "./settings.js";

/** InnoDB as MariaDB 10.11 ships it. docs/undo-engine.md gives the design. */
export class UndoEngine implements StorageEngine {
  readonly dialect = MARIADB_DIALECT;
  readonly features = new Set<EngineFeature>([
    "all-types",
    "moving-rows",
    "foreign-key-indexes",
    "descending-keys",
    "prefix-keys",
    "expression-keys",
    "outer-join-locks",
  ]);
  readonly inspection: Inspection;
  readonly explorer: Explorer;
  readonly purge: PurgeSystem;
  private readonly parts: Parts;
  private connections = 0;

  constructor(machine: Machine, settings: Settings, expressions: RowExpressions) {
    this.parts = new Parts(machine, settings.of(UNDO_SETTINGS), expressions);
    const { storage, cleaner, undo, transactions, dictionary, versions, applier, counters, locks } = this.parts;
    this.purge = new PurgeSystem(storage, cleaner, undo, transactions, applier);
    this.inspection = createInspection(dictionary, transactions, versions, { storage, cleaner, undo, counters }, locks);
    this.explorer = createExplorer(dictionary, transactions, undo);
  }

  get schemaVersion(): number {
    return this.parts.dictionary.version;
  }

  enforces(key: ForeignKey): boolean {
    return isEnforced(key);
  }

  boot(): RecoveryReport {
    return recover(this.parts);
  }

  startBackground(): void {
    this.parts.cleaner.start();
  }

  connect(client: Client): Connection {
    return this.parts.connect(client, ++this.connections);
  }

  checkpoint(): Routine {
    return this.parts.cleaner.flushAll();
  }

  /** Ids have 48 bits and never wrap, so using them up changes nothing else. */
  consumeTransactionIds(count: number): void {
    this.parts.transactions.consumeIds(count);
  }

  /** Replicas read the binary log, not old row versions, and a prepared transaction keeps its locks but no read view. */
  holdHorizon(): undefined {
    return undefined;
  }

  snapshots(): Snapshot[] {
    const snapshots: Snapshot[] = [];
    for (let view = this.parts.transactions.oldestView; view?.creator; view = view.newer) {
      snapshots.push({
        holder: view.creator.name,
        takenAtUs: view.takenAtUs,
        description: `read view ${view.lowLimitId}`,
      });
    }
    return snapshots;
  }

  startMeasuring(): void {
    const { history, counters, dictionary } = this.parts;
    history.peakLength = history.length;
    counters.versions.startMeasuring();
    for (const { tally } of dictionary.tables) tally.startMeasuring();
    counters.longestUndoChain = 0;
    counters.longestRollbackUs = 0;
  }

  readMetrics(): Readings<typeof ENGINE_METRICS & typeof UNDO_METRICS & Omit<typeof CLEANUP_METRICS, "cleanupRuns">> {
    const { dictionary, undo, history, counters, cleaner, storage } = this.parts;
    const tables = dictionary.tablesWithRows;
    const sizes = measureTables(tables);
    const { deadVersions, peakDeadVersions, versionsCleaned } = counters.versions;
    return {
      tableBytes: sizes.tableBytes,
      indexBytes: sizes.indexBytes,
      largeValueBytes: sizes.largeValueBytes,
      undoBytes: undo.heldBytes,
      spaceOnDiskBytes: sizes.spaceOnDiskBytes + undo.fileBytes,
      spaceInUseBytes: sizes.spaceInUseBytes + undo.heldBytes,
      deadVersions,
      peakDeadVersions,
      versionsCleaned,
      cleanupIoBytes: counters.rollbackIoBytes,
      pageRequests: storage.pool.hits + storage.pool.misses,
      indexEntriesSkipped: counters.indexEntriesSkipped,
      rowsRead: counters.rowsRead,
      versionsExamined: counters.versionsExamined,
      historyLength: history.length,
      peakHistoryLength: history.peakLength,
      undoRecordsWalked: counters.undoRecordsWalked,
      longestUndoChain: counters.longestUndoChain,
      undoFileBytes: undo.fileBytes,
      freePageBytes: tables
        .flatMap((table) => table.allIndexes)
        .reduce((sum, { tree }) => sum + tree.space.freeBytes, 0),
      recordsRolledBack: counters.recordsRolledBack,
      rollbackUs: Math.round(counters.rollbackUs),
      longestRollbackUs: Math.round(counters.longestRollbackUs),
      lockWaits: counters.lockWaits,
      lockWaitUs: Math.round(counters.lockWaitUs),
      purgeDelayUs: counters.purgeDelayUs,
      pageSplits: counters.pageSplits,
      pageMerges: counters.pageMerges,
      checkpoints: cleaner.checkpoints,
      checkpointAgeBytes: cleaner.checkpointAgeBytes,
    };
  }

  readTables(): TableReadings[] {
    return this.parts.dictionary.tables.map((table) => {
      const { name, partitionOf, partitioning } = table.definition;
      const readings = { ...measureTables(partitioning ? [] : [table]), ...table.tally.read() };
      return { name, parent: partitionOf?.parent, readings };
    });
  }

  checkStructure(): string[] {
    const { dictionary, transactions, undo } = this.parts;
    return checkStructure(dictionary, transactions, undo);
  }
}
