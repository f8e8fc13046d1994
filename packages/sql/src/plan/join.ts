/** Builds the loops that read a level's ranges, and what locks or writes their rows. */
import type { Routine, Row } from "@mvcc-lab/core";
import { explained } from "../execute/explanation.js";
import { NestedLoop, type OptionalSide, OrNulls, Spread } from "../execute/joins.js";
import { type Joined, Target } from "../execute/marks.js";
import { emptyRow, type RowSource } from "../execute/row-source.js";
import { Sort, SortedRevisit } from "../execute/sort.js";
import { Project } from "../execute/stages.js";
import { afterSubqueries } from "../execute/subqueries.js";
import type { Ahead } from "../execute/waiting.js";
import { ActOnRows } from "../execute/writes.js";
import type { Range } from "../expressions/ranges.js";
import type { Scope } from "../expressions/scope.js";
import type { OrderTerm } from "./access-path.js";
import { type Condition, holds, mayWait } from "./conditions.js";
import type { OptionalReads, Read, Reads } from "./join-order.js";
import { orderOfTerms } from "./order.js";
import { type Action, filtered, scanRange, usedIn } from "./scan.js";

/** An ORDER BY, with the part of it that can wait. */
export interface Ordering {
  readonly terms: readonly OrderTerm[];
  readonly ahead: Ahead;
}

const onlyRead = (reads: Reads, scope: Scope): Read | undefined =>
  scope.ranges.all.length === 1 ? (reads[0] as Read) : undefined;

/** The rows that pass the conditions, and whether they come in the order asked for. */
export function readRows(
  reads: Reads,
  order: readonly OrderTerm[],
  scope: Scope,
): { source: RowSource; ordered: boolean } {
  const read = onlyRead(reads, scope);
  if (read) return scanRange(read, { isInner: false, order, isGathered: false, action: undefined }, scope);
  const loops = new Loops(scope, new Map(), order, false);
  return { source: loops.build(reads, true).source, ordered: loops.ordered };
}

/** Locks or writes one table's rows, if the engine alone can judge them. Otherwise gives undefined. */
export function actDirectly(
  reads: Reads,
  intent: Action["intent"],
  order: Ordering,
  scope: Scope,
): RowSource | undefined {
  const read = onlyRead(reads, scope);
  if (!read || read.conditions.some(mayWait)) return undefined;
  const placing = { isInner: false, order: order.terms, isGathered: false, action: { intent } };
  const { source, ordered, cursor } = scanRange(read, placing, scope);
  if (!cursor) return undefined;
  if (ordered) return new ActOnRows(source, cursor, intent.kind);
  const keys = order.terms.map((term) => term.expression.evaluate);
  const { machine } = scope.compilation.session;
  const sorted = new SortedRevisit(order.ahead.over(source), machine, cursor, keys, orderOfTerms(order.terms));
  return new ActOnRows(explained(sorted, "Sort"), cursor, intent.kind);
}

/**
 * The rows that pass the conditions, in order, each with a mark for every range that is to be acted on.
 * @param isGathered all are found before the first is given
 */
export function markRows(
  reads: Reads,
  intents: ReadonlyMap<Range, Action["intent"]>,
  order: Ordering,
  isGathered: boolean,
  scope: Scope,
): { joined: Joined; targets: Target[] } {
  const { ranges, compilation } = scope;
  const actions = new Map(
    [...intents].map(([range, intent]) => [
      range,
      { intent, target: new Target(ranges.row, range.offset, ranges.addSlot()) },
    ]),
  );
  const loops = new Loops(scope, actions, order.terms, isGathered);
  const { source, recheck } = loops.build(reads, true);
  const targets = [...actions.values()].map(({ target }) => target);
  if (loops.ordered && !isGathered) return { joined: { source, row: ranges.row, recheck }, targets };

  const terms = loops.ordered ? [] : order.terms;
  const width = ranges.row.length;
  const cells = emptyRow(width).map((_, at) => (row: Row) => row[at]);
  const keyed =
    terms.length === 0
      ? source
      : new Project(order.ahead.over(source), [...cells, ...terms.map((term) => term.expression.evaluate)]);
  const sorted = new Sort(
    keyed,
    compilation.session.machine,
    orderOfTerms(terms, (at) => width + at),
  );
  return {
    joined: { source: explained(sorted, terms.length > 0 ? "Sort" : undefined), row: ranges.row, recheck },
    targets,
  };
}

