import type { Client, Machine, PagedFile } from "@mvcc-lab/core";
import { type FullXid, type MultiXactId, NO_XID, precedes, type Xid } from "../page/xid.js";
import { HEAP_SETTINGS, type HeapSettings } from "../settings.js";
import type { Wal } from "../wal/wal.js";
import type { Clog } from "./clog.js";
import { CommandIds } from "./command-ids.js";
import type { MultiXacts } from "./multixact.js";
import type { ProcArray } from "./proc-array.js";
import { MvccSnapshot } from "./snapshot.js";
import { CACHED_SUBXIDS, type Subtrans } from "./subtrans.js";
import type { XidCounter } from "./xid-counter.js";

export interface Subtransaction {
  /** Its own xid once it has one, then those of the subtransactions released into it. */
  readonly xids: Xid[];
}

/** What hands out xids and knows how each has ended. One server has one of each. */
export interface TransactionSystem<Owner extends Proc = Proc> {
  readonly machine: Machine;
  readonly wal: Wal;
  readonly xids: XidCounter;
  readonly clog: Clog;
  readonly procs: ProcArray<Owner>;
  readonly multiXacts: MultiXacts;
  readonly subtrans: Subtrans;
}

/** A backend as the proc array knows it: its xids and its snapshot. That is enough to judge any tuple. */
export abstract class Proc {
  readonly machine: Machine;
  readonly wal: Wal;
  readonly xids: XidCounter;
  readonly clog: Clog;
  readonly procs: ProcArray<this>;
  readonly multiXacts: MultiXacts;

  readonly name: string;
  readonly slot: number;
  readonly settings: HeapSettings;
  /** The snapshot of the transaction, or of its running statement. */
  ownSnapshot = new MvccSnapshot();
  /** The one by which tuples are judged: its own, unless a foreign key's check or a cursor is running. */
  snapshot = this.ownSnapshot;
  /** Those that only its cursors hold, or its wait for a table, oldest first. */
  readonly cursorSnapshots = new Set<MvccSnapshot>();
  readonly commands = new CommandIds();
  readonly multiXactsMade = new Map<string, MultiXactId>();

  /** Assigned at the first write. */
  topXid: Xid = NO_XID;
  xidAssignedAtUs = 0;
  /** The open subtransactions, outermost first. */
  readonly subtransactions: Subtransaction[] = [];
  /** Those of subtransactions that were released into the top level. */
  readonly releasedXids: Xid[] = [];
  /** The transaction can be a member of no MultiXact before this one. */
  oldestMultiXact: MultiXactId = 0;
  /** Whether the transaction has logged anything that its commit must make durable. */
  hasLogged = false;
  /** REPEATABLE READ or SERIALIZABLE. */
  keepsSnapshot = false;

  /** Whether the last update or delete met a version that this transaction had made. */
  replacedOwnVersion = false;

  private readonly latestSnapshot = new MvccSnapshot();
  private readonly subtrans: Subtrans;
  private hasSubxids = false;
  private knownHorizon: FullXid = 0;
  private knownHorizonAtXmin: Xid = NO_XID;

  constructor(
    system: TransactionSystem,
    readonly client: Client,
  ) {
    this.machine = system.machine;
    this.wal = system.wal;
    this.xids = system.xids;
    this.clog = system.clog;
    this.procs = system.procs as ProcArray<this>;
    this.multiXacts = system.multiXacts;
    this.subtrans = system.subtrans;
    this.name = client.name;
    this.settings = client.settings.of(HEAP_SETTINGS);
    this.slot = this.procs.freeSlot();
    this.procs.backends[this.slot] = this;
  }

  /** Whether the xid is this transaction's, or that of a subtransaction of it that has not been rolled back. */
  owns(xid: Xid): boolean {
    return xid === this.topXid || (this.hasSubxids && this.procs.ownerOf(xid) === this);
  }

  requireTopXid(): Xid {
    if (this.topXid === NO_XID) {
      this.topXid = this.assignXid();
      this.xidAssignedAtUs = this.machine.nowUs;
      this.oldestMultiXact = this.multiXacts.next;
    }
    return this.topXid;
  }

  /** The xid to write with. A commit need not wait for the log if only unlogged files were written. */
  xidForWrite(file?: PagedFile): Xid {
    if (!file || this.wal.isLogged(file)) this.hasLogged = true;
    return this.requireXid();
  }

