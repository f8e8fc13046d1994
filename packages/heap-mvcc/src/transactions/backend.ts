import type { Client } from "@mvcc-lab/core";
import { PendingCounts } from "../catalog/table-statistics.js";
import type { Instance } from "../instance.js";
import { TableLocks } from "../locks/table-locks.js";
import { Waits } from "../locks/waits.js";
import { HEAP_SETTINGS, type HeapSettings } from "../settings.js";
import type { SerializableXact } from "../ssi/serializable-xact.js";
import { CommandIds } from "./command-ids.js";
import type { MultiXactId } from "./multixact.js";
import { MvccSnapshot } from "./snapshot.js";
import { type FullXid, NO_XID, precedes, type Xid } from "./xid.js";

export interface Subtransaction {
  /** Its own xid once it has one, then those of the subtransactions released into it. */
  readonly xids: Xid[];
}

/** Something that stands on pages until its statement ends. */
export interface PinHolder {
  unpin(): void;
}

/** The server's side of one connection: what PostgreSQL keeps in a backend process. */
export class Backend {
  readonly name: string;
  readonly slot: number;
  readonly settings: HeapSettings;
  readonly snapshot = new MvccSnapshot();
  readonly commands = new CommandIds();
  readonly waits = new Waits(this);
  readonly tableLocks = new TableLocks(this);
  readonly counts = new PendingCounts();
  readonly pinHolders: PinHolder[] = [];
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
  serializable: SerializableXact | undefined = undefined;
  /** From when a lock of this transaction will have kept another waiting for `deadlock_timeout`. */
  inTheWayFromUs = Number.POSITIVE_INFINITY;

  private hasSubxids = false;
  private knownHorizon: FullXid = 0;
  private knownHorizonAtXmin: Xid = NO_XID;

  constructor(
    readonly instance: Instance,
    readonly client: Client,
  ) {
    this.name = client.name;
    this.settings = client.settings.of(HEAP_SETTINGS);
    this.slot = instance.procs.freeSlot();
    instance.procs.backends[this.slot] = this;
  }

  /** Whether the xid is this transaction's, or that of a subtransaction of it that has not been rolled back. */
  owns(xid: Xid): boolean {
    return xid === this.topXid || (this.hasSubxids && this.instance.procs.ownerOf(xid) === this);
  }

  requireTopXid(): Xid {
    if (this.topXid === NO_XID) {
      this.topXid = this.assignXid();
      this.xidAssignedAtUs = this.instance.machine.nowUs;
      this.oldestMultiXact = this.instance.multiXacts.next;
    }
    return this.topXid;
  }

  /** The xid to write with: the innermost subtransaction's. Parents get theirs first, so that they are older. */
  xidForWrite(): Xid {
    this.hasLogged = true;
    const topXid = this.requireTopXid();
    const { subtransactions } = this;
    if (subtransactions.length === 0) return topXid;
    let level = subtransactions.length;
    while (level > 0 && subtransactions[level - 1].xids.length === 0) level--;
    for (; level < subtransactions.length; level++) subtransactions[level].xids.push(this.assignXid());
    this.hasSubxids = true;
    return subtransactions[level - 1].xids[0];
  }

  takeSnapshot(): void {
    this.instance.procs.take(this.snapshot);
    this.snapshot.takenAtUs = this.instance.machine.nowUs;
  }

  /**
   * Whether no snapshot can need what this committed xid deleted. A backend works the horizon out anew only when its
   * own xmin has moved, so it may go on sparing tuples for a reader that has left.
   */
  isBehindHorizon(xid: Xid): boolean {
    const full = this.instance.xids.widen(xid);
    if (full < this.knownHorizon) return true;
    if (this.knownHorizonAtXmin === this.snapshot.xmin || !precedes(xid, this.snapshot.xmin)) return false;
    this.refreshHorizon();
    return full < this.knownHorizon;
  }

  refreshHorizon(): Xid {
    const horizon = this.instance.procs.horizon();
    this.knownHorizon = this.instance.xids.widen(horizon);
    this.knownHorizonAtXmin = this.snapshot.xmin;
    return horizon;
  }

  /** Lets go of all that only a running statement holds. */
  leaveStatement(): void {
    while (this.pinHolders.length > 0) this.pinHolders.pop()?.unpin();
    this.waits.stopWaiting();
    this.waits.releaseTupleLock();
    if (!this.keepsSnapshot) this.instance.procs.release(this.snapshot);
  }

  /** The transaction's xids have all finished. */
  leaveTransaction(): void {
    this.keepsSnapshot = false;
    this.leaveStatement();
    this.topXid = NO_XID;
    this.hasLogged = false;
    this.inTheWayFromUs = Number.POSITIVE_INFINITY;
    this.commands.reset();
    if (this.hasSubxids) this.releasedXids.length = 0;
    this.hasSubxids = false;
    if (this.multiXactsMade.size > 0) this.multiXactsMade.clear();
    this.waits.wakeWaiters();
    this.tableLocks.releaseFrom(0);
  }

  private assignXid(): Xid {
    const { xids, procs } = this.instance;
    if (xids.available === 0) throw xids.refusal();
    const warning = xids.warning();
    if (warning) this.client.notice(warning);
    const xid = xids.assign();
    procs.start(xid, this);
    return xid;
  }
}
