/**
 * Brings indexes that were built from one state of a table up to a later one. For each row in the row log, the entries
 * of the version that was applied last go, and those of the newest committed version come:
 *
 *     built from   (1, 'a') (2, 'b')
 *     committed    (1, 'b') (2, 'c')       remove 'a' and 'b', then add 'b' and 'c'
 *
 * All removals come first, so that a unique index fails only on rows that really clash.
 */
import { TreeCursor } from "../btree/tree-cursor.js";
import type { ClusteredIndex } from "../dictionary/indexes.js";
import { RowLog } from "../dictionary/row-log.js";
import { PAGE_BYTES } from "../pages/block.js";
import type { Tuple } from "../records/tuple.js";
import { ReadView } from "../transactions/read-view.js";
import type { TrxSystem } from "../transactions/trx-system.js";
import type { Versions } from "../versions/versions.js";
import type { IndexLoader } from "./index-loader.js";

/** A new index, and how a version of the old table's row becomes its entry. That lasts until the next is asked for. */
export interface BuiltIndex {
  readonly loader: IndexLoader;
  readonly entryOf: (version: Tuple) => Tuple;
}

export class CatchUp {
  readonly log: RowLog;
  private applied = new ReadView(undefined);
  private readonly cursor: TreeCursor;

  /** The indexes hold the rows as they are now, and a read view must keep purge from all that is changed after. */
  constructor(
    private readonly source: ClusteredIndex,
    private readonly indexes: readonly BuiltIndex[],
    private readonly transactions: TrxSystem,
    private readonly versions: Versions,
  ) {
    this.log = new RowLog(source.keyFields);
    this.cursor = new TreeCursor(source.tree);
    transactions.captureNow(this.applied);
  }

  /** Applies what has been committed, and returns the number of rows. */
  apply(): number {
    const now = new ReadView(undefined);
    this.transactions.captureNow(now);
    const changes = this.changesUpTo(now);
    for (const { loader, entryOf } of this.indexes) {
      const moved = changes.filter(({ before, after }) => !before || !after || !isSameEntry(entryOf, before, after));
      for (const { before } of moved) if (before) loader.remove(entryOf(before));
      for (const { after } of moved) if (after) loader.insert(entryOf(after));
    }
    this.applied = now;
    return changes.length;
  }

  private changesUpTo(now: ReadView): { before?: Tuple; after?: Tuple }[] {
    const { cursor } = this;
    const places = new Set<number>();
    return this.log.takeFinished(now).flatMap((key) => {
      if (!cursor.find(key)) return [];
      const place = cursor.block.number * PAGE_BYTES + cursor.record;
      if (places.has(place)) return [];
      places.add(place);
      return [{ before: this.versionFor(this.applied), after: this.versionFor(now) }];
    });
  }

  private versionFor(view: ReadView): Tuple | undefined {
    const { source } = this;
    const version = source.newTuple();
    this.cursor.parse(version);
    while (!view.judge(source.writerOf(version)).visible)
      if (!this.versions.stepBack(source, version)) return undefined;
    return version.deleteMarked ? undefined : version;
  }
}

function isSameEntry(entryOf: BuiltIndex["entryOf"], before: Tuple, after: Tuple): boolean {
  return entryOf(before).copy().hasBytesOf(entryOf(after));
}
