import { comparatorFor, type DataType, type KeyRange, type Value } from "@mvcc-lab/core";
import { TreeCursor } from "../btree/tree-cursor.js";
import type { UndoIndex } from "../dictionary/indexes.js";
import { recordAfter, SUPREMUM } from "../pages/index-page.js";
import { Tuple } from "../records/tuple.js";

export const WHOLE_INDEX: readonly KeyRange[] = [
  { equal: [], low: undefined, lowInclusive: false, high: undefined, highInclusive: false },
];

/** One end of a range. With no fields, it is the end of the index. */
class Bound {
  readonly key: Tuple;
  fields = 0;
  inclusive = true;

  constructor(private readonly index: UndoIndex) {
    this.key = new Tuple(index.tree.keyFields);
  }

  set(equal: readonly Value[], last: Value | undefined, inclusive: boolean): void {
    const { codecs } = this.index.tree.leaf;
    this.key.clear();
    this.fields = equal.length;
    this.inclusive = last === undefined || inclusive;
    for (let field = 0; field < equal.length; field++) this.key.set(field, codecs[field], equal[field]);
    if (last === undefined) return;
    this.key.set(this.fields, codecs[this.fields++], last);
    // A bound that the field cannot hold has become a neighbour that it can, which may well be in the range.
    if (!inclusive && last !== null) this.inclusive = !this.holdsExactly(equal.length, last);
  }

  private holdsExactly(field: number, value: Value): boolean {
    const { fields, definition } = this.index;
    if (definition.keys?.[field]?.prefix !== undefined) return false;
    const stored = this.key.get(field, fields[field].codec);
    return stored === value || comparatorFor(fields[field].type as DataType)(stored, value) === 0;
  }
}

/** Takes a cursor through ranges of an index, stopping at each record and supremum, and finds its way back after a pause. */
export class IndexWalk {
  readonly cursor: TreeCursor;
  /** Of the current range. A search for one key of a unique index always goes forward. */
  isEquality = false;
  isUnique = false;
  goesBackward = false;

  /** In the index's order, so of a descending key `low` has the greater value. */
  private readonly low: Bound;
  private readonly high: Bound;
  private ranges = WHOLE_INDEX;
  private rangesEntered = 0;
  private state: "between-ranges" | "moving" | "paused-after" | "paused-before" = "between-ranges";

  constructor(
    private readonly index: UndoIndex,
    private readonly backward: boolean,
  ) {
    this.cursor = new TreeCursor(index.tree);
    this.low = new Bound(index);
    this.high = new Bound(index);
  }

  open(ranges: readonly KeyRange[]): void {
    this.ranges = ranges;
    this.rangesEntered = 0;
    this.state = "between-ranges";
  }

  /** Puts the cursor one step short of the next range. False if there is none. */
  enterRange(): boolean {
    const { ranges, cursor, low } = this;
    if (this.rangesEntered === ranges.length) return false;
    this.setBounds(ranges[this.backward ? ranges.length - 1 - this.rangesEntered : this.rangesEntered]);
    this.rangesEntered++;
    this.state = "moving";
    const start = this.goesBackward ? this.upperBound : low;
    if (start.fields === 0) cursor.seekEnd(this.goesBackward ? "last" : "first");
    else cursor.seek(start.key, start.fields, start.inclusive === this.goesBackward);
    if (this.goesBackward && cursor.record !== SUPREMUM) cursor.next();
    return true;
  }

  leaveRange(): void {
    this.state = "between-ranges";
  }

  /** On a user record, before others run. The walk goes on after that record, or visits it again. */
  pause(resumes: "paused-after" | "paused-before"): void {
    this.cursor.store();
    this.state = resumes;
  }

  /** False when the range has been left or the index ends. */
  advance(): boolean {
    const { cursor, state } = this;
    if (state === "between-ranges") return false;
    if (state !== "moving") {
      this.state = "moving";
      const isStillThere = cursor.restore();
      if (isStillThere && state === "paused-before") return true;
      if (!isStillThere && this.goesBackward) cursor.record = recordAfter(cursor.block, cursor.record);
    }
    if (this.goesBackward ? cursor.previous() : cursor.next()) return true;
    this.leaveRange();
    return false;
  }

  isPastEnd(): boolean {
    const end = this.goesBackward ? this.low : this.upperBound;
    if (end.fields === 0) return false;
    const order = this.cursor.compare(end.key, end.fields);
    return order === 0 ? !end.inclusive : order > 0 === this.goesBackward;
  }

  /** Whether the range starts exactly at this record's whole key, so that the gap before it lies outside. */
  startsAtRecord(): boolean {
    const { low } = this;
    if (this.goesBackward || !low.inclusive || low.fields < this.index.tree.keyFields) return false;
    return this.cursor.compare(low.key, low.fields) === 0;
  }

  /** What the current range searches a unique index for. It holds until the next range is entered. */
  get uniqueKey(): Tuple | undefined {
    return this.isUnique ? this.low.key : undefined;
  }

  private get upperBound(): Bound {
    return this.isEquality ? this.low : this.high;
  }

  private setBounds({ equal, low, lowInclusive, high, highInclusive }: KeyRange): void {
    const { definition, tree } = this.index;
    const skipsNulls = low === undefined && high !== undefined && tree.leaf.fields[equal.length].nullable;
    this.isEquality = low === high && (low === undefined ? equal.length > 0 : lowInclusive && highInclusive);
    const turnsRound = !this.isEquality && tree.leaf.fields[equal.length].descending;
    (turnsRound ? this.high : this.low).set(equal, skipsNulls ? null : low, lowInclusive && !skipsNulls);
    if (!this.isEquality) (turnsRound ? this.low : this.high).set(equal, high, highInclusive);
    const uniqueFields = definition.columns.length;
    this.isUnique =
      this.isEquality && definition.unique && this.low.fields >= uniqueFields && !this.low.key.hasNullIn(uniqueFields);
    this.goesBackward = this.backward && !this.isUnique;
  }
}
