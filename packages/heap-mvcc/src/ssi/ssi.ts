/**
 * Serializable snapshot isolation. A read/write conflict runs from a transaction that read something to a concurrent
 * one that overwrote it. Every anomaly holds two in a row, in -> pivot -> out, with "out" the first to commit; so one
 * of the three is failed whenever that shape appears. Old transactions are never summarized to save memory.
 *
 *     T1: reads rows a and b        T2: reads rows a and b
 *     T1: updates a                 T2 read a, so T2 -> T1
 *     T2: updates b                 T1 read b, so T1 -> T2
 *     T1: commits                   T1 -> T2 -> T1, with "out" committed first: T2 is the pivot, and fails
 */
import type { Page, Progress, TransactionMode } from "@mvcc-lab/core";
import { type Tid, tidBlock } from "../page/bytes.js";
import { infomask, isFrozen, xmin } from "../page/tuple-header.js";
import { NO_XID, precedes, type Xid } from "../page/xid.js";
import { fateOf, updaterOf } from "../visibility/tuple-fate.js";
import { type PredicateLocks, pageTarget, type Target, WHOLE_RELATION } from "./predicate-locks.js";
import { NEVER, SerializableXact, type SsiProc, serializationFailure } from "./serializable-xact.js";

export class Ssi {
  private readonly clock = { now: 0 };
  /** In the order of their snapshots. */
  private readonly running = new Set<SerializableXact>();
  /** In the order of their commits. */
  private readonly finished = new Set<SerializableXact>();
  /** Writers by xid, those of their subtransactions included. */
  private readonly finishedWriters = new Map<Xid, SerializableXact>();

  /** The backend has just taken its snapshot. A reader that overlaps no writer needs no watching. */
  begin(backend: SsiProc, { readOnly, deferrable }: TransactionMode): void {
    const xact = new SerializableXact(backend, this.clock, this.clock.now, readOnly, readOnly && deferrable);
    if (readOnly) {
      for (const writer of this.running) {
        if (writer.readOnly || writer.doomed) continue;
        writer.possiblyUnsafe.add(xact);
        xact.possiblyUnsafe.add(writer);
      }
      if (xact.possiblyUnsafe.size === 0) return;
    }
    this.running.add(xact);
    backend.serializable = xact;
  }

  /** DEFERRABLE: waits out the writers that overlap the snapshot, and takes another if one of them spoils it. */
  awaitSafeSnapshot(backend: SsiProc, mode: TransactionMode): Progress {
    for (let xact = backend.serializable; xact; xact = backend.serializable) {
      if (xact.snapshotSafety === "unknown") return backend.client.process.block();
      this.end(backend, false);
      if (xact.snapshotSafety === "safe") break;
      backend.takeSnapshot();
      this.begin(backend, mode);
    }
    return "done";
  }

  lock(backend: SsiProc, relation: PredicateLocks, target: Target): void {
    const reader = this.reader(backend);
    if (reader) relation.acquire(reader, target, backend.settings);
  }

  /** A tuple of the transaction's own needs no lock: nobody else can overwrite it. */
  lockTuple(backend: SsiProc, table: PredicateLocks, page: Page, tuple: number, tid: Tid): void {
    if (!backend.owns(xmin(page.view, tuple))) this.lock(backend, table, tid);
  }

  /** The backend has looked at a tuple. If a concurrent transaction wrote or deleted it, the read came first. */
  checkRead(backend: SsiProc, page: Page, tuple: number, visible: boolean): void {
    const reader = this.reader(backend);
    if (!reader) return;
    if (reader.doomed) throw serializationFailure();
    const xid = unseenWriter(backend, page, tuple, visible);
    if (xid === NO_XID || !backend.ownSnapshot.hides(xid)) return;
    const writer = backend.procs.ownerOf(xid)?.serializable ?? this.finishedWriters.get(xid);
    if (!writer || writer === reader || writer.doomed) return;
    if (reader.readOnly && writer.committed && reader.snapshotAt < writer.earliestOutCommit) return;
    addConflict(reader, writer, reader);
  }

  /** The backend is about to write to a tuple, a page or a relation. Whoever has read it came first. */
  checkWrite(backend: SsiProc, relation: PredicateLocks, target: Target): void {
    const writer = backend.serializable;
    if (!writer) return;
    if (writer.doomed) throw serializationFailure();
    writer.hasWritten = true;
    if (target !== WHOLE_RELATION) {
      const page = pageTarget(tidBlock(target));
      if (target !== page) {
        conflictWithReaders(writer, relation, target);
        // The write lock now protects the tuple, unless a rollback to a savepoint could take that away.
        if (backend.subtransactions.length === 0) relation.release(writer, target);
      }
      conflictWithReaders(writer, relation, page);
    }
    conflictWithReaders(writer, relation, WHOLE_RELATION);
  }

