import { BufferPool, ClockSweep, type Machine, type PagedFile } from "@mvcc-lab/core";
import { Catalog } from "./catalog/catalog.js";
import { Serials } from "./catalog/serials.js";
import { Counters } from "./metrics.js";
import { BufferRing } from "./page/buffer-ring.js";
import { PAGE_BYTES } from "./page/bytes.js";
import { HEAP_SETTINGS, type HeapSettings } from "./settings.js";
import { Signal } from "./signal.js";
import { Ssi } from "./ssi/ssi.js";
import { Clog } from "./transactions/clog.js";
import { MultiXacts } from "./transactions/multixact.js";
import { ProcArray } from "./transactions/proc-array.js";
import { NO_XID, older } from "./transactions/xid.js";
import { XidCounter } from "./transactions/xid-counter.js";
import { Wal } from "./wal/wal.js";

const SCAN_RING_PAGES = 32;

/** All that the backends of one server share. A crash loses it. */
export class Instance {
  readonly counters = new Counters();
  readonly clog = new Clog();
  readonly procs = new ProcArray();
  readonly ssi = new Ssi();
  readonly serials = new Serials();
  readonly catalog = new Catalog(this);
  /** Raised when a transaction ends, xids are consumed or a holder lets go. */
  readonly activity = new Signal();
  readonly wal: Wal;
  readonly pool: BufferPool;
  readonly xids: XidCounter;
  readonly multiXacts: MultiXacts;

  constructor(
    readonly machine: Machine,
    readonly settings: HeapSettings,
  ) {
    this.wal = new Wal(machine, settings, () => this.pool);
    this.pool = new BufferPool(machine, {
      pageBytes: PAGE_BYTES,
      capacityPages: () => this.poolPages,
      policy: new ClockSweep(),
      log: this.wal.log,
    });
    this.xids = new XidCounter(machine, settings, this.clog);
    this.multiXacts = new MultiXacts(this.procs, this.wal);
  }

  get poolPages(): number {
    const { shared_buffers, model_scale } = this.settings;
    return Math.max(HEAP_SETTINGS.shared_buffers.min, Math.floor(shared_buffers / model_scale));
  }

  /** A scan of more than a quarter of the pool gets a ring, which gives up a buffer rather than flush the log for it. */
  ringForScan(file: PagedFile): BufferRing {
    const isLarge = file.pageCount > this.poolPages / 4;
    const pages = isLarge ? Math.min(SCAN_RING_PAGES, this.poolPages >> 3) : 0;
    return new BufferRing(this.pool, pages, (page) => page.newestLsn <= this.wal.log.flushedLsn);
  }

  /** Moves datfrozenxid and datminmxid up to the oldest that any table has, and drops the history before them. */
  advanceFrozenIds(): void {
    const { xids, multiXacts, catalog } = this;
    let xid = xids.widen(this.procs.horizon());
    let multi = multiXacts.horizon();
    for (const node of catalog.heapFiles.keys()) {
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
