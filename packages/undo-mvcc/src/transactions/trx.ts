import type { Client, IsolationLevel } from "@mvcc-lab/core";
import { LockOwner } from "../locks/lock-owner.js";
import type { TableTally } from "../metrics.js";
import type { UndoSettings } from "../settings.js";
import type { UndoSegment } from "../undo/undo-segment.js";
import { ReadView } from "./read-view.js";

export const NO_TRX = 0;
export const NOT_STARTED = -1;

/** A transaction, with its id, read view and undo log. A connection uses one object for all of its own. */
export class Trx extends LockOwner {
  /** Given at the first write or exclusive lock. */
  id = NO_TRX;
  isolation: IsolationLevel = "repeatable read";
  autocommit = false;
  readOnly = false;
  /** When it first read or wrote a table. */
  startedAtUs = NOT_STARTED;
  readonly view = new ReadView(this);

  undo: UndoSegment | undefined = undefined;
  /** The undo records that it has written and not rolled back. A savepoint is a value of this. */
  undoCount = 0;
  /** For each of those records that holds an old version, its table. */
  readonly oldVersions: TableTally[] = [];
  /** What `undoCount` was before the running statement. */
  statementStart = 0;
  /** The numbers of the undo records that foreign keys have written in the running statement. */
  readonly cascadedRecords = new Set<number>();
  isRollingBack = false;
  /** Rises with each statement, so that a statement's leftovers are not taken for the next one's. */
  statementNumber = 0;
  hasSleptForPurge = false;
  /** It has logged a sequence or a counter, which its commit must flush though there is no undo record. */
  hasLoggedCounter = false;

  constructor(
    readonly client: Pick<Client, "name" | "process" | "checksForeignKeys" | "statementText">,
    readonly connectionId: number,
    settings: UndoSettings,
  ) {
    super(client.name, client.process, settings);
  }

  get checksForeignKeys(): boolean {
    return this.client.checksForeignKeys?.() ?? true;
  }

  get locksGaps(): boolean {
    return this.isolation === "repeatable read" || this.isolation === "serializable";
  }

  /** Roughly what a rollback would throw away. */
  get weight(): number {
    return this.undoCount + this.lockObjects + this.tables.count;
  }
}
