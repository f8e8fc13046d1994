/** The text of SHOW ENGINE INNODB STATUS: the latest deadlock, the transactions, the log and the buffer pool. A record is shown by its key. */

import { type TableFunction, TIME_UNITS } from "@mvcc-lab/core";
import { MARIADB_DIALECT } from "../dialect.js";
import type { Dictionary } from "../dictionary/dictionary.js";
import type { LockOwner } from "../locks/lock-owner.js";
import type { LockSystem } from "../locks/lock-system.js";
import { EXCLUSIVE, GAP, INSERT_INTENTION, RECORD_ONLY } from "../locks/record-lock.js";
import { SUPREMUM_HEAP_NUMBER } from "../pages/index-page.js";
import { NOT_STARTED, type Trx } from "../transactions/trx.js";
import type { TrxSystem } from "../transactions/trx-system.js";
import { wholeSeconds } from "./lock-views.js";
import { awaitedBy, inTheWayOf, type LockedRecord, lockedIndex, lockedKey, quotedTable } from "./locked-records.js";
import { pagesWritten, type StatusSources } from "./status-counters.js";
import { DATETIME, systemView, TEXT } from "./table-function.js";

const EXTENTS = [
  [GAP, " locks gap before rec"],
  [RECORD_ONLY, " locks rec but not gap"],
  [INSERT_INTENTION, " insert intention"],
] as const;

const heading = (title: string, rule = "-"): string[] => [rule.repeat(title.length), title, rule.repeat(title.length)];

export class Monitor {
  private latestDeadlock: string[] = [];

  constructor(
    private readonly dictionary: Dictionary,
    private readonly transactions: TrxSystem,
    private readonly status: StatusSources,
    locks: LockSystem,
  ) {
    locks.onDeadlock = (cycle, victim) => this.noteDeadlock(cycle, victim);
  }

  view(): TableFunction {
    return systemView(() => [this.text()], {
      type: [TEXT, () => "InnoDB"],
      name: [TEXT, () => ""],
      status: [TEXT, (text) => text],
    });
  }

  private text(): string {
    const { transactions, status } = this;
    return [
      "",
      ...heading("INNODB MONITOR OUTPUT", "="),
      ...this.latestDeadlock,
      ...heading("TRANSACTIONS"),
      `Trx id counter ${transactions.nextId}`,
      `Purge done for trx's n:o < ${status.undo.history.purgedBelow} undo n:o < 0`,
      `History list length ${status.undo.history.length}`,
      "LIST OF TRANSACTIONS FOR EACH SESSION:",
      ...[...transactions.connected].reverse().flatMap((trx) => this.listTransaction(trx)),
      ...heading("LOG"),
      `Log sequence number ${status.storage.log.insertLsn}`,
      `Log flushed up to   ${status.storage.log.flushedLsn}`,
      `Pages flushed up to ${status.storage.oldestDirtyLsn}`,
      `Last checkpoint at  ${status.cleaner.checkpointLsn}`,
      ...heading("BUFFER POOL AND MEMORY"),
      ...this.describePool(),
      ...heading("ROW OPERATIONS"),
      `${[...transactions.connected].filter(({ view }) => view.isOpen).length} read views open inside InnoDB`,
      ...heading("END OF INNODB MONITOR OUTPUT", "="),
      "",
    ].join("\n");
  }

  private describePool(): string[] {
    const { storage } = this.status;
    const { lru, pool } = storage;
    return [
      `Buffer pool size   ${lru.capacityPages}`,
      `Free buffers       ${lru.freePages}`,
      `Database pages     ${lru.length}`,
      `Old database pages ${lru.oldLength}`,
      `Modified db pages  ${pool.dirtyPages.size}`,
      `Percent of dirty pages(LRU & free pages): ${storage.dirtyPercent.toFixed(3)}`,
      `Pages read ${pool.misses}, created ${storage.mtr.pagesCreated}, written ${pagesWritten(storage)}`,
    ];
  }

  /** Metadata locks are the server's and not InnoDB's, so their deadlocks are not reported. */
  private noteDeadlock(cycle: readonly LockOwner[], victim: LockOwner): void {
    if (!cycle.every(({ awaitedLock }) => awaitedLock)) return;
    this.latestDeadlock = [
      ...heading("LATEST DETECTED DEADLOCK"),
      MARIADB_DIALECT.formatValue(DATETIME, wholeSeconds(this.status.storage.machine.nowUs)),
      ...cycle.flatMap((trx, at) => [
        `*** (${at + 1}) TRANSACTION:`,
        ...this.describeTransaction(trx as Trx, ""),
        "*** WAITING FOR THIS LOCK TO BE GRANTED:",
        ...this.describeLocks(awaitedBy(trx)),
        "*** CONFLICTING WITH:",
        ...this.describeLocks(awaitedBy(trx).flatMap(inTheWayOf)),
      ]),
      `*** WE ROLL BACK TRANSACTION (${cycle.indexOf(victim) + 1})`,
    ];
  }

  private listTransaction(trx: Trx): string[] {
    if (trx.startedAtUs === NOT_STARTED)
      return [`---TRANSACTION (${trx.name}), not started`, "0 lock struct(s), 0 row lock(s)"];
    const { view, awaitedLock } = trx;
    const lines = this.describeTransaction(trx, "---");
    if (view.isOpen)
      lines.push(`Trx read view will not see trx with id >= ${view.lowLimitId}, sees < ${view.upLimitId}`);
    if (!awaitedLock) return lines;
    const waitedUs = Math.floor(this.status.storage.machine.nowUs - trx.waitStartedUs);
    const wait = `------- TRX HAS BEEN WAITING ${waitedUs} us FOR THIS LOCK TO BE GRANTED:`;
    return [...lines, wait, ...this.describeLocks(awaitedBy(trx)), "-".repeat(18)];
  }

  private describeTransaction(trx: Trx, lead: string): string[] {
    const seconds = Math.floor((this.status.storage.machine.nowUs - trx.startedAtUs) / TIME_UNITS.s);
    const state = trx.awaitedLock ? "LOCK WAIT " : trx.isRollingBack ? "ROLLING BACK " : "";
    const undo = trx.undoCount > 0 ? `, undo log entries ${trx.undoCount}` : "";
    return [
      `${lead}TRANSACTION ${trx.id || `(${trx.name})`}, ACTIVE ${seconds} sec`,
      `${state}${trx.lockObjects + trx.tables.count} lock struct(s), ${trx.rowsLocked} row lock(s)${undo}`,
      `MariaDB thread id ${trx.connectionId}, ${trx.name}`,
    ].concat(trx.client.statementText?.() ?? []);
  }

  private describeLocks(records: readonly LockedRecord[]): string[] {
    return records.flatMap((locked) => {
      const { lock, block, heapNumber } = locked;
      const index = lockedIndex(this.dictionary, locked);
      const place = `space id ${block.spaceId} page no ${block.number} index ${index.name} of table ${quotedTable(index)}`;
      // A lock on the supremum can only be on a gap, and does not say so.
      const flags = heapNumber === SUPREMUM_HEAP_NUMBER ? lock.mode & ~GAP : lock.mode;
      const extent = EXTENTS.map(([flag, words]) => (flags & flag ? words : "")).join("");
      const mode = `${lock.mode & EXCLUSIVE ? "lock_mode X" : "lock mode S"}${extent}${lock.waiting ? " waiting" : ""}`;
      return [
        `RECORD LOCKS ${place} trx id ${lock.trx.id} ${mode}`,
        `Record lock, heap no ${heapNumber}: ${lockedKey(this.dictionary, locked)}`,
      ];
    });
  }
}
