/** A sequence's counter, wherever it is kept, and the values that a connection has drawn. */
import { narrowInteger, type Sequence, type SequenceState, type Sequences, type Table } from "@mvcc-lab/core";
import { fail, unsupported } from "../errors.js";
import type { SessionState } from "../session/session-state.js";
import type { Integer } from "../types/integers.js";
import { ownerOf, type SequenceDefinition, type SequenceOwner } from "./sequences.js";

/** For `last_insert_id()`: the first value that the connection's latest such INSERT drew for a serial column. */
export class InsertIds {
  last: Integer = 0;

  constructor(session: SessionState) {
    session.onDisconnect.push(() => {
      this.last = 0;
    });
  }
}

interface Drawn {
  value: Integer | undefined;
}

/** For `currval()` and `lastval()`. */
export class DrawnValues {
  latest: Drawn | undefined = undefined;
  private readonly byCounter = new Map<string | number, Drawn>();

  constructor(session: SessionState) {
    session.onDisconnect.push(() => {
      for (const drawn of this.byCounter.values()) drawn.value = undefined;
    });
  }

  of(counter: string | number): Drawn {
    if (!this.byCounter.has(counter)) this.byCounter.set(counter, { value: undefined });
    return this.byCounter.get(counter) as Drawn;
  }

  noting<Value extends Integer>(counter: string | number, next: () => Value): () => Value {
    const drawn = this.of(counter);
    return () => {
      const value = next();
      drawn.value = value;
      this.latest = drawn;
      return value;
    };
  }
}

const keyOf = ({ definition }: Table, position: number) => `${definition.name}\0${definition.columns[position].name}`;

/** `Transaction.nextSerial`, such that `currval()` knows of it. */
export const serialDrawer = (session: SessionState, table: Table, position: number): (() => number) =>
  session.own(DrawnValues).noting(keyOf(table, position), () => session.transaction.nextSerial(table, position));

/** It serves until the schema changes. */
export interface Counter {
  readonly drawn: Drawn;
  next(): Integer;
  read(): SequenceState;
  set(state: SequenceState): void;
}

export const toInteger = (text: string): Integer => narrowInteger(BigInt(text));

const engineSequences = ({ transaction }: SessionState): Sequences =>
  transaction.sequences ?? unsupported("on this engine, reading or setting a sequence");

export function counterOf(session: SessionState, definition: SequenceDefinition): Counter {
  const { name, counter: id, increment, min, max, cycle, cache } = definition;
  if (id === "owner") return columnCounter(session, definition);
  if (id === undefined) unsupported("on this engine, reading or setting a sequence");
  const bounds = { increment: toInteger(increment), min: toInteger(min), max: toInteger(max) };
  const sequence: Sequence = { id, name, ...bounds, cycle, cache };
  const values = session.own(DrawnValues);
  return {
    drawn: values.of(id),
    next: values.noting(id, () => engineSequences(session).next(sequence)),
    read: () => engineSequences(session).read(id),
    set: (state) => engineSequences(session).set(id, state),
  };
}

function columnCounter(session: SessionState, { name, owner, start, max }: SequenceDefinition): Counter {
  const { table, position } = ownerOf(session, owner as SequenceOwner);
  const draw = serialDrawer(session, table, position);
  const highest = toInteger(max);
  return {
    drawn: session.own(DrawnValues).of(keyOf(table, position)),
    next() {
      const value = draw();
      if (value <= highest) return value;
      return fail("sequence_generator_limit_exceeded", `nextval: reached maximum value of sequence "${name}" (${max})`);
    },
    read() {
      const next = engineSequences(session).peekSerial(table, position);
      return next > Number(start) ? { value: next - 1, isCalled: true } : { value: next, isCalled: false };
    },
    set({ value, isCalled }) {
      if (typeof value !== "number") unsupported("setting a serial column's counter beyond 2^53");
      engineSequences(session).restartSerial(table, position, isCalled ? value + 1 : value);
    },
  };
}
