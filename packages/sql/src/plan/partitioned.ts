/** Plans the scans and the inserts of a partitioned table. */
import type { Cursor, Inserter, ScanPlan, Table, TableUse } from "@mvcc-lab/core";
import { counterpartIn } from "../catalog/partitions.js";
import { isNotNull } from "../catalog/relations.js";
import { explained, explainedLater } from "../execute/explanation.js";
import { rowOrder } from "../execute/sort.js";
import type { Compilation } from "../expressions/compilation.js";
import { restrictionsOf } from "../expressions/logic.js";
import type { Range } from "../expressions/ranges.js";
import type { Scope } from "../expressions/scope.js";
import { findAll } from "../parse/ast.js";
import { orderOf } from "../types/data-types.js";
import { type AccessPath, chooseAccessPath, describeScan, type OrderTerm } from "./access-path.js";
import type { Condition } from "./conditions.js";
import { PartitionedCursor } from "./partitions/cursor.js";
import { PartitionedInserter, type RoutedConflicts } from "./partitions/inserter.js";
import type { RulesOf } from "./partitions/leaf-access.js";
import { type Leaf, type Level, type PartitionTree, treeOf } from "./partitions/tree.js";
import { planPruning, restrictedKeys } from "./pruning.js";
import { compileChecks, notNullCheck, partitionCheck } from "./table-rules.js";
import { type UsableIndex, usableIndexes } from "./usable-indexes.js";

/** Those of the parent that every partition has. Call it before the level's conditions are compiled. */
export function sharedIndexes(table: Table, range: Range, scope: Scope): UsableIndex[] {
  const { levels, leaves } = treeOf(table, scope.compilation);
  for (const level of levels.values()) restrictedKeys(level, range, scope);
  const isWhole = ({ index }: UsableIndex) => [...leaves.keys()].every((leaf) => counterpartIn(leaf, index));
  return usableIndexes(table, range, scope).filter(isWhole);
}

/** The stored column that a term sorts by, if it is one. */
function columnOf({ expression: { key } }: OrderTerm, { offset, width, table }: Range): number | undefined {
  const column = (key ?? -1) - offset;
  return column >= 0 && column < width && table?.definition.columns[column].generated?.stored !== false
    ? column
    : undefined;
}

/** Partitions' rows are merged by their columns, so any other order needs a sort. */
export const acrossPartitions = (path: AccessPath, order: readonly OrderTerm[], range: Range): AccessPath =>
  range.table?.definition.partitioning && path.sorts && order.some((term) => columnOf(term, range) === undefined)
    ? { ...path, sorts: false, ordered: false }
    : path;

export function planRouting(table: Table, conflicts: RoutedConflicts | undefined, compilation: Compilation): Inserter {
  const tree = treeOf(table, compilation);
  return new PartitionedInserter(tree, conflicts, leafRules(tree, compilation), compilation);
}

const leafRules =
  ({ top, schemaVersion }: PartitionTree, compilation: Compilation): RulesOf =>
  (partition) => {
    const { definition } = partition;
    const above = top.definition;
    const isRequiredAbove = (name: string) =>
      isNotNull(
        top,
        above.columns.findIndex((each) => each.name === name),
      );
    const required = definition.columns.flatMap(({ name, generated }, at) =>
      isNotNull(partition, at) && !generated && !isRequiredAbove(name) ? at : [],
    );
    const own = definition.checks.filter(({ name }) => !above.checks.some((each) => each.name === name));
    // During a wait for its lock, a new partition may have taken a part of the default's keys.
    const isStale = schemaVersion !== compilation.session.engine.schemaVersion;
    const checks = [
      ...(required.length > 0 ? [{ columns: new Set(required), enforce: notNullCheck(partition, required) }] : []),
      ...compileChecks({ ...definition, checks: own }, compilation),
      ...(isStale ? partitionCheck(definition, compilation) : []),
    ];
    if (checks.length === 0) return undefined;
    return {
      columns: checks.flatMap(({ columns }) => [...columns]),
      enforce(row) {
        for (const check of checks) check.enforce(row);
      },
    };
  };

