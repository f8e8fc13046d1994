/** The part of the structure check that finds BLOB pages that are leaked, lost, or owned twice. */
import type { UndoTable } from "../dictionary/table.js";
import { isBlobPage, nextPartOf, partLengthOf } from "../pages/blob-page.js";
import { type Block, NO_PAGE } from "../pages/block.js";
import { userRecords } from "../pages/index-page.js";
import { DISOWNED, firstPageOf, flagsOf, type Reference, valueLengthOf } from "../records/off-page-reference.js";
import type { TrxSystem } from "../transactions/trx-system.js";
import { NO_UNDO, offsetOf, type UndoAddress } from "../undo/undo-address.js";
import type { UndoSegment } from "../undo/undo-segment.js";
import type { UndoSystem } from "../undo/undo-system.js";
import { UndoRecordReader } from "../versions/undo-record.js";
import { formatAddress, formatKey } from "./page-functions.js";

interface Claim {
  readonly holder: string;
  readonly reference: Reference;
  /** A change of key that is under way may have disowned a value that no new record has yet. */
  readonly isOwner: boolean;
}

function* recordsOf(segment: UndoSegment, log: number): Generator<UndoAddress> {
  for (let at = segment.firstRecord(log); at !== NO_UNDO; at = segment.recordAfter(log, at)) yield at;
}

/** Those that await purge, and those of active transactions. */
function* undoRecords(transactions: TrxSystem, undo: UndoSystem): Generator<UndoAddress> {
  const { history } = undo;
  for (let at = 0; at < history.unpurgedLogs; at++)
    yield* recordsOf(undo.segmentOf(history.at(at)), offsetOf(history.at(at)));
  for (const { undo: segment } of transactions.connected) if (segment) yield* recordsOf(segment, segment.lastLog);
}

function* claimsOn({ clustered, id }: UndoTable, transactions: TrxSystem, undo: UndoSystem): Generator<Claim> {
  const version = clustered.newTuple("uncounted");
  for (const block of clustered.tree.levels()[0]) {
    for (const origin of userRecords(block)) {
      clustered.tree.leaf.parse(block.bytes, origin, version);
      const isSettledDeletion = version.deleteMarked && !transactions.writers.find(clustered.writerOf(version));
      for (const field of version.offPageFields()) {
        const reference = version.fields[field];
        const isOwner = !(version.deleteMarked && flagsOf(reference) & DISOWNED);
        const holder = `row ${formatKey(clustered, block, origin)}`;
        if (isOwner || !isSettledDeletion) yield { holder, reference, isOwner };
      }
    }
  }
  const record = new UndoRecordReader();
  for (const address of undoRecords(transactions, undo)) {
    record.open(undo.peek(address) as Block, offsetOf(address));
    if (record.tableId !== id || !record.hasOffPageFields) continue;
    record.readOldVersion(clustered, version);
    for (const field of version.offPageFields().filter((each) => record.changedFields.includes(each))) {
      const reference = version.fields[field];
      if (!(flagsOf(reference) & DISOWNED)) yield { holder: formatAddress(address), reference, isOwner: true };
    }
  }
}

export function* checkOffPageValues(table: UndoTable, transactions: TrxSystem, undo: UndoSystem): Generator<string> {
  const { offPage, tree } = table.clustered;
  const { space } = tree;
  const owners = new Map<Block, string>();
  const claimed = new Set<Block>();
  for (const { holder, reference, isOwner } of claimsOn(table, transactions, undo)) {
    const pages = offPage.pagesOf(reference);
    const bytes = pages.reduce((total, block) => total + partLengthOf(block), 0);
    if (bytes !== valueLengthOf(reference) || nextPartOf(pages[pages.length - 1]) !== NO_PAGE)
      yield `${holder} has lost part of its off-page value at page ${firstPageOf(reference)}`;
    if (isOwner && flagsOf(reference) & DISOWNED) yield `${holder} is live, but has disowned a value`;
    for (const block of pages) {
      if (isOwner && owners.has(block)) yield `page ${block.number} belongs to ${owners.get(block)} and to ${holder}`;
      if (isOwner) owners.set(block, holder);
      claimed.add(block);
    }
  }
  const used = space.blocks.filter((block) => space.isUsed(block.number) && isBlobPage(block));
  for (const block of used) if (!claimed.has(block)) yield `BLOB page ${block.number} belongs to nothing`;
  if (used.length !== space.blobPages) yield "the BLOB pages are miscounted";
}
