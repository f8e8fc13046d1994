import type { Alias, Node, SelectStmt } from "libpg-query";
import { positionsOf, type Range } from "../expressions/ranges.js";
import { findAll, unwrapAll } from "../parse/ast.js";
import { conjunctsOf } from "./conditions.js";
import { addRange, groupOf, type Input, type Item, type OuterJoin, type Place, setCallsIn } from "./from-items.js";
import { isGrouped } from "./grouping.js";
import type { RowSet } from "./row-sets.js";
import { expandTargets } from "./targets.js";

const MERGEABLE_CLAUSES = ["targetList", "fromClause", "whereClause", "limitOption", "op"];
/** Each level can double the size of an expression, as `x + x as x` does. */
const MAX_MERGED_DEPTH = 6;

/**
 * A query that only joins, filters and computes becomes part of the level that reads it, so that the level's
 * conditions reach its indexes. Gives undefined for any other query.
 * @param describe gives its name and columns. What it plans is thrown away
 */
export function merge(
  select: SelectStmt,
  describe: () => Omit<RowSet, "source">,
  alias: Alias | undefined,
  place: Place & { read(node: Node): Item },
  lockedAs?: null,
): Item | undefined {
  const { scope, isOptional } = place;
  const { compilation, ranges } = scope;
  const isPlain = Object.keys(select).every((clause) => MERGEABLE_CLAUSES.includes(clause));
  if (
    !isPlain ||
    !select.fromClause ||
    compilation.isDescribing ||
    compilation.queryDepth > MAX_MERGED_DEPTH ||
    isGrouped(select)
  )
    return undefined;
  const { targetList } = select;
  if (findAll(targetList, "SubLink").length > 0 || setCallsIn(select, scope).length > 0) return undefined;
  // Where an outer join finds no row, only a plain column turns null by itself.
  if (isOptional && unwrapAll(targetList, "ResTarget").some(({ val }) => !("ColumnRef" in (val as Node))))
    return undefined;

  const { volatileCalls } = compilation;
  const { outsideReads } = scope;
  const { name, columns } = scope.tentatively(() => compilation.describing(describe));
  if (compilation.volatileCalls > volatileCalls || scope.outsideReads > outsideReads) return undefined;

  const visible: Range[] = [];
  const { members, conjuncts, nodes } = ranges.seeing(visible, () => {
    const items = (select.fromClause ?? []).map((node) => place.read(node));
    const group = groupOf(items);
    return { ...group, nodes: expandTargets(targetList, scope, group.starred).map((target) => target.node) };
  });
  const range = addRange(scope, { name, columns, width: columns.length, aliases: { nodes, visible } }, alias);
  const claimed = (member: Input | OuterJoin): Input | OuterJoin =>
    "optional" in member
      ? { ...member, optional: { ...member.optional, members: member.optional.members.map(claimed) } }
      : { ...member, lockedAs: lockedAs === null || member.lockedAs === null ? null : range.name };
  return {
    members: members.map(claimed),
    conjuncts: [...conjuncts, ...conjunctsOf(select.whereClause, "WHERE", visible)],
    starred: positionsOf(range),
  };
}