  /** The innermost subtransaction's. Parents get theirs first, so that they are older. */
  requireXid(): Xid {
    const topXid = this.requireTopXid();
    const { subtransactions } = this;
    if (subtransactions.length === 0) return topXid;
    let level = subtransactions.length;
    while (level > 0 && subtransactions[level - 1].xids.length === 0) level--;
    for (; level < subtransactions.length; level++) this.assignSubxid(level);
    return subtransactions[level - 1].xids[0];
  }

  takeSnapshot(): void {
    const { snapshot, subtrans } = this;
    this.procs.take(snapshot);
    snapshot.takenAtUs = this.machine.nowUs;
    snapshot.subtrans =
      subtrans.overflowed.length > 0 && subtrans.overflows(snapshot.xmax, this.topXid) ? subtrans : undefined;
  }

  /**
   * The server finds a table by reading its catalog, and still has that snapshot while it waits for the table's lock.
   * Returns what releases it.
   */
  holdCatalogSnapshot(): (() => void) | undefined {
    if (this.ownSnapshot.held) return undefined;
    const snapshot = new MvccSnapshot();
    this.procs.take(snapshot);
    snapshot.takenAtUs = this.machine.nowUs;
    this.cursorSnapshots.add(snapshot);
    return () => {
      this.cursorSnapshots.delete(snapshot);
      this.procs.release(snapshot);
    };
  }

  /** Until the statement ends, sees all that has committed. The transaction's snapshot stays held. */
  seeLatest(): void {
    this.snapshot = this.latestSnapshot;
    this.takeSnapshot();
  }

  get seesLatest(): boolean {
    return this.snapshot === this.latestSnapshot;
  }

  /**
   * Whether no snapshot can need what this committed xid deleted. A backend works the horizon out anew only when its
   * own xmin has moved, so it may go on sparing tuples for a reader that has left.
   */
  isBehindHorizon(xid: Xid): boolean {
    const full = this.xids.widen(xid);
    if (full < this.knownHorizon) return true;
    if (this.knownHorizonAtXmin === this.snapshot.xmin || !precedes(xid, this.snapshot.xmin)) return false;
    this.refreshHorizon();
    return full < this.knownHorizon;
  }

  refreshHorizon(): Xid {
    const horizon = this.procs.horizon();
    this.knownHorizon = this.xids.widen(horizon);
    this.knownHorizonAtXmin = this.snapshot.xmin;
    return horizon;
  }

  protected dropStatementSnapshot(): void {
    if (this.seesLatest) this.procs.release(this.latestSnapshot);
    this.snapshot = this.ownSnapshot;
    if (!this.keepsSnapshot) this.procs.release(this.snapshot);
  }

  protected forgetTransaction(): void {
    if (this.hasSubxids) this.forgetSubxids();
    this.topXid = NO_XID;
    this.hasLogged = false;
    this.commands.reset();
    if (this.multiXactsMade.size > 0) this.multiXactsMade.clear();
  }

  private forgetSubxids(): void {
    const { overflowed } = this.subtrans;
    if (overflowed.includes(this.topXid)) overflowed.splice(overflowed.indexOf(this.topXid), 1);
    this.releasedXids.length = 0;
    this.hasSubxids = false;
  }

  /** A rollback makes room in the cache of subtransaction xids, but one that has overflowed stays so. */
  private assignSubxid(level: number): void {
    const { subtransactions, subtrans, topXid } = this;
    const xid = this.assignXid();
    subtransactions[level].xids.push(xid);
    subtrans.setParent(xid, level > 0 ? subtransactions[level - 1].xids[0] : topXid);
    this.hasSubxids = true;
    if (subtrans.overflowed.includes(topXid)) return;
    const count = subtransactions.reduce((sum, { xids }) => sum + xids.length, this.releasedXids.length);
    if (count > CACHED_SUBXIDS) subtrans.overflowed.push(topXid);
  }

  private assignXid(): Xid {
    const { xids, procs } = this;
    if (xids.available === 0) throw xids.refusal();
    const warning = xids.warning();
    if (warning) this.client.notice(warning);
    const xid = xids.assign();
    procs.start(xid, this);
    return xid;
  }
}
