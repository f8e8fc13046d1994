import type { BufferPool, Client } from "@mvcc-lab/core";
import { HeapAdvisoryLocks } from "../locks/advisory-locks.js";
import { TableLocks } from "../locks/table-locks.js";
import { Waits } from "../locks/waits.js";
import type { Counters } from "../metrics.js";
import { PAGE_BYTES } from "../page/bytes.js";
import { PendingCounts } from "../schema/table-statistics.js";
import type { SerializableXact } from "../ssi/serializable-xact.js";
import type { Ssi } from "../ssi/ssi.js";
import type { ScanRings } from "../storage/buffer-ring.js";
import { Proc, type TransactionSystem } from "../transactions/proc.js";
import type { MaintenanceStatus } from "./maintenance-status.js";

/** Something that stands on pages until its statement ends. */
export interface PinHolder {
  unpin(): void;
}

/**
 * The server's side of one connection: what PostgreSQL keeps in a backend process. To its xids and snapshot it adds
 * locks, pins and counts, which is what reading and writing pages takes. It knows of no relation.
 */
export class Backend extends Proc {
  readonly waits: Waits = new Waits(this);
  readonly tableLocks: TableLocks = new TableLocks(this);
  readonly advisoryLocks: HeapAdvisoryLocks = new HeapAdvisoryLocks(this.waits);
  readonly counts = new PendingCounts();
  readonly pinHolders: PinHolder[] = [];
  readonly connectedAtUs = this.machine.nowUs;
  maintenance: MaintenanceStatus | undefined = undefined;
  serializable: SerializableXact | undefined = undefined;
  /** From when a lock of this transaction will have kept another waiting for `deadlock_timeout`. */
  inTheWayFromUs = Number.POSITIVE_INFINITY;
  /** False if it will never read through another table's index, so that a concurrent build need not outwait its snapshot. */
  mayReadAnyIndex = true;

  constructor(
    client: Client,
    transactions: TransactionSystem,
    readonly pool: BufferPool,
    readonly rings: ScanRings,
    readonly ssi: Ssi,
    readonly counters: Counters,
  ) {
    super(transactions, client);
  }

  /** Pages read from the disk or made dirty, and WAL, by anyone. Its growth over a step is the I/O of that step. */
  get serverIoBytes(): number {
    return (this.pool.misses + this.pool.pagesDirtied) * PAGE_BYTES + this.wal.log.insertLsn;
  }

  /** Lets go of all that only a running statement holds. */
  leaveStatement(): void {
    while (this.pinHolders.length > 0) this.pinHolders.pop()?.unpin();
    this.waits.stopWaiting();
    this.waits.leaveRow();
    this.dropStatementSnapshot();
  }

  /** The transaction's xids have all finished. */
  leaveTransaction(): void {
    this.keepsSnapshot = false;
    this.leaveStatement();
    this.forgetTransaction();
    this.inTheWayFromUs = Number.POSITIVE_INFINITY;
    this.waits.endTransaction();
    this.tableLocks.releaseFrom(0);
  }
}
