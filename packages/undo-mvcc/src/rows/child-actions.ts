/**
 * What one foreign key does to the children of a row that is deleted, or whose key changes. It refuses at the first
 * child, or takes them one by one, each with all that follows from it before the next: cascades go depth first.
 */
import type { ForeignKey, Progress, Row, RowExpressions } from "@mvcc-lab/core";
import { TreeCursor } from "../btree/tree-cursor.js";
import type { KeyEnd } from "../dictionary/key-links.js";
import { SecondaryIndex } from "../dictionary/secondary-index.js";
import type { UndoTable } from "../dictionary/table.js";
import { cannotBeNull, cascadedDuplicate, cascadeIntoGenerated, cascadeTooDeep, rowIsReferenced } from "../errors.js";
import { EXCLUSIVE, RECORD_ONLY } from "../locks/record-lock.js";
import { SHARED_WRITE } from "../locks/table-locks.js";
import type { Tuple } from "../records/tuple.js";
import type { PageCleaner } from "../storage/page-cleaner.js";
import type { Trx } from "../transactions/trx.js";
import type { WriteOutcome } from "./index-entries.js";
import { KeySearch, type SearchOutcome } from "./key-search.js";
import { carry, isTooLong } from "./key-values.js";
import type { RecordLocker } from "./record-locking.js";

/** A statement's own row is the first level. */
const MAX_LEVELS = 15;

/** Why a row is being written, if no statement asked for it. */
export interface Cascade {
  readonly key: ForeignKey;
  readonly level: number;
  /** The tables in which the levels above are updating a row. */
  readonly updating: readonly UndoTable[];
}

/** A `RowWriter`, which in turn has keys to look after. */
export interface ChildWriter {
  writeFor(cascade: Cascade): void;
  beginUpdate(row: TreeCursor, columns: readonly number[], values: Row): boolean;
  beginDelete(row: TreeCursor): void;
  proceed(): WriteOutcome;
  duplicateError(): Error;
}

export interface KeyTools {
  readonly trx: Trx;
  readonly locker: RecordLocker;
  readonly cleaner: PageCleaner;
  readonly expressions: RowExpressions;
  writerFor(table: UndoTable): ChildWriter;
}

export class ChildActions {
  /** A child is half written, and waits for a lock. */
  isWriting = false;
  private search: KeySearch | undefined = undefined;
  private writer: ChildWriter | undefined = undefined;
  private readonly row: TreeCursor;

  constructor(
    private readonly key: ForeignKey,
    readonly parent: KeyEnd,
    private readonly child: KeyEnd,
    private readonly tools: KeyTools,
  ) {
    this.row = new TreeCursor(child.table.clustered.tree);
  }

  /**
   * After a wait it goes on with the child that it was writing, or else searches anew.
   * @param after the parent's new version, unless it is deleted
   */
  run(before: Tuple, after: Tuple | undefined, cause: Cascade | undefined): Progress {
    const { key, parent, child, tools } = this;
    this.search ??= new KeySearch(key, parent, child, tools.trx, tools.locker);
    const { search } = this;
    let outcome = this.isWriting ? this.finishChild(search) : search.first(before);
    while (outcome === "found") {
      if (this.beginChild(search, after, cause) === "wait") return "wait";
      outcome = this.finishChild(search);
    }
    return outcome === "wait" ? "wait" : "done";
  }

  private beginChild({ index, cursor }: KeySearch, after: Tuple | undefined, cause: Cascade | undefined): Progress {
    const { key, row, tools } = this;
    const { trx, locker } = tools;
    const { table } = this.child;
    const action = after ? key.onUpdate : key.onDelete;
    const deletes = action === "cascade" && !after;
    const updating = (cause?.updating ?? []).concat(after ? this.parent.table : []);
    const level = (cause?.level ?? 1) + 1;
    // An update that comes back to a table might never end, so InnoDB refuses it.
    if ((action !== "cascade" && action !== "set null") || (!deletes && updating.includes(table))) {
      throw rowIsReferenced(table.definition, key);
    }
    if (level > MAX_LEVELS) throw cascadeTooDeep(table.definition, key, MAX_LEVELS);

    if (trx.tables.acquire(locker.locks, table.metadataLock, SHARED_WRITE) === "wait") return "wait";
    trx.tables.intend(table.id, EXCLUSIVE);
    if (index instanceof SecondaryIndex) index.findRow(cursor, row);
    else row.moveTo(cursor.block, cursor.record);
    if (locker.lock(trx, table.clustered, row, EXCLUSIVE | RECORD_ONLY) === "conflict") return locker.locks.wait(trx);
    cursor.store();
    // In a cycle, a level above may have marked the row and not yet this entry.
    if (row.deleteMarked) return "done";

    tools.cleaner.makeLogRoom();
    this.writer ??= tools.writerFor(table);
    this.writer.writeFor({ key, level, updating });
    if (deletes) this.writer.beginDelete(row);
    this.isWriting = deletes || this.beginUpdate(this.writer, action === "cascade" ? after : undefined, !after);
    return "done";
  }

  /** @param source the version whose key the child takes on. Without one, it is set to null. */
  private beginUpdate(writer: ChildWriter, source: Tuple | undefined, isForDelete: boolean): boolean {
    const { key, parent, child } = this;
    const { definition } = child.table;
    const columns = (isForDelete && key.setOnDelete) || key.columns;
    const values: Row = [];
    for (const [part, column] of columns.entries()) {
      if (!source && definition.columns[column].notNull) throw cannotBeNull(definition.columns[column].name);
      const value = source ? carry(source, parent, child, part) : null;
      if (value === undefined || (source && isTooLong(value, child, part))) throw rowIsReferenced(definition, key);
      values[column] = value;
    }
    this.refuseGenerated(columns);
    return writer.beginUpdate(this.row, columns, values);
  }

  /** A cascade happens below the SQL layer, which alone computes stored columns. MariaDB refuses such a key. */
  private refuseGenerated(columns: readonly number[]): void {
    const { definition } = this.child.table;
    for (const { name, type, generated } of definition.columns) {
      if (!generated?.stored) continue;
      const read = this.tools.expressions.compile(definition, { sql: generated.sql, type }).columns;
      if (read.some((column) => columns.includes(column))) throw cascadeIntoGenerated(this.key, name);
    }
  }

  private finishChild(search: KeySearch): SearchOutcome {
    const { writer } = this;
    if (writer && this.isWriting) {
      const outcome = writer.proceed();
      if (outcome === "wait") return "wait";
      if (outcome === "duplicate")
        throw cascadedDuplicate(this.parent.table.name, this.child.table.name, writer.duplicateError());
      this.isWriting = false;
    }
    search.cursor.restore();
    return search.next();
  }
}
