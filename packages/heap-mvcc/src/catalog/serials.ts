import { DatabaseError } from "@mvcc-lab/core";
import type { Proc } from "../transactions/proc.js";
import type { Note } from "../wal/notes.js";
import type { HeapTable } from "./relations.js";

/** A log record reserves this many values beyond the one asked for. A crash skips those that were not used. */
export const LOGGED_AHEAD = 32;
/** The server's record holds the sequence's one tuple. */
const SEQUENCE_RECORD_BYTES = 99;
const LIMITS: Readonly<Record<string, number>> = { smallint: 2 ** 15 - 1, integer: 2 ** 31 - 1 };
const MAX_COLUMNS = 2048;

const keyOf = (table: HeapTable, column: number): number =>
  table.entry.serialsId * MAX_COLUMNS + table.attributeOf(column);

/** The transaction gets an xid, so that its commit waits for the record. */
export function logCounter(backend: Proc, note: Note): void {
  const xid = backend.requireTopXid();
  backend.hasLogged = true;
  backend.wal.note(xid, note, SEQUENCE_RECORD_BYTES);
}

/** The sequences behind serial columns. Those of an unlogged table are unlogged too. */
export class Serials {
  private readonly counters = new Map<number, { last: number; reservedUpTo: number }>();

  next(backend: Proc, table: HeapTable, column: number): number {
    const key = keyOf(table, column);
    const counter = this.counters.get(key) ?? this.restart(key, 0);
    const { name, type } = table.definition.columns[column];
    if (counter.last >= (LIMITS[type.name] ?? Number.MAX_SAFE_INTEGER)) {
      const message = `nextval: reached maximum value of sequence "${table.definition.name}_${name}_seq"`;
      throw new DatabaseError("sequence_generator_limit_exceeded", message);
    }
    if (counter.last === counter.reservedUpTo) {
      const { unlogged } = table.definition;
      const reservedUpTo = counter.last + 1 + (unlogged ? 0 : LOGGED_AHEAD);
      if (!unlogged) logCounter(backend, { kind: "serial", key, reservedUpTo });
      counter.reservedUpTo = reservedUpTo;
    }
    return ++counter.last;
  }

  peek(table: HeapTable, column: number): number {
    return (this.counters.get(keyOf(table, column))?.last ?? 0) + 1;
  }

  set(backend: Proc, table: HeapTable, column: number, last: number): void {
    const key = keyOf(table, column);
    if (!table.definition.unlogged) logCounter(backend, { kind: "serial", key, reservedUpTo: last });
    this.restart(key, last);
  }

  forget(table: HeapTable): void {
    for (const column of table.definition.columns.keys()) this.counters.delete(keyOf(table, column));
  }

  restart(key: number, last: number): { last: number; reservedUpTo: number } {
    const counter = { last, reservedUpTo: last };
    this.counters.set(key, counter);
    return counter;
  }

  save(): [key: number, reservedUpTo: number][] {
    return [...this.counters].map(([key, { reservedUpTo }]) => [key, reservedUpTo]);
  }
}
