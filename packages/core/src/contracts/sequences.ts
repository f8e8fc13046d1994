import type { Table } from "./schema.js";

type Integer = number | bigint;

/** The SQL layer keeps a sequence's definition. The engine keeps only where it stands. */
export interface Sequence {
  /** From `Sequences.create`. */
  readonly id: number;
  readonly name: string;
  readonly increment: Integer;
  readonly min: Integer;
  readonly max: Integer;
  readonly cycle: boolean;
  /** As declared. Without it, the server's default. */
  readonly cache: number | undefined;
}

export interface SequenceState {
  readonly value: Integer;
  /** Whether `value` has been given out. If not, it is the next. */
  readonly isCalled: boolean;
}

/** Counters that no rollback turns back. A crash may skip values, and never repeats one that a commit has used. */
export interface Sequences {
  /** Gives an id that no sequence has had. */
  create(state: SequenceState): number;
  /** Throws `sequence_generator_limit_exceeded`. */
  next(sequence: Sequence): Integer;
  read(id: number): SequenceState;
  set(id: number, state: SequenceState): void;

  /** The value that `Transaction.nextSerial` would give. */
  peekSerial(table: Table, column: number): number;
  /** Makes this the next one, as far as the engine's server would. */
  restartSerial(table: Table, column: number, next: number): void;
}
