import type { Client, Connection, Cursor, Inserter, InsertPlan, ScanPlan, TransactionMode } from "@mvcc-lab/core";
import { HeapCursor } from "../access/cursor.js";
import { HeapInserter } from "../access/inserter.js";
import type { Backend } from "../backend/backend.js";
import type { Catalog } from "../catalog/catalog.js";
import { refuseToastTable } from "./catalog-edits.js";
import type { HeapTransaction } from "./transaction.js";

export class HeapConnection implements Connection {
  readonly client: Client;
  readonly backend: Backend;
  readonly catalog: Catalog;

  /** @param reused serves as each of the connection's transactions in turn */
  constructor(private readonly reused: HeapTransaction) {
    this.client = reused.backend.client;
    this.backend = reused.backend;
    this.catalog = reused.catalog;
  }

  get transaction(): HeapTransaction | undefined {
    return this.reused.state === "ended" ? undefined : this.reused;
  }

  begin(mode: TransactionMode): HeapTransaction {
    return this.reused.begin(mode);
  }

  prepareScan(plan: ScanPlan): Cursor {
    if (plan.intent.kind !== "read") refuseToastTable(plan.table);
    return new HeapCursor(this.backend, plan);
  }

  prepareInsert(plan: InsertPlan): Inserter {
    refuseToastTable(plan.table);
    return new HeapInserter(this.backend, plan);
  }

  waitingFor(): string[] {
    const { waits, serializable } = this.backend;
    const awaited = serializable?.defers ? [...serializable.possiblyUnsafe] : waits.awaited();
    return [...new Set(awaited.map(({ backend }) => backend.name))];
  }

  close(): void {
    const { procs, slot } = this.backend;
    procs.backends[slot] = undefined;
    for (const file of this.catalog.heapFiles.values()) file.forgetTarget(slot);
  }
}
