import { type PurgeSystem, type UndoAddress, undoPageOf } from "@mvcc-lab/undo-mvcc";

/**
 * Takes undo records in commit order until they span `maxPages` undo pages or reach the oldest read view.
 * Returns them by table. Changes to one row must be purged in order, and MariaDB ensures it by never sharing a table out.
 */
export function takeBatch(purge: PurgeSystem, maxPages: number): UndoAddress[][] {
  const pages = new Set<number>();
  const byTable = new Map<number, UndoAddress[]>();
  let lastTable = -1;
  let records: UndoAddress[] = [];
  purge.startBatch();
  for (let record = purge.peekRecord(); record !== undefined; record = purge.peekRecord()) {
    if (pages.add(undoPageOf(record)).size > maxPages) break;
    const table = purge.takeRecord(record);
    if (table !== lastTable) {
      records = byTable.get(table) ?? [];
      byTable.set(table, records);
      lastTable = table;
    }
    records.push(record);
  }
  purge.holdPages(pages);
  return [...byTable.values()];
}
