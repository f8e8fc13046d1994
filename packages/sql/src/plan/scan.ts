/** Reads one range at its place: a table through its best path, or from a hash table if that would be a scan for each outer row. */

import type { Cursor, Row, ScanIntent, Table } from "@mvcc-lab/core";
import { asFilter, NO_ROW, VARIES } from "../evaluate/expression.js";
import { explained } from "../execute/explanation.js";
import { rowHash } from "../execute/groups.js";
import { Lookup } from "../execute/joins.js";
import { type CursorScan, MarkedScan, type Target } from "../execute/marks.js";
import type { RowSource } from "../execute/row-source.js";
import { TableScan } from "../execute/sources.js";
import { Filter, Limit } from "../execute/stages.js";
import { all } from "../expressions/logic.js";
import type { Range } from "../expressions/ranges.js";
import type { Scope } from "../expressions/scope.js";
import { type AccessPath, chooseAccessPath, describeScan, type OrderTerm } from "./access-path.js";
import { type Condition, mayWait } from "./conditions.js";
import { restatements } from "./implication.js";
import type { Read } from "./join-order.js";
import { unlessWritten } from "./own-writes.js";
import { acrossPartitions, planPartitionedScan } from "./partitioned.js";

/** What a statement does to the rows of one table, beyond reading them. */
export interface Action {
  readonly intent: Exclude<ScanIntent, { kind: "read" }>;
  /** Without it, the engine alone judges the rows, and the caller acts on them through `Scanned.cursor`. */
  readonly target?: Target;
}

export interface Placing {
  /** It is read again for each row of the ranges before it. */
  readonly isInner: boolean;
  /** The order that is wanted, of the first range only. */
  readonly order: readonly OrderTerm[];
  /** The rows are gathered before they are acted on, whatever their order. */
  readonly isGathered: boolean;
  readonly action: Action | undefined;
}

export interface Scanned {
  readonly source: RowSource;
  readonly ordered: boolean;
  readonly cursor?: Cursor;
}

export const usedIn = ({ offset, columns }: Range, scope: Scope): number[] =>
  [...columns.keys()].filter((column) => scope.usedColumns.has(offset + column));

function filterOf(conditions: readonly Condition[]): ((row: Row) => boolean) | undefined {
  const tests = conditions.map(({ test }) => test);
  return tests.length === 0 ? undefined : asFilter(tests.length === 1 ? tests[0] : all(tests));
}

/** @param onReject told of each row that fails */
export function filtered(source: RowSource, conditions: readonly Condition[], onReject?: () => void): RowSource {
  const simple = filterOf(conditions.filter((condition) => !mayWait(condition)));
  return conditions.filter(mayWait).reduce(
    (input, { test: { evaluate }, ahead }) =>
      new Filter(ahead.over(input), (row) => {
        const passes = evaluate(row) === true;
        if (!passes) onReject?.();
        return passes;
      }),
    simple ? new Filter(source, simple) : source,
  );
}

/** Call it last: the engine is asked only for the columns that the scope's expressions have used so far. */
export function scanRange(read: Read, placing: Placing, scope: Scope): Scanned {
  const { input, conditions, keys } = read;
  const need = (some: readonly Condition[]) => {
    for (const position of some.flatMap(({ columns }) => [...columns])) scope.usedColumns.add(position);
  };
  const immediate = conditions.filter((condition) => !mayWait(condition));
  const pathBy = (some: readonly Condition[], order: readonly OrderTerm[]) =>
    chooseAccessPath(input.indexes, some, order, input.range, scope);
  const path = acrossPartitions(pathBy(immediate, placing.order), placing.order, input.range);
  const isRepeated = placing.isInner || (keys.length > 0 && !placing.action);
  const followsOuterRow = path.followsJoin || path.findsOneRow || (keys.length === 0 && path.index !== undefined);
  if (!isRepeated || followsOuterRow || input.varies) {
    // A read through a partial index need not test its predicate, and so may not have to visit the table.
    const predicate = placing.action ? undefined : path.index?.definition.where;
    const met = predicate ? restatements(predicate.sql, immediate, input.range, scope) : [];
    need(conditions.filter((condition) => !met.includes(condition)));
    if (input.source) return { source: filtered(input.source, conditions), ordered: placing.order.length === 0 };
    const tested = immediate.filter((condition) => !met.includes(condition));
    const isGathered = placing.isGathered || !path.ordered;
    const scan = scanTable(input.range, path, tested, { ...placing, isGathered }, scope);
    const source = filtered(scan.source, conditions.filter(mayWait), () => scan.cursor().reject?.());
    return { source, ordered: path.ordered, cursor: scan.cursor() };
  }

  need(conditions);
  const own = immediate.filter((condition) => !condition.isDependent);
  const rows = input.source
    ? filtered(input.source, own)
    : scanTable(input.range, pathBy(own, []), own, { ...placing, isGathered: true }, scope).source;
  const lookup = new Lookup(scope.compilation.session.machine, rows, {
    own: keys.map((key) => key.own),
    sought: keys.map((key) => key.sought),
    hash: rowHash(keys.map((key) => key.type)),
  });
  scope.compilation.perRun.push(explained(lookup, keys.length > 0 ? "Hash" : "Materialize", rows));
  const source = filtered(
    lookup,
    conditions.filter((condition) => !own.includes(condition)),
  );
  return { source, ordered: placing.order.length === 0 };
}

function scanTable(
  range: Range,
  path: AccessPath,
  conditions: readonly Condition[],
  { action, isGathered, order }: Placing,
  scope: Scope,
): { source: RowSource; cursor: () => Cursor } {
  const { compilation } = scope;
  const { connection, machine } = compilation.session;
  const table = range.table as Table;
  const { index, direction } = path;
  const ranges = action ? path.ranges : unlessWritten(path.ranges, table, compilation);
  const read = {
    kind: "read",
    feedsWrite: compilation.writes,
    feedsDeleteOrJoin: compilation.isInDeleteOrJoin,
  } as const;
  const { intent, target } = action ?? { intent: read };
  const access = intent.kind === "read" || intent.kind === "lock" ? intent.kind : "write";
  compilation.use(table, access);
  const columns = usedIn(range, scope);
  const filter = target ? target.guard(filterOf(conditions)) : filterOf(conditions);
  // Neither server reads or locks a row for a condition that can never hold.
  const impossible = conditions.some(({ test }) => test.varies === VARIES.never && test.evaluate(NO_ROW) !== true);
  const plan = { table, index, direction, intent, columns, filter };
  const partitioned =
    table.definition.partitioning && planPartitionedScan(plan, { range, path, conditions, order, access }, scope);
  const explain =
    partitioned?.explain ?? (<Part extends object>(part: Part) => explained(part, describeScan(range, path)));
  const prepare = (): CursorScan => {
    const cursor = partitioned?.prepare() ?? connection.prepareScan(plan);
    const scan = explain(new TableScan(machine, cursor, ranges));
    return { cursor, source: impossible ? new Limit(scan, { limit: () => 0, offset: () => 0 }) : scan };
  };
  if (!target) {
    const { source, cursor } = prepare();
    return { source, cursor: () => cursor };
  }
  target.columns = columns;
  const marked = new MarkedScan(prepare, range.columns.length, target, isGathered);
  return { source: explain(marked), cursor: () => marked.cursor };
}
