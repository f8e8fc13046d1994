/** UNION, INTERSECT and EXCEPT, and the loop of a recursive query. */
import type { Routine, Row, Value } from "@mvcc-lab/core";
import { checkMemory } from "../evaluate/memory.js";
import { Generated, pull, type RowSource, type Step } from "./row-source.js";

/** The rows of each input in turn. */
export class Append implements RowSource {
  row: Row = [];
  private position = 0;

  constructor(private readonly inputs: readonly RowSource[]) {}

  open(): void {
    this.position = 0;
    this.inputs[0].open();
  }

  next(): Step {
    const { inputs } = this;
    for (;;) {
      const step = inputs[this.position].next();
      this.row = inputs[this.position].row;
      if (step !== "end" || this.position === inputs.length - 1) return step;
      inputs[this.position].close();
      inputs[++this.position].open();
    }
  }

  close(): void {
    this.inputs[this.position].close();
  }
}

type RowHash = (row: Row) => Value;

function* countRows(source: RowSource, hash: RowHash): Routine<Map<Value, number>> {
  const counts = new Map<Value, number>();
  source.open();
  while (yield* pull(source)) {
    const key = hash(source.row);
    checkMemory(counts.set(key, (counts.get(key) ?? 0) + 1).size);
  }
  source.close();
  return counts;
}

/** The rows of `left` that `right` has, or that it lacks. Each row of `right` answers for one of `left`. */
export function matchRows(left: RowSource, right: RowSource, hash: RowHash, keepsMatches: boolean): RowSource {
  return new Generated(left, function* () {
    const counts = yield* countRows(right, hash);
    while (yield* pull(left)) {
      const key = hash(left.row);
      const count = counts.get(key) ?? 0;
      if (count > 0) counts.set(key, count - 1);
      if (count > 0 === keepsMatches) yield left.row;
    }
  });
}

/**
 * Gives the rows of `first`, then runs `again` on the rows of the round before, until a round gives none.
 * @param lastRound where `again` reads them
 * @param hash under UNION, which drops a row that it has given before
 */
export function recurse(
  first: RowSource,
  again: RowSource,
  lastRound: { rows: Row[] },
  hash: RowHash | undefined,
): RowSource {
  return new Generated(first, function* () {
    const seen = new Set<Value>();
    for (let source = first; ; source = again) {
      const round: Row[] = [];
      while (yield* pull(source)) {
        if (hash && seen.size === seen.add(hash(source.row)).size) continue;
        checkMemory(round.push(source.row.slice()));
        yield source.row;
      }
      if (source === again) again.close();
      if (round.length === 0) return;
      lastRound.rows = round;
      again.open();
    }
  });
}

/** Sets side by side the rows of several functions, with nulls after the end of a shorter one. */
export function zip(inputs: readonly { source: RowSource; width: number }[], numbered: boolean): RowSource {
  return new Generated(inputs[0].source, function* () {
    for (const { source } of inputs.slice(1)) source.open();
    const ended = new Set<RowSource>();
    for (let number = 1; ; number++) {
      const row: Row = [];
      for (const { source, width } of inputs) {
        if (!ended.has(source) && !(yield* pull(source))) ended.add(source);
        for (let at = 0; at < width; at++) row.push(ended.has(source) ? null : source.row[at]);
      }
      if (ended.size === inputs.length) return;
      yield numbered ? [...row, number] : row;
    }
  });
}
