import type { Snapshot } from "@mvcc-lab/core";
import { NO_XID, older, precedes, searchXids, skipReserved, type Xid } from "../page/xid.js";
import type { Proc } from "./proc.js";
import type { MvccSnapshot } from "./snapshot.js";

/** Below this many entries a loop is quicker than a call into the runtime. */
const SHORT_ARRAY = 32;

/** Something that keeps dead tuples from being removed. */
interface HorizonHolder extends Snapshot {
  readonly xmin: Xid;
}

/** Who is running and what they can see. Snapshots and the cleanup horizon both come from here. */
export class ProcArray<Owner extends Proc = Proc> {
  /** By slot. */
  readonly backends: (Owner | undefined)[] = [];
  /** Replication slots and standbys. */
  readonly outsideHolders = new Set<HorizonHolder>();
  /** One past the newest xid to have finished. */
  private xmax: Xid = NO_XID;
  private completions = 0;

  /** The running xids in order, and the slot of the backend that has each. */
  private running = new Int32Array(SHORT_ARRAY);
  private owners = new Int32Array(SHORT_ARRAY);
  private runningCount = 0;

  /** The snapshots in use, in the order taken, which is also the order of their xmin. */
  private oldest: MvccSnapshot | undefined = undefined;
  private newest: MvccSnapshot | undefined = undefined;

  freeSlot(): number {
    const slot = this.backends.indexOf(undefined);
    return slot < 0 ? this.backends.length : slot;
  }

  isRunning(xid: Xid): boolean {
    return searchXids(this.running, this.runningCount, xid) >= 0;
  }

  ownerOf(xid: Xid): Owner | undefined {
    const position = searchXids(this.running, this.runningCount, xid);
    return position < 0 ? undefined : this.backends[this.owners[position]];
  }

  start(xid: Xid, backend: Proc): void {
    if (this.runningCount === this.running.length) {
      this.running = doubled(this.running);
      this.owners = doubled(this.owners);
    }
    this.running[this.runningCount] = xid;
    this.owners[this.runningCount++] = backend.slot;
  }

  finish(xid: Xid): void {
    const { running, owners } = this;
    const count = --this.runningCount;
    const position = running[count] === xid ? count : this.positionOf(xid, count);
    if (count - position > SHORT_ARRAY) {
      running.copyWithin(position, position + 1, count + 1);
      owners.copyWithin(position, position + 1, count + 1);
    } else {
      for (let at = position; at < count; at++) {
        running[at] = running[at + 1];
        owners[at] = owners[at + 1];
      }
    }
    this.finishAllBefore(precedes(xid, this.xmax) ? this.xmax : skipReserved(xid + 1) | 0);
  }

  /** Every xid before this one that is not listed as running has finished. */
  finishAllBefore(xid: Xid): void {
    this.xmax = xid;
    this.completions++;
  }

  /** The xmin that a snapshot taken now would have. */
  get oldestRunning(): Xid {
    return this.runningCount > 0 ? older(this.running[0], this.xmax) : this.xmax;
  }

  /** Fills the snapshot, and holds the horizon at its xmin until it is released. */
  take(snapshot: MvccSnapshot): void {
    if (snapshot.held) this.release(snapshot);
    if (snapshot.completions !== this.completions) this.fill(snapshot);
    snapshot.held = true;
    snapshot.older = this.newest;
    if (this.newest) this.newest.newer = snapshot;
    else this.oldest = snapshot;
    this.newest = snapshot;
  }

  release(snapshot: MvccSnapshot): void {
    if (!snapshot.held) return;
    if (snapshot.older) snapshot.older.newer = snapshot.newer;
    else this.oldest = snapshot.newer;
    if (snapshot.newer) snapshot.newer.older = snapshot.older;
    else this.newest = snapshot.older;
    snapshot.held = false;
    snapshot.older = undefined;
    snapshot.newer = undefined;
  }

  /** A tuple whose deleter committed and precedes this xid is dead to everyone. */
  horizon(): Xid {
    let horizon = this.oldest ? older(this.oldest.xmin, this.oldestRunning) : this.oldestRunning;
    if (this.outsideHolders.size > 0) for (const { xmin } of this.outsideHolders) horizon = older(horizon, xmin);
    return horizon;
  }

  /** Oldest first. An open transaction comes before the snapshots that merely saw it running. */
  holders(): HorizonHolder[] {
    const holders = [...this.outsideHolders];
    for (const backend of this.backends) {
      if (!backend) continue;
      const { name: holder, topXid } = backend;
      const [snapshot = backend.ownSnapshot] = backend.cursorSnapshots;
      if (snapshot.held && (topXid === NO_XID || precedes(snapshot.xmin, topXid))) {
        const { xmin, takenAtUs } = snapshot;
        holders.push({ holder, xmin, takenAtUs, description: `xmin ${xmin >>> 0}` });
      } else if (topXid !== NO_XID) {
        holders.push({ holder, xmin: topXid, takenAtUs: backend.xidAssignedAtUs, description: `xid ${topXid >>> 0}` });
      }
    }
    return holders.sort((a, b) => (a.xmin - b.xmin) | 0 || a.takenAtUs - b.takenAtUs);
  }

  /** With the wraparound guard off, running xids can be too far apart for a search on the circle. */
  private positionOf(xid: Xid, count: number): number {
    const position = searchXids(this.running, count, xid);
    return position >= 0 ? position : this.running.indexOf(xid);
  }

  private fill(snapshot: MvccSnapshot): void {
    const { running, runningCount } = this;
    if (snapshot.inProgress.length < runningCount) snapshot.inProgress = new Int32Array(running.length);
    if (runningCount > SHORT_ARRAY) snapshot.inProgress.set(running.subarray(0, runningCount));
    else for (let at = 0; at < runningCount; at++) snapshot.inProgress[at] = running[at];
    snapshot.inProgressCount = runningCount;
    snapshot.xmin = this.oldestRunning;
    snapshot.xmax = this.xmax;
    snapshot.completions = this.completions;
  }
}

function doubled(array: Int32Array): Int32Array<ArrayBuffer> {
  const larger = new Int32Array(2 * array.length);
  larger.set(array);
  return larger;
}
