import { TreeCursor } from "../btree/tree-cursor.js";
import { removeRecord } from "../btree/tree-delete.js";
import { append, insertAfter, UPDATE_RESERVE_BYTES } from "../btree/tree-insert.js";
import { ClusteredIndex, type UndoIndex } from "../dictionary/indexes.js";
import { PAGE_BYTES } from "../pages/block.js";
import { RecordImage } from "../records/record-layout.js";
import type { Tuple } from "../records/tuple.js";
import { chooseLeaving, freeOwned, moveOffPage } from "../rows/off-page-columns.js";
import { checkKeySize, duplicateIn } from "../rows/row-checks.js";
import type { PageCleaner } from "../storage/page-cleaner.js";

/** Makes a row's entry, which need last only until the next is asked for. */
type EntryOf = (row: number) => Tuple;

/** Fills an empty index. In bulk, it packs the leaves from left to right. */
export class IndexLoader {
  private readonly cursor: TreeCursor;
  private readonly image = new RecordImage();
  private readonly reserveBytes: number;

  constructor(
    readonly index: UndoIndex,
    private readonly cleaner: PageCleaner,
    fillFactor: number,
  ) {
    const { tree } = index;
    this.cursor = new TreeCursor(tree);
    this.reserveBytes =
      tree.clustered && fillFactor === 100 ? UPDATE_RESERVE_BYTES : PAGE_BYTES * (1 - fillFactor / 100);
  }

  /** The rows are in the index's order. */
  appendSorted(rows: readonly number[], entryOf: EntryOf): void {
    for (const row of rows) this.append(this.fit(entryOf(row)));
  }

  sortAndAppend(rows: readonly number[], entryOf: EntryOf): void {
    const { leaf, keyFields, work } = this.index.tree;
    const entry = this.index.newTuple();
    const records = rows.map((row) => {
      const { bytes, origin, totalBytes } = leaf.encode(this.fit(entryOf(row)), this.image);
      return { bytes: Buffer.from(bytes.subarray(0, totalBytes)), origin };
    });
    records.sort((a, b) => {
      leaf.parse(a.bytes, a.origin, entry, keyFields);
      work.rowsProcessed++;
      return leaf.compare(entry, keyFields, b.bytes, b.origin);
    });
    for (const { bytes, origin } of records) {
      leaf.parse(bytes, origin, entry);
      this.append(entry);
    }
  }

  /** As INSERT does, so pages split as they fill. */
  insert(entry: Tuple): void {
    const { index, cursor, image } = this;
    const { unique, columns } = index.definition;
    const record = this.fit(entry);
    if (unique && columns.length > 0) cursor.seek(record, columns.length, true);
    this.check(record);
    cursor.find(record);
    insertAfter(cursor, index.tree.leaf.encode(record, image));
    this.finishEntry();
  }

  /** Nobody reads the index yet, so nothing is left for purge. */
  remove(entry: Tuple): void {
    const { index, cursor } = this;
    if (!cursor.find(entry)) return;
    if (index instanceof ClusteredIndex) {
      const stored = index.newTuple();
      cursor.parse(stored);
      freeOwned(index, stored, "purge");
    }
    removeRecord(cursor);
    index.tree.work.recordsWritten++;
    this.commit();
  }

  /** Makes a record that a page can hold. Which columns are off-page is decided anew. */
  private fit(entry: Tuple): Tuple {
    const { index } = this;
    checkKeySize(index, entry);
    if (!(index instanceof ClusteredIndex)) return entry;
    const record = moveOffPage(index, entry, chooseLeaving(index, entry));
    if (record !== entry) this.commit();
    return record;
  }

  private append(entry: Tuple): void {
    this.check(entry);
    append(this.cursor, this.index.tree.leaf.encode(entry, this.image), this.reserveBytes);
    this.finishEntry();
  }

  /** The cursor is on the duplicate, if there is one. */
  private check(entry: Tuple): void {
    const { index, cursor } = this;
    const uniqueFields = index.definition.unique ? index.definition.columns.length : 0;
    if (uniqueFields > 0 && cursor.onUserRecord && !entry.hasNullIn(uniqueFields)) {
      if (cursor.compare(entry, uniqueFields) === 0) throw duplicateIn(index, entry);
    }
  }

  private finishEntry(): void {
    const { tree, storage } = this.index;
    if (!tree.clustered) tree.noteChangeBy(this.cursor.block, storage.builtBy);
    tree.work.recordsWritten++;
    this.commit();
  }

  private commit(): void {
    this.index.tree.mtr.commit();
    this.cleaner.makeLogRoom();
  }
}
