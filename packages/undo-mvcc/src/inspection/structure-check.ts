/** Walks every tree and undo chain and describes each fault. It reads pages directly, so that it changes no counter. */
import type { BTree } from "../btree/btree.js";
import type { Dictionary } from "../dictionary/dictionary.js";
import type { UndoIndex } from "../dictionary/indexes.js";
import type { UndoTable } from "../dictionary/table.js";
import { type Block, NO_PAGE, PAGE_BYTES } from "../pages/block.js";
import * as Page from "../pages/index-page.js";
import { undoPageFree } from "../pages/undo-page.js";
import type { TrxSystem } from "../transactions/trx-system.js";
import { offsetOf } from "../undo/undo-address.js";
import type { UndoSystem } from "../undo/undo-system.js";
import { INSERT, UndoRecordReader } from "../versions/undo-record.js";
import { ExpectedEntries, type Need } from "./expected-entries.js";
import { checkOffPageValues } from "./off-page-check.js";
import { formatKey } from "./page-functions.js";

type Faults = Generator<string>;

export function checkStructure(dictionary: Dictionary, transactions: TrxSystem, undo: UndoSystem): string[] {
  const mayHaveGarbage = undo.history.unpurgedLogs > 0 || transactions.writers.hasAnyUpTo(transactions.nextId);
  return dictionary.tables.flatMap((table) => {
    const inIndex = (index: UndoIndex, faults: Faults) =>
      [...faults].map((fault) => `${table.name}.${index.name}: ${fault}`);
    const treeFaults = table.allIndexes.flatMap((index) => inIndex(index, checkTree(index)));
    if (treeFaults.length > 0) return treeFaults;
    const valueFaults = inIndex(table.clustered, checkOffPageValues(table, transactions, undo));
    if (valueFaults.length > 0) return valueFaults;
    const entries = table.secondaries.map((index) => new ExpectedEntries(index));
    const rowFaults = inIndex(table.clustered, checkRows(table, entries, transactions, undo));
    return [...rowFaults, ...entries.flatMap((expected) => inIndex(expected.index, expected.check(mayHaveGarbage)))];
  });
}

function* checkTree(index: UndoIndex): Faults {
  const { tree } = index;
  const levels = tree.levels();
  const pages = levels.flat();
  if ((pages.length + tree.space.blobPages) * PAGE_BYTES !== tree.space.sizeBytes - tree.space.freeBytes)
    yield "a page is neither used nor free";
  for (const block of pages) {
    if (!tree.space.isUsed(block.number)) yield `page ${block.number} is free but in the tree`;
    for (const fault of checkPage(tree, block)) yield `page ${block.number} ${fault}`;
  }
  for (const [level, blocks] of levels.entries()) {
    yield* checkLevel(index, blocks, level);
    if (level > 0) yield* checkPointers(index, blocks, levels[level - 1]);
  }
}

function* checkPage(tree: BTree, block: Block): Faults {
  const records = Page.userRecords(block);
  const bytes = records.reduce((total, record) => total + tree.imageOf(block, record).totalBytes, 0);
  if (records.length !== Page.recordCount(block) || bytes !== Page.liveBytes(block)) yield "miscounts its records";
  if (Page.roomOnHeap(block, 0) < 0) yield "is overfull";
  let slot = 1;
  let owned = 0;
  for (const record of [...records, Page.SUPREMUM]) {
    owned++;
    if (Page.ownedBy(block, record) === 0) continue;
    const isBalanced = owned <= Page.MAX_OWNED && (owned >= Page.MIN_OWNED || record === Page.SUPREMUM);
    const isListed = Page.slotRecord(block, slot++) === record && Page.ownedBy(block, record) === owned;
    if (!isBalanced || !isListed) yield "has a wrong directory slot";
    owned = 0;
  }
  if (slot !== block.view.getUint16(Page.SLOT_COUNT)) yield "miscounts its directory";
}

