/**
 * How each table has fared with autovacuum. A wait runs from the launcher's first look that finds the table due for a
 * vacuum until a worker starts on it, so a table that is served at once has waited for nothing, whatever the naptime.
 */
import type { Machine, Readings } from "@mvcc-lab/core";
import type { HeapTable } from "@mvcc-lab/heap-mvcc";

class TableRecord {
  cleanupRuns = 0;
  toastAutovacuums = 0;
  waitedUs = 0;
  longestWaitUs = 0;
  dueSinceUs: number | undefined = undefined;
}

export class TableRecords {
  /** A table's statistics last as long as it does, whatever becomes of its name and its files. */
  private readonly records = new WeakMap<HeapTable["statistics"], TableRecord>();

  constructor(private readonly machine: Machine) {}

  of({ statistics }: HeapTable): TableRecord {
    const record = this.records.get(statistics) ?? new TableRecord();
    this.records.set(statistics, record);
    return record;
  }

  startWait(table: HeapTable): void {
    this.of(table).dueSinceUs ??= this.machine.nowUs;
  }

  endWait(table: HeapTable): void {
    const record = this.of(table);
    const waitUs = this.openWaitUs(record);
    record.waitedUs += waitUs;
    record.longestWaitUs = Math.max(record.longestWaitUs, waitUs);
    record.dueSinceUs = undefined;
  }

  read(table: HeapTable): Readings {
    const record = this.of(table);
    const openUs = this.openWaitUs(record);
    return {
      cleanupRuns: record.cleanupRuns,
      toastAutovacuums: table.toast ? this.of(table.toast).toastAutovacuums : 0,
      cleanupWaitUs: record.waitedUs + openUs,
      longestCleanupWaitUs: Math.max(record.longestWaitUs, openUs),
    };
  }

  private openWaitUs({ dueSinceUs }: TableRecord): number {
    return dueSinceUs === undefined ? 0 : Math.round(this.machine.nowUs - dueSinceUs);
  }
}