function isOfRange({ expression: { key } }: OrderTerm, { input: { range, indexes } }: Read): boolean {
  if (key === undefined) return false;
  if (key >= 0) return key >= range.offset && key < range.offset + range.columns.length;
  return indexes.some(({ parts }) => parts.some((part) => part.key === key));
}

interface Built {
  readonly source: RowSource;
  readonly recheck: () => Routine<boolean>;
}

class Loops {
  /** Whether the first range gives the order, which nested loops keep. */
  ordered = false;
  private readonly row: Row;

  constructor(
    private readonly scope: Scope,
    private readonly actions: ReadonlyMap<Range, Required<Action>>,
    private readonly order: readonly OrderTerm[],
    private readonly isGathered: boolean,
  ) {
    this.row = scope.ranges.row;
  }

  build(reads: Reads, isOutermost: boolean): Built {
    const parts = reads.map((read, at) =>
      "input" in read ? this.range(read, isOutermost && at === 0) : this.optional(read),
    );
    const source = parts
      .map((part) => part.source)
      .reduce((outer, inner, at) => {
        const title = "input" in reads[at] ? "Nested Loop" : "Nested Loop Left Join";
        return explained(new NestedLoop(this.row, outer, inner), title, outer, inner);
      });
    function* recheck(): Routine<boolean> {
      for (const part of parts) if (!(yield* part.recheck())) return false;
      return true;
    }
    return { source, recheck };
  }

  private range(read: Read, isFirst: boolean): Built {
    const { scope } = this;
    const { range } = read.input;
    const action = this.actions.get(range);
    const mayOrder = isFirst && this.order.every((term) => isOfRange(term, read));
    const isGathered = this.isGathered || !(mayOrder || this.ordered);
    const scanned = scanRange(
      read,
      { isInner: !isFirst, order: mayOrder ? this.order : [], isGathered, action },
      scope,
    );
    if (mayOrder) this.ordered = scanned.ordered;
    const columns = usedIn(range, scope);
    const from = action ? [...columns, range.columns.length] : columns;
    const to = [...columns.map((column) => range.offset + column), ...(action ? [action.target.slot] : [])];
    const source = new Spread(afterSubqueries(scanned.source, read.subqueries), this.row, from, to);
    return { source, recheck: () => this.allHold(read.conditions) };
  }

  private optional({ reads, ranges, conditions }: OptionalReads): Built {
    const { row } = this;
    const inner = this.build(reads, false);
    const matched = this.scope.ranges.addSlot();
    const marks = ranges.flatMap((range) => this.actions.get(range)?.target.slot ?? []);
    const cells = [matched, ...marks, ...ranges.flatMap(({ offset, columns }) => columns.map((_, at) => offset + at))];
    const side: OptionalSide = {
      matched,
      setNull() {
        for (const cell of cells) row[cell] = null;
      },
    };
    const allHold = () => this.allHold(conditions);
    function* recheck(): Routine<boolean> {
      if (row[matched] && !(yield* inner.recheck())) side.setNull();
      return yield* allHold();
    }
    return { source: filtered(new OrNulls(inner.source, row, side), conditions), recheck };
  }

  private *allHold(conditions: readonly Condition[]): Routine<boolean> {
    for (const condition of conditions) if (!(yield* holds(condition, this.row))) return false;
    return true;
  }
}