  /** The backend is about to empty or drop a table. */
  checkWriteAll(backend: SsiProc, table: PredicateLocks): void {
    table.promoteTo(table);
    this.checkWrite(backend, table, WHOLE_RELATION);
  }

  end(backend: SsiProc, committed: boolean): void {
    const xact = backend.serializable;
    if (!xact) return;
    backend.serializable = undefined;
    this.running.delete(xact);
    const declaredReadOnly = xact.readOnly;
    if (committed) this.commit(xact);
    else xact.forget();
    for (const other of xact.possiblyUnsafe) {
      other.possiblyUnsafe.delete(xact);
      if (!declaredReadOnly) settleSafety(other, xact);
    }
    this.forgetUnneeded();
  }

  private commit(xact: SerializableXact): void {
    const { topXid, releasedXids, xids } = xact.backend;
    xact.committedAt = ++this.clock.now;
    xact.finishedBefore = xids.next;
    xact.readOnly ||= !xact.hasWritten;
    for (const writer of xact.outConflicts) {
      if (!writer.committed) continue;
      if (!xact.readOnly) xact.earliestOutCommit = Math.min(xact.earliestOutCommit, writer.preparedAt);
      xact.dropConflictTo(writer);
    }
    for (const reader of xact.inConflicts) if (reader.committed || reader.readOnly) reader.dropConflictTo(xact);
    this.finished.add(xact);
    if (topXid !== NO_XID) xact.xids = [topXid, ...releasedXids];
    for (const xid of xact.xids) this.finishedWriters.set(xid, xact);
  }

  private forgetUnneeded(): void {
    const [oldest] = this.running;
    for (const xact of this.finished) {
      if (oldest && precedes(oldest.xmin, xact.finishedBefore)) return;
      xact.forget();
      this.finished.delete(xact);
      for (const xid of xact.xids) this.finishedWriters.delete(xid);
    }
  }

  /** The backend's transaction, unless its snapshot has turned out safe. */
  private reader(backend: SsiProc): SerializableXact | undefined {
    if (backend.serializable?.snapshotSafety === "safe") this.end(backend, false);
    return backend.serializable;
  }
}

/** Who made the change to this tuple that the reader does not see, if there is one. */
function unseenWriter(backend: SsiProc, page: Page, tuple: number, visible: boolean): Xid {
  const fate = fateOf(backend, page, tuple);
  if (fate === "dead" || (visible && fate === "live")) return NO_XID;
  if (visible && fate !== "inserting") return updaterOf(backend, page.view, tuple);
  return isFrozen(infomask(page.view, tuple)) ? NO_XID : xmin(page.view, tuple);
}

function conflictWithReaders(writer: SerializableXact, relation: PredicateLocks, target: Target): void {
  for (const reader of relation.readersOf(target) ?? []) {
    const overlaps = !reader.committed || precedes(writer.xmin, reader.finishedBefore);
    if (reader !== writer && !reader.doomed && overlaps) addConflict(reader, writer, writer);
  }
}

/** The writer is the one to fail if it still can, since its retry will not meet the same conflict. */
function addConflict(reader: SerializableXact, writer: SerializableXact, current: SerializableXact): void {
  if (reader.outConflicts.has(writer)) return;
  if (writerBecomesPivot(reader, writer) || readerBecomesPivot(reader, writer)) {
    if (writer === current || writer.preparedAt !== NEVER) throw serializationFailure();
    writer.doomed = true;
  }
  reader.outConflicts.add(writer);
  writer.inConflicts.add(reader);
}

/** reader -> writer -> one that committed before both; before the reader's snapshot, if that only reads. */
function writerBecomesPivot(reader: SerializableXact, writer: SerializableXact): boolean {
  if (writer.earliestOutCommit !== NEVER) return true;
  const latest = Math.min(reader.readOnly ? reader.snapshotAt : reader.committedAt, writer.committedAt);
  for (const out of writer.outConflicts) if (out.preparedAt !== NEVER && out.preparedAt <= latest) return true;
  return false;
}

/** another -> reader -> writer, and the writer has committed first. */
function readerBecomesPivot(reader: SerializableXact, writer: SerializableXact): boolean {
  if (writer.preparedAt === NEVER || reader.readOnly) return false;
  for (const other of reader.inConflicts) {
    if (!other.doomed && (other.readOnly ? other.snapshotAt : other.committedAt) >= writer.preparedAt) return true;
  }
  return false;
}

/** A writer that overlapped a read-only transaction has ended. */
function settleSafety(reader: SerializableXact, writer: SerializableXact): void {
  if (reader.snapshotSafety !== "unknown") return;
  if (writer.earliestOutCommit <= reader.snapshotAt) reader.snapshotSafety = "unsafe";
  else if (reader.possiblyUnsafe.size === 0) reader.snapshotSafety = "safe";
  if (reader.defers && reader.snapshotSafety !== "unknown") reader.backend.client.process.wake();
}