interface Reading {
  readonly range: Range;
  readonly path: AccessPath;
  readonly conditions: readonly Condition[];
  readonly order: readonly OrderTerm[];
  readonly access: TableUse["access"];
}

/** Gives the way to prepare a cursor, and to explain the scan that reads it. */
export function planPartitionedScan(plan: ScanPlan, reading: Reading, scope: Scope) {
  const { range, path, conditions, order, access } = reading;
  const { compilation } = scope;
  const tree = treeOf(plan.table, compilation);
  const prunedBy = (some: readonly Condition[]) =>
    planPruning(
      tree,
      some.flatMap(({ test }) => restrictionsOf(test)),
      range,
      scope,
    );
  const early = prunedBy(conditions.filter(isKnownAtStart));
  compilation.chosenTables.push(() => early().map(({ table }) => ({ table, access })));

  const pruned = prunedBy(conditions);
  const isAppended = !path.sorts || givesOrder(tree, order[0], range);
  const isReversed = path.sorts && isAppended && order[0].descending;
  const inOrder = (leaves: Leaf[]) => (isReversed ? leaves.reverse() : leaves);
  const sortKeys = order.map((term) => ({
    ...term,
    position: columnOf(term, range) ?? 0,
    order: orderOf(term.expression.type),
  }));
  const { intent } = plan;
  const movesRows =
    intent.kind === "update" && intent.assignments.columns.some((column) => tree.keyColumns.has(column));
  const scan = {
    plan,
    tree,
    leaves: () => inOrder(pruned()),
    ownPaths: path.sorts ? new Map<Leaf, AccessPath>() : betterPaths(tree, reading, scope),
    mergeOrder: isAppended ? undefined : rowOrder(sortKeys),
    rulesOf: leafRules(tree, compilation),
    mover: movesRows ? planRouting(plan.table, undefined, compilation) : undefined,
  };
  const describe = (leaf: Leaf) => {
    const { table } = leaf;
    const own = scan.ownPaths.get(leaf) ?? { ...path, index: path.index && counterpartIn(table, path.index) };
    return explained({}, describeScan({ ...range, table }, own));
  };
  return {
    prepare: (): Cursor => new PartitionedCursor(scan, compilation),
    explain: <Part extends object>(part: Part): Part =>
      explainedLater(part, isAppended ? "Append" : "Merge Append", () => inOrder(early()).map(describe)),
  };
}

/** The partitions that such conditions leave are locked before the statement takes its snapshot. */
const isKnownAtStart = ({ isDependent, conjunct }: Condition): boolean =>
  !isDependent && findAll(conjunct.node, "SubLink").length === 0;

/** PostgreSQL reads ranges one after the other for the order of their key. MySQL always merges. */
function givesOrder({ top, levels }: PartitionTree, term: OrderTerm, range: Range): boolean {
  const { keys, scheme } = levels.get(top) as Level;
  const { method, inline } = scheme.partitioning;
  const isPlainRange = method === "range" && !inline && !scheme.fallback && levels.size === 1;
  return isPlainRange && keys.parts.length === 1 && keys.parts[0].column === columnOf(term, range);
}

/** For the partitions that have an index of their own which serves the conditions better than the parent's. */
function betterPaths({ top, leaves }: PartitionTree, { range, path, conditions }: Reading, scope: Scope) {
  const paths = new Map<Leaf, AccessPath>();
  if (path.findsOneRow || path.index?.definition.where || scope.compilation.indexHints.length > 0) return paths;
  for (const leaf of leaves.values()) {
    const { table, positions } = leaf;
    if (table.indexes.length === top.indexes.length && path.index) continue;
    if (table.indexes.length === 0 || positions.some((position, at) => position !== at)) continue;
    const own = chooseAccessPath(usableIndexes(table, range, scope), conditions, [], range, scope);
    if (own.index) paths.set(leaf, own);
  }
  return paths;
}
