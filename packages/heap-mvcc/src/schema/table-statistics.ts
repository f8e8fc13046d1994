import { VersionTally } from "@mvcc-lab/core";

class Runs {
  count = 0;
  totalUs = 0;
  lastEndUs: number | undefined = undefined;

  add(startUs: number, endUs: number): void {
    this.count++;
    this.totalUs += endUs - startUs;
    this.lastEndUs = endUs;
  }
}

/** A table's row of pg_stat_user_tables: estimates that autovacuum acts on. A crash resets them, as on the server. */
export class TableStatistics {
  sequentialScans = 0;
  sequentialRows = 0;
  indexScans = 0;
  indexRows = 0;
  inserted = 0;
  updated = 0;
  hotUpdated = 0;
  updatedToNewPage = 0;
  deleted = 0;
  liveTuples = 0;
  changedSinceAnalyze = 0;
  insertedSinceVacuum = 0;
  readonly runs = { vacuum: new Runs(), autovacuum: new Runs(), analyze: new Runs(), autoanalyze: new Runs() };
  readonly versions: VersionTally;
  /** The row counts when measuring started. */
  readonly beforeRun = { inserted: 0, updated: 0, hotUpdated: 0, deleted: 0 };
  private dead = 0;
  /** The part of `dead` that a rewrite has removed. The server goes on counting it until the next vacuum or analyze. */
  private rewrittenAway = 0;
  /** The old versions that still have their bytes: not an estimate, and without dead line pointers. */
  private stored = 0;

  constructor(whole: VersionTally) {
    this.versions = new VersionTally(whole);
  }

  /** n_dead_tup. Transactions add to it as they end, pruning takes from it, and vacuum and analyze overwrite it. */
  get deadTuples(): number {
    return this.dead;
  }

  set deadTuples(count: number) {
    this.rewrittenAway = 0;
    this.setDead(count);
  }

  noteDead(count: number): void {
    this.stored += count;
    this.setDead(this.dead + count);
  }

  /** @param leftAsPointers how many of them leave a dead line pointer, which counts as dead until a vacuum frees it */
  noteRemoved(count: number, leftAsPointers = count): void {
    this.stored = Math.max(0, this.stored - count);
    this.versions.addCleaned(count);
    if (count > leftAsPointers) this.setDead(this.dead - count + leftAsPointers);
  }

  /** The table has a new file, or none. */
  noteNewFile(oldVersionsKept = 0, oldVersionsRemoved = this.stored): void {
    this.versions.addCleaned(oldVersionsRemoved);
    this.stored = oldVersionsKept;
    this.rewrittenAway = this.dead - oldVersionsKept;
    this.setDead(this.dead);
  }

  startMeasuring(): void {
    const { inserted, updated, hotUpdated, deleted } = this;
    Object.assign(this.beforeRun, { inserted, updated, hotUpdated, deleted });
    this.versions.startMeasuring();
  }

  private setDead(count: number): void {
    const { versions } = this;
    this.dead = Math.max(0, count);
    versions.addDead(Math.max(0, this.dead - this.rewrittenAway) - versions.deadVersions);
  }
}

class RowCounts {
  inserted = 0;
  updated = 0;
  hotUpdated = 0;
  updatedToNewPage = 0;
  deleted = 0;
  /** What became of the table's file before these rows were written. */
  file: "kept" | "truncated" | "rewritten" = "kept";

  constructor(public table: TableStatistics) {}

  /** Whether its rows are live or dead is known only now. The counts start again from zero. */
  report(committed: boolean): void {
    const { table, inserted, updated, deleted } = this;
    if (committed && this.file !== "kept") table.noteNewFile();
    if (committed && this.file === "truncated") {
      table.liveTuples = 0;
      table.deadTuples = 0;
      table.insertedSinceVacuum = 0;
    }
    table.inserted += inserted;
    table.insertedSinceVacuum += inserted;
    table.updated += updated;
    table.hotUpdated += this.hotUpdated;
    table.updatedToNewPage += this.updatedToNewPage;
    table.deleted += deleted;
    table.noteDead(updated + (committed ? deleted : inserted));
    if (committed) {
      table.liveTuples = Math.max(0, table.liveTuples + inserted - deleted);
      table.changedSinceAnalyze += inserted + updated + deleted;
    }
    this.inserted = this.updated = this.hotUpdated = this.updatedToNewPage = this.deleted = 0;
    this.file = "kept";
  }
}

/** What one transaction has written so far, by table and subtransaction. The entries are reused. */
export class PendingCounts {
  private readonly entries: RowCounts[] = [];
  private count = 0;
  /** Where the innermost subtransaction's entries start. */
  private first = 0;

  of(table: TableStatistics): RowCounts {
    for (let each = this.count - 1; each >= this.first; each--) {
      if (this.entries[each].table === table) return this.entries[each];
    }
    return this.add(table);
  }

  /** All of the transaction's entries for a table. */
  all(table: TableStatistics): RowCounts[] {
    return this.entries.slice(0, this.count).filter((entry) => entry.table === table);
  }

  noteTruncate(table: TableStatistics): void {
    this.add(table).file = "truncated";
  }

  /** Only its live rows were copied. */
  noteRewrite(table: TableStatistics): void {
    this.add(table).file = "rewritten";
  }

  /** Starts a subtransaction, and returns the mark to report or merge from. */
  mark(): number {
    this.first = this.count;
    return this.first;
  }

  mergeFrom(mark: number): void {
    this.first = mark;
  }

  report(mark: number, committed: boolean): void {
    for (let each = mark; each < this.count; each++) this.entries[each].report(committed);
    this.count = mark;
    this.first = mark;
  }

  private add(table: TableStatistics): RowCounts {
    if (this.count === this.entries.length) this.entries.push(new RowCounts(table));
    const entry = this.entries[this.count++];
    entry.table = table;
    return entry;
  }
}
