/**
 * Starting from what the disk holds. Redo brings every page, undo pages included, to where it was at the end of the
 * durable log. The undo logs that are then still active belong to unfinished transactions, and are rolled back.
 * MariaDB does that last part in the background; here it is over before the first client connects.
 */
import { Process, type RecoveryReport } from "@mvcc-lab/core";
import { DOUBLEWRITE_FILE } from "./buffer/doublewrite.js";
import type { Parts } from "./parts.js";
import { replayRedo } from "./storage/replay.js";
import { Trx } from "./transactions/trx.js";
import { NO_UNDO, offsetOf, UNDO_SPACE_IDS } from "./undo/undo-address.js";
import type { UndoSegment } from "./undo/undo-segment.js";
import { leavesOldVersion, UndoRecordReader } from "./versions/undo-record.js";

export function recover(parts: Parts): RecoveryReport {
  const { machine, storage, dictionary, cleaner, undo, transactions } = parts;
  const spaceIds = new Set([...UNDO_SPACE_IDS, ...dictionary.files.spaceIds()]);
  for (const id of machine.disk.fileIds()) {
    if (id !== DOUBLEWRITE_FILE && !spaceIds.has(id)) machine.disk.truncate(id, 0);
  }
  const pagesRestored = storage.doublewrite.repairTornPages(cleaner.checkpointLsn);
  const spaces = [...spaceIds].map((id) => storage.open(id));
  const replayed = replayRedo(storage, cleaner.checkpointLsn);
  if (!dictionary.files.existed) {
    for (const space of spaces) space.format();
    parts.mtr.commit();
    storage.flushLog();
    dictionary.files.writeHead();
  }
  for (const space of spaces) space.fitToHeader();
  dictionary.load();
  parts.sequences.load();

  const { unfinished, nextTrxId } = undo.load();
  transactions.nextId = nextTrxId;
  countDeadVersions(parts);
  const losers = unfinished
    .sort((a, b) => a.trxIdOf(a.lastLog) - b.trxIdOf(b.lastLog))
    .map((segment) => resurrect(parts, segment));
  transactions.refreshPurgeView();
  const recordsUndone = losers.reduce((total, trx) => total + trx.undoCount, 0);
  for (const trx of losers) {
    while (trx.undoCount > 0) parts.applier.rollBackOne(trx);
    transactions.finish(trx);
  }
  storage.pool.evictExcess();
  return { ...replayed, pagesRestored, transactionsAborted: losers.length, recordsUndone };
}

function countDeadVersions({ history, undo, dictionary }: Parts): void {
  const record = new UndoRecordReader();
  for (let position = 0; position < history.length; position++) {
    const segment = undo.segmentOf(history.at(position));
    const log = offsetOf(history.at(position));
    for (let at = segment.firstRecord(log); at !== NO_UNDO; at = segment.recordAfter(log, at)) {
      record.open(undo.read(at), offsetOf(at));
      if (leavesOldVersion(record.type)) dictionary.findTable(record.tableId)?.tally.addDead(1);
    }
  }
}

function resurrect({ machine, settings, transactions, undo }: Parts, segment: UndoSegment): Trx {
  const process = new Process(machine.scheduler, "recovery", () => {});
  const trx = new Trx({ name: "recovery", process }, 0, settings);
  transactions.registerWriter(trx, segment.trxIdOf(segment.lastLog));
  trx.undo = segment;
  const top = segment.topRecord();
  if (top !== NO_UNDO) {
    const record = new UndoRecordReader();
    record.open(undo.read(top), offsetOf(top));
    trx.undoCount = record.undoNumber + 1;
  }
  return trx;
}
