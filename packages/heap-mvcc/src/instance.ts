import {
  BufferPool,
  type Client,
  ClockSweep,
  type Machine,
  type RowExpressions,
  SequenceCounters,
} from "@mvcc-lab/core";
import { Backend } from "./backend/backend.js";
import { Catalog } from "./catalog/catalog.js";
import { HeapSequences } from "./catalog/sequences.js";
import { Serials } from "./catalog/serials.js";
import { Counters } from "./metrics.js";
import { PAGE_BYTES } from "./page/bytes.js";
import { NO_XID, older } from "./page/xid.js";
import { HeapConnection } from "./session/connection.js";
import { HeapTransaction } from "./session/transaction.js";
import { HEAP_SETTINGS, type HeapSettings } from "./settings.js";
import { Signal } from "./signal.js";
import { Ssi } from "./ssi/ssi.js";
import { ScanRings } from "./storage/buffer-ring.js";
import { Clog } from "./transactions/clog.js";
import { MultiXacts } from "./transactions/multixact.js";
import { MultiXactSpace } from "./transactions/multixact-space.js";
import { ProcArray } from "./transactions/proc-array.js";
import { Subtrans } from "./transactions/subtrans.js";
import { XidCounter } from "./transactions/xid-counter.js";
import { Wal } from "./wal/wal.js";

/** In use at any scale: a table's last page, its visibility map and three levels of its free-space map; a root and a leaf. */
const UNSCALED_TABLE_PAGES = 5;
const UNSCALED_INDEX_PAGES = 2;

/** Builds what the backends of one server share, and hands each part what it needs. A crash loses it all. */
export class Instance {
  readonly counters = new Counters();
  readonly clock = new ClockSweep();
  readonly clog = new Clog();
  readonly procs = new ProcArray<Backend>();
  readonly ssi = new Ssi();
  readonly serials = new Serials();
  readonly sequences = new SequenceCounters();

  /** Raised when a transaction ends, xids are consumed or a holder lets go. */
  readonly activity = new Signal();
  readonly wal: Wal;
  readonly pool: BufferPool;
  readonly xids: XidCounter;
  readonly multiXacts: MultiXacts;
  readonly subtrans: Subtrans;
  readonly rings: ScanRings;
  readonly catalog: Catalog;

  constructor(
    readonly machine: Machine,
    readonly settings: HeapSettings,
    expressions: RowExpressions,
  ) {
    this.wal = new Wal(machine, settings, () => this.pool);
    this.pool = new BufferPool(machine, {
      pageBytes: PAGE_BYTES,
      capacityPages: () => this.poolPages,
      policy: this.clock,
      log: this.wal.log,
    });
    this.xids = new XidCounter(machine, settings, this.clog);
    this.multiXacts = new MultiXacts(this.procs, this.wal, new MultiXactSpace(machine, settings), this.xids.alarm);
    this.subtrans = new Subtrans(machine, settings, this.xids, this.procs);
    this.rings = new ScanRings(this.pool, this.wal.log, () => this.poolPages);
    this.catalog = new Catalog(this, this.pool, expressions);
  }

  get poolPages(): number {
    const { shared_buffers, model_scale } = this.settings;
    if (model_scale === 1) return shared_buffers;
    const { heapFiles, trees } = this.catalog;
    const unscaled = UNSCALED_TABLE_PAGES * heapFiles.size + UNSCALED_INDEX_PAGES * trees.size;
    return Math.max(HEAP_SETTINGS.shared_buffers.min, Math.floor(shared_buffers / model_scale) + unscaled);
  }

  connect(client: Client): HeapConnection {
    const backend = new Backend(client, this, this.pool, this.rings, this.ssi, this.counters);
    const sequences = new HeapSequences(backend, this.sequences, this.serials);
    return new HeapConnection(new HeapTransaction(backend, this.catalog, this.serials, sequences, this.activity));
  }

  /** Takes as many as there is room for before it throws. */
  consumeMultiXacts(count: number, size: number): void {
    const { multiXacts, wal } = this;
    const allowed = Math.min(count, multiXacts.space.available(size));
    if (allowed > 0) {
      multiXacts.skip(allowed, size);
      wal.log.finishFlush(wal.note(NO_XID, { kind: "consume-multixacts", count: allowed, size }));
      this.activity.raise();
      multiXacts.space.warning(size);
    }
    if (allowed < count) throw multiXacts.space.refusal();
  }

  /** Moves datfrozenxid and datminmxid up to the oldest that any table has, and drops the history before them. */
  advanceFrozenIds(): void {
    const { xids, multiXacts, catalog } = this;
    let xid = xids.widen(this.procs.horizon());
    let multi = multiXacts.horizon();
    for (const node of catalog.heapFiles.keys()) {
      if (catalog.emptyNodes.has(node)) continue;
      xid = Math.min(xid, catalog.classOf(node).frozenXid);
      multi = older(multi, catalog.classOf(node).minMulti);
    }
    xid = Math.max(xid, xids.frozenFull);
    if (xid === xids.frozenFull && multi === multiXacts.oldest) return;
    this.wal.note(NO_XID, { kind: "frozen", xid, multi });
    xids.advanceFrozen(xid);
    multiXacts.truncateBefore(multi);
  }
}
