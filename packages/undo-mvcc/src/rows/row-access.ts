import type { Cursor, Inserter, InsertPlan, Machine, RowExpressions, ScanPlan } from "@mvcc-lab/core";
import type { Dictionary } from "../dictionary/dictionary.js";
import type { UndoTable } from "../dictionary/table.js";
import type { PageCleaner } from "../storage/page-cleaner.js";
import type { Trx } from "../transactions/trx.js";
import type { TrxSystem } from "../transactions/trx-system.js";
import type { UndoSystem } from "../undo/undo-system.js";
import type { Versions } from "../versions/versions.js";
import { UndoCursor } from "./cursor.js";
import { ForeignKeys } from "./foreign-keys.js";
import { UndoInserter } from "./inserter.js";
import { LockingRead } from "./locking-read.js";
import type { RecordLocker } from "./record-locking.js";
import { RowWriter } from "./row-writer.js";
import { ScanContext } from "./scan-context.js";
import type { StatementSerials } from "./statement-serials.js";
import type { UndoApplier } from "./undo-applier.js";
import { UndoWriter } from "./undo-writer.js";
import type { WriteGate } from "./write-gate.js";

/** Puts together the cursors and inserters through which a transaction reads and writes rows. */
export class RowAccess {
  constructor(
    private readonly machine: Machine,
    private readonly undo: UndoSystem,
    private readonly transactions: TrxSystem,
    private readonly versions: Versions,
    private readonly locker: RecordLocker,
    private readonly gate: WriteGate,
    private readonly applier: UndoApplier,
    private readonly dictionary: Dictionary,
    private readonly cleaner: PageCleaner,
    private readonly expressions: RowExpressions,
  ) {}

  prepareScan(plan: ScanPlan, trx: Trx): Cursor {
    const { machine, transactions, versions, locker, gate } = this;
    const scan = new ScanContext(plan, trx, versions);
    const writes = plan.intent.kind === "update" || plan.intent.kind === "delete";
    const writer = writes ? this.writerFor(scan.table, trx) : undefined;
    return new UndoCursor(scan, new LockingRead(scan, locker), writer, gate, locker.locks, transactions, machine);
  }

  prepareInsert(plan: InsertPlan, trx: Trx, serials: StatementSerials): Inserter {
    const writer = this.writerFor(plan.table as UndoTable, trx);
    return new UndoInserter(plan, trx, serials, writer, this.gate, this.locker, this.transactions, this.applier);
  }

  private writerFor(table: UndoTable, trx: Trx): RowWriter {
    const { locker, cleaner, expressions } = this;
    const writerFor = (child: UndoTable) => this.writerFor(child, trx);
    const keys = new ForeignKeys(table, this.dictionary, { trx, locker, cleaner, expressions, writerFor });
    return new RowWriter(table, trx, locker, new UndoWriter(table, trx, this.undo), keys);
  }
}
