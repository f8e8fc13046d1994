/**
 * Each change of an indexed column leaves an entry, and an old view must look at the row behind every one of them.
 *
 *     entries   (site 2, tick 0)  (2, 1)  (2, 2) ... (2, n)       n + 1 lookups
 *     row       tick n -> undo -> tick n - 1 -> ... -> tick 0     n undo records, walked once and not for each entry
 *
 * InnoDB keeps the version that it rebuilt last, while that record's page is unchanged. It keeps just one, so rows
 * whose entries alternate are rebuilt every time. And it keeps it for one call from the SQL layer, which fetches a
 * single row at first and then eight.
 */
import type { TreeCursor } from "../btree/tree-cursor.js";
import type { Block } from "../pages/block.js";

const SINGLE_FETCHES = 4;
const ROWS_PER_FETCH = 8;

export class LastRebuilt {
  /** Whether the row existed for the view. */
  isVisible = false;
  private block: Block | undefined = undefined;
  private record = 0;
  private pageLsn = 0;
  private rowsFetched = 0;

  isOf({ block, record }: TreeCursor): boolean {
    return block === this.block && record === this.record && block.page.newestLsn === this.pageLsn;
  }

  keep({ block, record }: TreeCursor, isVisible: boolean): void {
    this.block = block;
    this.record = record;
    this.pageLsn = block.page.newestLsn;
    this.isVisible = isVisible;
  }

  forget(): void {
    this.block = undefined;
  }

  enterRange(): void {
    this.rowsFetched = 0;
    this.forget();
  }

  /** @param isEquality a search for equal keys fetches eight from the start */
  noteFetched(isEquality: boolean): void {
    const batched = ++this.rowsFetched - (isEquality ? 0 : SINGLE_FETCHES);
    if (batched <= 0 || batched % ROWS_PER_FETCH === 0) this.forget();
  }
}
