import type { Readings, TableReadings } from "../metrics.js";
import type { Process, Routine } from "../time/process.js";
import type { Connection } from "./engine.js";

/** VACUUM, ANALYZE, or their MySQL spellings. */
export interface CleanupRequest {
  /** Names of tables that exist. None means all. */
  readonly tables: readonly string[];
  /** False for a bare ANALYZE. */
  readonly vacuum: boolean;
  readonly analyze: boolean;
  /** VACUUM FULL or OPTIMIZE TABLE. */
  readonly full: boolean;
  readonly freeze: boolean;
  readonly verbose: boolean;
  /** The remaining options in parentheses, by lower-case name, such as `index_cleanup: "off"`. */
  readonly options: Readonly<Record<string, string>>;
}

/** A cleanup policy: when old versions are removed, and how fast. The engine owns the step on one page or record. */
export interface Maintenance {
  /** Finishes what a server would have done within moments of a setup, so that none of it counts towards the run. */
  settle?(process: Process): Routine;

  /** Spawns the background cleanup. Scripts never call it. */
  startBackground(): void;

  /**
   * Cleans up on a client's demand, on its process. A transaction may be open only for a bare ANALYZE,
   * or, if the dialect commits implicitly, for a VACUUM that is not FULL.
   */
  run(connection: Connection, request: CleanupRequest): Routine;

  /** What cleanup is doing or waiting for now, in a few words. */
  activity(): string;

  /** The plug-in's own metrics, and those of CLEANUP_METRICS that are not always zero. Cheap, and changes nothing. */
  readMetrics(): Readings;

  /** What its background cleanup adds to the engine's `readTables`. */
  readTables?(): TableReadings[];
}