function* checkLevel(index: UndoIndex, blocks: Block[], level: number): Faults {
  const { tree } = index;
  const previous = index.newTuple();
  let seen = 0;
  for (const [at, block] of blocks.entries()) {
    if (Page.levelOf(block) !== level) yield `page ${block.number} is on the wrong level`;
    if (Page.previousPageOf(block) !== (blocks[at - 1]?.number ?? NO_PAGE))
      yield `page ${block.number} has a wrong link`;
    if (Page.recordCount(block) === 0 && blocks.length > 1) yield `page ${block.number} is empty`;
    for (const record of Page.userRecords(block)) {
      // The first pointer of a level stands for all lower keys, whatever key it holds.
      const isComparable = seen++ > (level === 0 ? 0 : 1);
      if (isComparable && tree.layoutOf(block).compare(previous, tree.keyFields, block.bytes, record) >= 0) {
        yield `key ${formatKey(index, block, record)} is out of order`;
      }
      tree.layoutOf(block).parse(block.bytes, record, previous, tree.keyFields);
    }
  }
}

function* checkPointers(index: UndoIndex, parents: Block[], children: Block[]): Faults {
  const { tree } = index;
  const pointers = parents.flatMap((block) => Page.userRecords(block).map((record) => ({ block, record })));
  if (
    pointers.map(({ block, record }) => tree.childOf(block, record)).join() !==
    children.map(({ number }) => number).join()
  ) {
    yield "node pointers and sibling links disagree";
    return;
  }
  const key = index.newTuple();
  const compareKey = (block: Block, record: number) =>
    tree.layoutOf(block).compare(key, tree.keyFields, block.bytes, record);
  for (let at = 1; at < pointers.length; at++) {
    const [left, child] = [children[at - 1], children[at]];
    const leftHasOnlyMinimum = at === 1 && Page.levelOf(left) > 0 && Page.recordCount(left) === 1;
    tree.node.parse(pointers[at].block.bytes, pointers[at].record, key, tree.keyFields);
    const isAboveLeft = leftHasOnlyMinimum || compareKey(left, Page.recordBefore(left, Page.SUPREMUM)) > 0;
    if (!isAboveLeft || compareKey(child, Page.recordAfter(child, Page.INFIMUM)) > 0) {
      yield `the pointer to page ${child.number} has a wrong key`;
    }
  }
}

/** Follows each row's versions as far back as a read view or a rollback could, and notes their secondary entries. */
function* checkRows(
  { clustered, id }: UndoTable,
  entries: ExpectedEntries[],
  transactions: TrxSystem,
  undo: UndoSystem,
): Faults {
  const version = clustered.newTuple("uncounted");
  const record = new UndoRecordReader();
  const isSettled = (trxId: number) =>
    transactions.oldestView
      ? trxId !== transactions.oldestView.creator?.id && transactions.oldestView.judge(trxId).visible
      : !transactions.writers.find(trxId);

  for (const block of clustered.tree.levels()[0]) {
    for (const origin of Page.userRecords(block)) {
      const fault = (text: string) => `row ${formatKey(clustered, block, origin)} ${text}`;
      clustered.tree.leaf.parse(block.bytes, origin, version);
      const writer = transactions.writers.find(clustered.writerOf(version));
      if (clustered.writerOf(version) >= transactions.nextId) yield fault("has a transaction id from the future");
      if (version.deleteMarked && !writer && undo.history.unpurgedLogs === 0)
        yield fault("is delete-marked, and purge will never come");
      // A writer that waits for a lock may be part of the way through this row's indexes.
      let replacedBy = Number.POSITIVE_INFINITY;
      for (let need: Need = writer?.suspendedFor || writer?.isRollingBack ? "optional" : "live"; ; need = "present") {
        // An index has no entries for the versions that were replaced before it was built.
        for (const each of version.deleteMarked ? [] : entries)
          if (replacedBy > each.index.storage.builtBy) each.expect(version, need, writer !== undefined);
        replacedBy = clustered.writerOf(version);
        if (isSettled(clustered.writerOf(version)) || clustered.wasInserted(version)) break;
        const address = clustered.undoOf(version);
        const page = undo.peek(address);
        const exists = page !== undefined && offsetOf(address) < undoPageFree(page);
        if (exists) record.open(page, offsetOf(address));
        const isForTable = exists && record.tableId === id && record.type !== INSERT;
        if (isForTable) record.readOldVersion(clustered, version);
        if (isForTable && clustered.tree.leaf.compare(version, clustered.keyFields, block.bytes, origin) === 0)
          continue;
        yield fault("has a dangling roll pointer");
        break;
      }
    }
  }
}
