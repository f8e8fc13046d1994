import type { Counters } from "../metrics.js";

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
  private dead = 0;

  constructor(private readonly counters: Counters) {}

  /** n_dead_tup. Transactions add to it as they end, pruning takes from it, and vacuum and analyze overwrite it. */
  get deadTuples(): number {
    return this.dead;
  }

  set deadTuples(count: number) {
    const { counters } = this;
    const dead = Math.max(0, count);
    counters.deadVersions += dead - this.dead;
    if (counters.deadVersions > counters.peakDeadVersions) counters.peakDeadVersions = counters.deadVersions;
    this.dead = dead;
  }
}

class RowCounts {
  inserted = 0;
  updated = 0;
  hotUpdated = 0;
  updatedToNewPage = 0;
  deleted = 0;
  /** The table was emptied before these rows were written. */
  truncates = false;

  constructor(public table: TableStatistics) {}

  /** Whether its rows are live or dead is known only now. The counts start again from zero. */
  report(committed: boolean): void {
    const { table, inserted, updated, deleted } = this;
    if (committed && this.truncates) {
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
    table.deadTuples += updated + (committed ? deleted : inserted);
    if (committed) {
      table.liveTuples = Math.max(0, table.liveTuples + inserted - deleted);
      table.changedSinceAnalyze += inserted + updated + deleted;
    }
    this.inserted = this.updated = this.hotUpdated = this.updatedToNewPage = this.deleted = 0;
    this.truncates = false;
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
    this.add(table).truncates = true;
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
