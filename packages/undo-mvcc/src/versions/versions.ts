/** Old versions of a row. None is stored whole: each is rebuilt from the next newer one and an undo record. */

import type { Work } from "@mvcc-lab/core";
import type { TreeCursor } from "../btree/tree-cursor.js";
import type { ClusteredIndex } from "../dictionary/indexes.js";
import type { SecondaryIndex } from "../dictionary/secondary-index.js";
import type { Counters } from "../metrics.js";
import { maxTrxIdOf } from "../pages/index-page.js";
import type { Tuple } from "../records/tuple.js";
import type { ActiveWriters } from "../transactions/active-writers.js";
import type { ReadView } from "../transactions/read-view.js";
import type { Trx } from "../transactions/trx.js";
import { offsetOf, undoPageOf } from "../undo/undo-address.js";
import type { UndoSystem } from "../undo/undo-system.js";
import { UndoRecordReader } from "./undo-record.js";

/** Scratch space, never in use across calls. */
const undoRecord = new UndoRecordReader();

/** The newest version of the row that a secondary entry points to, in the clustered index's scratch space. */
function rowOf(index: SecondaryIndex, entry: TreeCursor): Tuple | undefined {
  const { probe, entry: version } = index.table.clustered;
  if (!index.findRow(entry, probe)) return undefined;
  probe.parse(version);
  return version;
}

export class Versions {
  constructor(
    private readonly undo: Pick<UndoSystem, "read" | "peek">,
    private readonly writers: ActiveWriters,
    private readonly purgeView: ReadView,
    private readonly work: Work,
    private readonly counters: Counters,
  ) {}

  /**
   * Turns a version into the one before it. False if there is none. Purge must not have passed the version's writer.
   * @param heldPages undo pages that the caller has in hand, which cost no request to the buffer pool
   */
  stepBack(index: ClusteredIndex, version: Tuple, heldPages?: ReadonlySet<number>): boolean {
    if (index.wasInserted(version)) return false;
    const { undo, work } = this;
    const address = index.undoOf(version);
    const held = heldPages?.has(undoPageOf(address)) ? undo.peek(address) : undefined;
    undoRecord.open(held ?? undo.read(address), offsetOf(address));
    undoRecord.readOldVersion(index, version);
    work.versionsRebuilt++;
    return true;
  }

  /** Steps back to the version that the view sees. False if the row did not exist for it. */
  rewindFor(view: ReadView, index: ClusteredIndex, version: Tuple): boolean {
    if (view.judge(index.writerOf(version)).visible) return !version.deleteMarked;
    const { counters } = this;
    let walked = 0;
    let visible = false;
    while (!visible && this.stepBack(index, version)) {
      walked++;
      visible = view.judge(index.writerOf(version)).visible;
    }
    counters.undoRecordsWalked += walked;
    counters.versionsExamined += walked;
    if (walked > counters.longestUndoChain) counters.longestUndoChain = walked;
    return visible && !version.deleteMarked;
  }

  /** Steps back to the newest committed version. False if there is none, or it is deleted. */
  rewindToCommitted(index: ClusteredIndex, version: Tuple): boolean {
    while (this.writers.find(index.writerOf(version))) if (!this.stepBack(index, version)) return false;
    return !version.deleteMarked;
  }

  /** Steps back over the changes of the transaction's running statement, and says what it did to the row. */
  rewindStatement(trx: Trx, index: ClusteredIndex, version: Tuple): "untouched" | "changed" | "inserted" {
    let outcome: "untouched" | "changed" = "untouched";
    while (this.isOfStatement(trx, index, version)) {
      if (!this.stepBack(index, version)) return "inserted";
      outcome = "changed";
    }
    return outcome;
  }

  /** Whether the running statement has written the row itself, and not only through a foreign key. Spoils the version. */
  isWrittenByStatement(trx: Trx, index: ClusteredIndex, version: Tuple): boolean {
    while (this.isOfStatement(trx, index, version)) {
      if (!trx.cascadedRecords.has(undoRecord.undoNumber)) return true;
      if (!this.stepBack(index, version)) break;
    }
    return false;
  }

  /** If so, `undoRecord` is open on the record of the change that made the version. */
  private isOfStatement(trx: Trx, index: ClusteredIndex, version: Tuple): boolean {
    if (index.writerOf(version) !== trx.id) return false;
    const address = index.undoOf(version);
    undoRecord.open(this.undo.read(address), offsetOf(address));
    return undoRecord.undoNumber >= trx.statementStart;
  }

  /** Whether a version of the row before the newest, which some read view may still need, has this entry. */
  olderVersionHas(index: SecondaryIndex, entry: TreeCursor, heldPages?: ReadonlySet<number>): boolean {
    const { clustered } = index.table;
    const { purgeView } = this;
    if (entry.deleteMarked && maxTrxIdOf(entry.block) < purgeView.upLimitId) return false;
    const version = rowOf(index, entry);
    while (version && !purgeView.judge(clustered.writerOf(version)).visible) {
      if (!this.stepBack(clustered, version, heldPages)) break;
      if (!version.deleteMarked && index.isEntryOf(entry, version)) return true;
    }
    return false;
  }

  /**
   * The active transaction that inserted, marked, unmarked or respelt this entry, and so has an implicit lock on it.
   * The entry does not say, so the row's versions must: did that transaction change whether the entry should be live?
   */
  activeWriterOf(index: SecondaryIndex, entry: TreeCursor, asker: Trx): Trx | undefined {
    const { clustered } = index.table;
    const version = rowOf(index, entry);
    const writer = version && this.writers.find(clustered.writerOf(version));
    // Whoever wrote the row has it locked, and so needs no lock on its entries.
    if (!version || !writer || writer === asker) return writer;
    while (clustered.writerOf(version) === writer.id) {
      if (!this.stepBack(clustered, version)) return writer;
      const wasLive = !version.deleteMarked && index.isEntryOf(entry, version);
      if (wasLive === entry.deleteMarked || (wasLive && !index.isSpeltAs(entry, version))) return writer;
    }
    return undefined;
  }
}
