/** GROUP BY, aggregates and DISTINCT. */
import type { DataType, Machine, Row, Value } from "@mvcc-lab/core";
import type { Evaluate } from "../evaluate/expression.js";
import { checkMemory } from "../evaluate/memory.js";
import type { Accumulator } from "../functions/aggregates.js";
import { hashOf } from "../types/data-types.js";
import { emptyRow, evaluateInto, type RowSource } from "./row-source.js";
import { Gather, type RowOrder } from "./sort.js";
import { Filter } from "./stages.js";

/** A key for a Map, from some values of a row, by default the first. Nulls are equal to each other here. */
export function rowHash(
  types: readonly DataType[],
  positions: readonly number[] = [...types.keys()],
): (row: Row) => Value {
  const hashes = types.map(hashOf);
  const hashAt = (row: Row, at: number) => (row[positions[at]] === null ? null : hashes[at](row[positions[at]]));
  if (types.length === 1) return (row) => hashAt(row, 0);
  return (row) => JSON.stringify(hashes.map((_, at) => hashAt(row, at)?.toString()));
}

/** Passes the first of the rows that are equal in these positions. */
export class Distinct extends Filter {
  private readonly seen: Set<Value>;

  constructor(input: RowSource, types: readonly DataType[], positions?: readonly number[]) {
    const seen = new Set<Value>();
    const hash = rowHash(types, positions);
    super(input, (row) => {
      const isNew = seen.size < seen.add(hash(row)).size;
      if (isNew) checkMemory(seen.size);
      return isNew;
    });
    this.seen = seen;
  }

  override open(): void {
    this.seen.clear();
    super.open();
  }
}

/** One aggregate call's state for one group. */
interface Aggregation {
  absorb(row: Row): void;
  result(): Value;
}

export interface AggregateCall {
  readonly start: () => Accumulator;
  /** The arguments, then the keys of the call's own ORDER BY. */
  readonly inputs: readonly Evaluate[];
  readonly filter: ((row: Row) => boolean) | undefined;
  /** The types of the arguments, under DISTINCT. */
  readonly distinct: readonly DataType[] | undefined;
  readonly order: RowOrder | undefined;
  /** Otherwise a row whose first argument is null is passed over. */
  readonly takesNulls: boolean;
}

function startAggregation({ start, inputs, filter, distinct, order, takesNulls }: AggregateCall): Aggregation {
  const accumulator = start();
  const held: Row[] = [];
  const [first, second] = inputs;
  return {
    absorb(row) {
      if (filter && !filter(row)) return;
      const value = first(row);
      if (value === null && !takesNulls) return;
      if (order) checkMemory(held.push(inputs.map((input, at) => (at === 0 ? value : input(row)))));
      else accumulator.add(value, second ? second(row) : null);
    },
    result() {
      const hash = distinct && rowHash(distinct);
      const rows = hash ? [...new Map(held.map((row) => [hash(row), row])).values()] : held;
      for (const row of rows.sort(order)) accumulator.add(row[0], row[1]);
      return accumulator.result();
    },
  };
}

interface GroupPlan {
  readonly inputWidth: number;
  readonly keys: readonly { readonly type: DataType; readonly evaluate: Evaluate }[];
  readonly keyOrder: RowOrder;
  readonly calls: readonly AggregateCall[];
}

interface Group {
  readonly firstRow: Row;
  readonly keys: Row;
  readonly aggregations: readonly Aggregation[];
}

/** Gives a row for each group, in key order: the group's first input row, then its keys, then its aggregates. */
export class Aggregate extends Gather<Group> {
  private readonly groups = new Map<Value, Group>();
  private readonly keyEvaluators: readonly Evaluate[];
  private readonly keys: Row;
  private readonly hash: (row: Row) => Value;

  constructor(
    input: RowSource,
    machine: Machine,
    private readonly plan: GroupPlan,
  ) {
    super(input, machine);
    this.keyEvaluators = plan.keys.map((key) => key.evaluate);
    this.keys = emptyRow(plan.keys.length);
    this.hash = plan.keys.length === 0 ? () => null : rowHash(plan.keys.map((key) => key.type));
  }

  protected reset(): void {
    this.groups.clear();
  }

  protected absorb(row: Row): void {
    evaluateInto(this.keys, this.keyEvaluators, row);
    const hash = this.hash(this.keys);
    const group = this.groups.get(hash) ?? this.addGroup(hash, row);
    for (const aggregation of group.aggregations) aggregation.absorb(row);
  }

  protected finish(): Group[] {
    if (this.groups.size === 0 && this.keys.length === 0) this.addGroup(null, []);
    return [...this.groups.values()].sort((left, right) => this.plan.keyOrder(left.keys, right.keys));
  }

  protected present({ firstRow, keys, aggregations }: Group): Row {
    return [...firstRow, ...keys, ...aggregations.map((aggregation) => aggregation.result())];
  }

  private addGroup(hash: Value, row: Row): Group {
    const firstRow = emptyRow(this.plan.inputWidth).map((_, at) => row[at] ?? null);
    const group = { firstRow, keys: this.keys.slice(), aggregations: this.plan.calls.map(startAggregation) };
    checkMemory(this.groups.set(hash, group).size);
    return group;
  }
}
