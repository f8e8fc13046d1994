import type { Client, Connection, Cursor, Inserter, InsertPlan, ScanPlan, TransactionMode } from "@mvcc-lab/core";
import { HeapCursor } from "./access/cursor.js";
import { HeapInserter } from "./access/inserter.js";
import type { Instance } from "./instance.js";
import { Backend } from "./transactions/backend.js";
import { HeapTransaction } from "./transactions/transaction.js";

export class HeapConnection implements Connection {
  readonly backend: Backend;
  private readonly reused: HeapTransaction;

  constructor(
    instance: Instance,
    readonly client: Client,
  ) {
    this.backend = new Backend(instance, client);
    this.reused = new HeapTransaction(this.backend);
  }

  get transaction(): HeapTransaction | undefined {
    return this.reused.state === "ended" ? undefined : this.reused;
  }

  begin(mode: TransactionMode): HeapTransaction {
    return this.reused.begin(mode);
  }

  prepareScan(plan: ScanPlan): Cursor {
    return new HeapCursor(this.backend, plan);
  }

  prepareInsert(plan: InsertPlan): Inserter {
    return new HeapInserter(this.backend, plan);
  }

  waitingFor(): string[] {
    const { waits, serializable } = this.backend;
    const awaited = serializable?.defers ? [...serializable.possiblyUnsafe] : waits.awaited();
    return [...new Set(awaited.map(({ backend }) => backend.name))];
  }

  close(): void {
    const { instance, slot } = this.backend;
    instance.procs.backends[slot] = undefined;
    for (const file of instance.catalog.heapFiles.values()) file.forgetTarget(slot);
  }
}
