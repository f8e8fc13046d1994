import { DatabaseError } from "@mvcc-lab/core";
import type { Proc } from "../transactions/proc.js";
import type { HeapTable } from "./relations.js";

/** A log record reserves this many values beyond the one asked for. A crash skips those that were not used. */
const LOGGED_AHEAD = 32;
const LIMITS: Readonly<Record<string, number>> = { smallint: 2 ** 15 - 1, integer: 2 ** 31 - 1 };
const MAX_COLUMNS = 2048;

/** The sequences behind serial columns. */
export class Serials {
  private readonly counters = new Map<number, { last: number; reservedUpTo: number }>();

  next(backend: Proc, table: HeapTable, column: number): number {
    const key = table.entry.serialsId * MAX_COLUMNS + column;
    const counter = this.counters.get(key) ?? this.restart(key, 0);
    const { name, type } = table.definition.columns[column];
    if (counter.last >= (LIMITS[type.name] ?? Number.MAX_SAFE_INTEGER)) {
      const message = `nextval: reached maximum value of sequence "${table.definition.name}_${name}_seq"`;
      throw new DatabaseError("sequence_generator_limit_exceeded", message);
    }
    if (counter.last === counter.reservedUpTo) {
      const xid = backend.requireTopXid();
      backend.hasLogged = true;
      counter.reservedUpTo += 1 + LOGGED_AHEAD;
      backend.wal.note(xid, { kind: "serial", key, reservedUpTo: counter.reservedUpTo });
    }
    return ++counter.last;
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
