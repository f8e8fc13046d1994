/**
 * Locks and writes the rows behind a join, or behind a condition that can wait. Each such table leaves a mark in the
 * joined row, by which its cursor finds the row again.
 *
 * An engine may move on to a version that was committed during its wait. The statement then checks all its conditions
 * again, with that version beside the same rows of the other tables:
 *
 *     T1: update job set queue = 2 where id = 1                  job 1 was in queue 1
 *     T2: update job ... from queue where queue.id = job.queue   pairs job 1 with queue 1, and waits
 *     T1: commit                                                 job 1 no longer fits queue 1, so T2 changes nothing
 */
import type { Cursor, Routine, Row, RowAddress, RowOutcome, Value } from "@mvcc-lab/core";
import { checkMemory } from "../evaluate/memory.js";
import { emptyRow, Generated, pull, type RowSource, type Step } from "./row-source.js";
import type { Ahead } from "./waiting.js";

interface Mark {
  readonly cursor: Cursor;
  /** Undefined while the cursor stays on the row. */
  readonly address: RowAddress;
  hasMovedOn: boolean;
}

/** Marks ride in rows through sorts and hash tables, which never look at them. */
const asValue = (mark: Mark) => mark as unknown as Value;

/** A table whose rows the statement locks or writes. */
export class Target {
  /** The positions that the statement reads. */
  columns: readonly number[] = [];
  private acting: Mark | undefined;
  private acceptsNewVersion = false;

  constructor(
    private readonly joined: Row,
    private readonly offset: number,
    readonly slot: number,
  ) {}

  /** The engine calls a filter outside a scan only for a newer version, which this layer must judge. */
  guard(filter: ((row: Row) => boolean) | undefined): (row: Row) => boolean {
    return (row) => {
      if (!this.acting) return filter === undefined || filter(row);
      this.acting.hasMovedOn = true;
      return this.acceptsNewVersion;
    };
  }

  /** Null where an outer join has found no row. */
  get mark(): Mark | null {
    return this.joined[this.slot] as unknown as Mark | null;
  }

  returnTo(mark: Mark): void {
    if (mark.address === undefined) return;
    mark.cursor.revisit(mark.address);
    mark.hasMovedOn = false;
  }

  *act(mark: Mark, action: "lock" | "update" | "delete", acceptsNewVersion: boolean): Routine<RowOutcome> {
    for (;;) {
      this.acting = mark;
      this.acceptsNewVersion = acceptsNewVersion;
      let outcome: RowOutcome;
      try {
        outcome = mark.cursor[action]();
      } finally {
        this.acting = undefined;
      }
      if (outcome !== "wait") return outcome;
      yield;
    }
  }

  /** Puts the version that the cursor is on into the joined row. */
  show({ cursor }: Mark): void {
    for (const column of this.columns) this.joined[this.offset + column] = cursor.row[column];
  }
}

export interface CursorScan {
  readonly cursor: Cursor;
  readonly source: RowSource;
}

/** A scan whose rows have a mark after their columns. */
export class MarkedScan implements RowSource {
  readonly row: Row;
  private scan: CursorScan;
  /** An engine that cannot tell rows apart may forget their addresses, so each scan keeps an open cursor to itself. */
  private readonly needsOwnCursor: boolean;
  private isUsed = false;

  constructor(
    private readonly prepare: () => CursorScan,
    private readonly width: number,
    private readonly target: Target,
    private readonly keepsAddresses: boolean,
  ) {
    this.row = emptyRow(width + 1);
    this.scan = prepare();
    this.needsOwnCursor = keepsAddresses && !this.cursor.identify;
  }

  get cursor(): Cursor {
    return this.scan.cursor;
  }

  open(): void {
    if (this.needsOwnCursor && this.isUsed) this.scan = this.prepare();
    this.isUsed = true;
    this.scan.source.open();
  }

  next(): Step {
    const { source, cursor } = this.scan;
    const step = source.next();
    if (step !== "row") return step;
    for (const column of this.target.columns) this.row[column] = source.row[column];
    const address = this.keepsAddresses ? cursor.address() : undefined;
    this.row[this.width] = asValue({ cursor, address, hasMovedOn: false });
    return step;
  }

  close(): void {
    if (!this.needsOwnCursor) this.scan.source.close();
  }
}

export interface Joined {
  readonly source: RowSource;
  readonly row: Row;
  /** Whether the row still meets every condition. It may set the optional side of an outer join to null. */
  recheck(): Routine<boolean>;
}

function load(target: Row, row: Row): void {
  if (row !== target) for (let at = 0; at < row.length; at++) target[at] = row[at];
}

/** Locks each target's row in turn, and only then judges any newer versions. */
export function lockJoined({ source, row: joined, recheck }: Joined, targets: readonly Target[]): RowSource {
  function* lockAll(): Routine<boolean> {
    for (const target of targets) {
      const { mark } = target;
      if (!mark) continue;
      target.returnTo(mark);
      if ((yield* target.act(mark, "lock", true)) === "skipped") return false;
    }
    return true;
  }

  return new Generated(source, function* () {
    while (yield* pull(source)) {
      load(joined, source.row);
      if (!(yield* lockAll())) continue;
      const moved = targets.filter(({ mark }) => mark?.hasMovedOn);
      if (moved.length === 0) {
        yield joined;
        continue;
      }
      // The scans go on from the versions that they found.
      const found = joined.slice();
      for (const target of moved) target.show(target.mark as Mark);
      const newest = (yield* recheck()) ? joined.slice() : undefined;
      load(joined, found);
      if (newest) yield newest;
    }
  });
}

export interface JoinedWrite {
  readonly target: Target;
  readonly action: "update" | "delete";
  /** The part of the SET list that can wait. */
  readonly ahead: Ahead;
  /** For a join, which may find a row many times and changes it once. */
  readonly identify: ((cursor: Cursor, address: RowAddress, row: Row) => Value) | undefined;
}

export function writeJoined({ source, row: joined, recheck }: Joined, write: JoinedWrite): RowSource {
  const { target, action, ahead, identify } = write;
  function* change(mark: Mark): Routine<boolean> {
    target.returnTo(mark);
    yield* ahead.run(joined);
    if ((yield* target.act(mark, action, false)) === "done") return true;
    if (!mark.hasMovedOn) return false;
    target.show(mark);
    if (!(yield* recheck())) return false;
    yield* ahead.run(joined);
    return (yield* target.act(mark, action, true)) === "done";
  }

  return new Generated(source, function* () {
    const changed = new Set<Value>();
    while (yield* pull(source)) {
      load(joined, source.row);
      const { mark } = target;
      const identity = mark && identify?.(mark.cursor, mark.address, joined);
      if (!mark || changed.has(identity ?? null) || !(yield* change(mark))) continue;
      if (identity !== undefined) checkMemory(changed.add(identity).size);
      target.show(mark);
      yield joined;
    }
  });
}
