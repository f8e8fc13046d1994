import type { Sequence, SequenceState } from "./contracts/sequences.js";
import { DatabaseError } from "./errors.js";
import { narrowInteger } from "./values/types.js";

/** Where a sequence goes on after a crash, as plain JSON. */
export interface SavedSequence {
  readonly id: number;
  readonly value: string;
  readonly isCalled: boolean;
}

interface Counter {
  state: SequenceState;
  /** How many more values the last record covers. */
  reserved: number;
  saved: SavedSequence;
}

/**
 * Both servers log a sequence ahead of its use, so that most values cost no record. With 32 ahead, giving out 1
 * logs "33"; 2 to 33 then log nothing, and a crash after 5 goes on at 34.
 */
export class SequenceCounters {
  private readonly counters: Counter[] = [];

  create(state: SequenceState, log: (saved: SavedSequence) => void): number {
    const id = this.counters.length;
    this.set(id, state, log);
    return id;
  }

  read(id: number): SequenceState {
    return this.counters[id].state;
  }

  set(id: number, { value, isCalled }: SequenceState, log: (saved: SavedSequence) => void): void {
    const saved = { id, value: String(value), isCalled };
    log(saved);
    this.restore(saved);
  }

  /** @param ahead how many values a record covers beyond the one asked for */
  next(sequence: Sequence, ahead: number, log: (saved: SavedSequence) => void): number | bigint {
    const counter = this.counters[sequence.id];
    const value = counter.state.isCalled ? successor(sequence, counter.state.value) : counter.state.value;
    if (counter.reserved === 0) {
      const step = BigInt(sequence.increment);
      const room = Number((BigInt(step > 0 ? sequence.max : sequence.min) - BigInt(value)) / step);
      const covered = Math.max(0, Math.min(ahead, room));
      const saved = { id: sequence.id, value: String(BigInt(value) + BigInt(covered) * step), isCalled: true };
      log(saved);
      counter.saved = saved;
      counter.reserved = covered + 1;
    }
    counter.reserved--;
    counter.state = { value, isCalled: true };
    return value;
  }

  save(): SavedSequence[] {
    return this.counters.flatMap(({ saved }) => saved);
  }

  restore(saved: SavedSequence): void {
    const state = { value: narrowInteger(BigInt(saved.value)), isCalled: saved.isCalled };
    this.counters[saved.id] = { state, reserved: 0, saved };
  }
}

function successor({ name, increment, min, max, cycle }: Sequence, last: number | bigint): number | bigint {
  const near = Number(last) + Number(increment);
  const isExact = typeof last === "number" && typeof increment === "number" && Number.isSafeInteger(near);
  const next = isExact ? near : narrowInteger(BigInt(last) + BigInt(increment));
  if (next >= min && next <= max) return next;
  if (cycle) return increment > 0 ? min : max;
  const limit =
    increment > 0 ? `maximum value of sequence "${name}" (${max})` : `minimum value of sequence "${name}" (${min})`;
  throw new DatabaseError("sequence_generator_limit_exceeded", `nextval: reached ${limit}`);
}
