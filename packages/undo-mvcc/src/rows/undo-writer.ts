import type { UndoTable } from "../dictionary/table.js";
import { undoRecordTooBig } from "../errors.js";
import { MAX_UNDO_RECORD_BYTES } from "../pages/undo-page.js";
import type { Tuple } from "../records/tuple.js";
import type { Trx } from "../transactions/trx.js";
import type { UndoSystem } from "../undo/undo-system.js";
import { INSERT, leavesOldVersion, UndoRecordBuilder } from "../versions/undo-record.js";
import { stampVersion } from "./row-checks.js";

/** Scratch space, never in use across calls. */
const undoRecord = new UndoRecordBuilder();

/** Writes a transaction's undo records for one table. */
export class UndoWriter {
  /** Whether the changes are a foreign key's, and not the statement's own. */
  isForCascade = false;

  constructor(
    private readonly table: UndoTable,
    private readonly trx: Trx,
    private readonly undo: UndoSystem,
  ) {}

  /** Logs how to get from `newer` back to `older`, and points `newer` at that record. */
  write(type: number, older: Tuple, newer: Tuple, fields: number[], count: number, leavesEntries: boolean): void {
    const { trx, table } = this;
    const { clustered, computedIndexes } = table;
    undoRecord.start(type, trx.undoCount, table.id, clustered, older);
    if (type !== INSERT) undoRecord.addChangedFields(older, fields, count);
    if (leavesEntries) undoRecord.addIndexedFields(older, table, fields, count);
    if (leavesEntries && computedIndexes.length > 0) undoRecord.addComputedKeys(older, computedIndexes);
    if (undoRecord.length > MAX_UNDO_RECORD_BYTES)
      throw undoRecordTooBig(table.name, undoRecord.length, MAX_UNDO_RECORD_BYTES);
    trx.undo ??= this.undo.startLog(trx.id);
    const segment = trx.undo;
    const address = segment.append(undoRecord.bytes, undoRecord.length);
    clustered.tree.mtr.commit();
    if (this.isForCascade) trx.cascadedRecords.add(trx.undoCount);
    table.rowLog?.note(older, trx.id);
    trx.undoCount++;
    if (leavesOldVersion(type)) trx.oldVersions.push(table.tally);
    clustered.tree.work.recordsWritten += 2;
    stampVersion(clustered, newer, trx.id, type === INSERT, segment.owner.id, address);
  }
}
