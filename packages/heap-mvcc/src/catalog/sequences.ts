import {
  DatabaseError,
  type SavedSequence,
  type Sequence,
  type SequenceCounters,
  type SequenceState,
  type Sequences,
  type Table,
} from "@mvcc-lab/core";
import type { Proc } from "../transactions/proc.js";
import type { HeapTable } from "./relations.js";
import { LOGGED_AHEAD, logCounter, type Serials } from "./serials.js";

const MAX_CACHE = 1_000_000;

/** One connection's use of the sequences. With CACHE n it takes n values at a time, which no other connection gets. */
export class HeapSequences implements Sequences {
  /** By id, the next one last. */
  private readonly cached = new Map<number, (number | bigint)[]>();
  private readonly log = (saved: SavedSequence): void => logCounter(this.backend, { kind: "sequence", ...saved });

  constructor(
    private readonly backend: Proc,
    private readonly counters: SequenceCounters,
    private readonly serials: Serials,
  ) {}

  create(state: SequenceState): number {
    return this.counters.create(state, this.log);
  }

  next(sequence: Sequence): number | bigint {
    if ((sequence.cache ?? 1) === 1) return this.counters.next(sequence, LOGGED_AHEAD, this.log);
    return this.cached.get(sequence.id)?.pop() ?? this.fillCache(sequence);
  }

  read(id: number): SequenceState {
    return this.counters.read(id);
  }

  set(id: number, state: SequenceState): void {
    this.cached.delete(id);
    this.counters.set(id, state, this.log);
  }

  peekSerial(table: Table, column: number): number {
    return this.serials.peek(table as HeapTable, column);
  }

  restartSerial(table: Table, column: number, next: number): void {
    this.serials.set(this.backend, table as HeapTable, column, next - 1);
  }

  /** Returns the first of the values taken. They stop at the sequence's bound, even if it cycles. */
  private fillCache(sequence: Sequence): number | bigint {
    const { id, name, increment, min, max, cache = 1 } = sequence;
    if (cache > MAX_CACHE) {
      const message = `sequence "${name}" caches ${cache} values, and at most ${MAX_CACHE} are modelled`;
      throw new DatabaseError("feature_not_supported", message);
    }
    const take = () => this.counters.next(sequence, cache - 1 + LOGGED_AHEAD, this.log);
    const first = take();
    const room = Number((BigInt(increment > 0 ? max : min) - BigInt(first)) / BigInt(increment));
    this.cached.set(id, Array.from({ length: Math.min(cache - 1, room) }, take).reverse());
    return first;
  }
}
