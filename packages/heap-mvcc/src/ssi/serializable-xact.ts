import { DatabaseError } from "@mvcc-lab/core";
import { NO_XID, type Xid } from "../page/xid.js";
import type { Proc } from "../transactions/proc.js";
import type { PredicateLocks, Target } from "./predicate-locks.js";

/** A backend as SSI knows it. */
export interface SsiProc extends Proc {
  serializable: SerializableXact | undefined;
}

export const NEVER = Number.POSITIVE_INFINITY;

export function serializationFailure(): DatabaseError {
  const message = "could not serialize access due to read/write dependencies among transactions";
  return new DatabaseError("serialization_failure", message);
}

/** A serializable transaction, which is remembered after its commit for as long as any that overlapped it runs. */
export class SerializableXact {
  /** Positions in the order of commits. */
  preparedAt = NEVER;
  committedAt = NEVER;
  /** When the first transaction that this one has a conflict out to committed, if that was before its own commit. */
  earliestOutCommit = NEVER;
  /** It will fail at its next read, write or commit. */
  doomed = false;
  hasWritten = false;
  /** Its xid and those of its subtransactions, once it has committed. */
  xids: readonly Xid[] = [];
  /** The next xid when it ended. */
  finishedBefore: Xid = NO_XID;

  /** Those that read something before this one overwrote it, and those that overwrote what this one read. */
  readonly inConflicts = new Set<SerializableXact>();
  readonly outConflicts = new Set<SerializableXact>();
  readonly locks = new Map<PredicateLocks, Set<Target>>();

  /** For a read-only transaction, the writers that could still make its snapshot unsafe; for a writer, the reverse. */
  readonly possiblyUnsafe = new Set<SerializableXact>();
  snapshotSafety: "unknown" | "safe" | "unsafe" = "unknown";
  readonly xmin: Xid;

  /** @param defers READ ONLY DEFERRABLE: it waits for a safe snapshot */
  constructor(
    readonly backend: SsiProc,
    readonly clock: { now: number },
    readonly snapshotAt: number,
    public readOnly: boolean,
    readonly defers: boolean,
  ) {
    this.xmin = backend.snapshot.xmin;
  }

  get committed(): boolean {
    return this.committedAt !== NEVER;
  }

  /**
   * Before a commit. Whoever has a conflict out to this transaction and one in from a running writer becomes
   * the pivot of a dangerous structure, and is doomed. The committer fails only if that is no longer possible.
   */
  prepare(): DatabaseError | undefined {
    if (this.doomed) return serializationFailure();
    for (const pivot of this.inConflicts) {
      if (pivot.committed || pivot.doomed) continue;
      const endangers = (far: SerializableXact) => far === this || !(far.committed || far.readOnly || far.doomed);
      if (![...pivot.inConflicts].some(endangers)) continue;
      if (pivot.preparedAt !== NEVER) return serializationFailure();
      pivot.doomed = true;
    }
    this.preparedAt = ++this.clock.now;
    return undefined;
  }

  dropConflictTo(writer: SerializableXact): void {
    this.outConflicts.delete(writer);
    writer.inConflicts.delete(this);
  }

  forget(): void {
    for (const writer of this.outConflicts) this.dropConflictTo(writer);
    for (const reader of this.inConflicts) reader.dropConflictTo(this);
    for (const [relation, targets] of this.locks) for (const target of targets) relation.release(this, target);
  }
}
