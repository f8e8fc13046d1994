/** What a FROM clause is made of, and how each part becomes a range of the scope. */

import type { OutputColumn } from "@mvcc-lab/core";
import type { Alias, FuncCall, RangeVar, SelectStmt } from "libpg-query";
import { refuseOnly } from "../catalog/partitions.js";
import { fail, unsupported } from "../errors.js";
import type { RowSource } from "../execute/row-source.js";
import { afterSubqueries } from "../execute/subqueries.js";
import { returnsSet } from "../expressions/calls.js";
import { positionsOf, type Range, type RowShape, tableShape } from "../expressions/ranges.js";
import { BETWEEN_RANGES, type Scope } from "../expressions/scope.js";
import { findAll, lastName, names } from "../parse/ast.js";
import type { Conjunct } from "./conditions.js";
import { sharedIndexes } from "./partitioned.js";
import type { RowSet } from "./row-sets.js";
import { type UsableIndex, usableIndexes } from "./usable-indexes.js";

/** One range to read. A table's scan is planned last, once it is known what the statement needs of it. */
export interface Input {
  readonly range: Range;
  /** Undefined for a table. */
  readonly source: RowSource | undefined;
  readonly indexes: readonly UsableIndex[];
  /** The ranges of this level that it reads, laterally. */
  readonly needs: readonly Range[];
  /** Its rows depend on another range or an outer query. */
  readonly varies: boolean;
  /** It is a view or a subquery, through which a locking clause would have to reach. */
  readonly hidesTables: boolean;
  /** The name by which a locking clause knows it, if it came with a merged query. Null if no such clause reaches it. */
  readonly lockedAs?: string | null;
}

/** What can be joined in any order, with the conditions among it. */
export interface Group {
  readonly members: (Input | OuterJoin)[];
  readonly conjuncts: Conjunct[];
}

export interface OuterJoin {
  /** The side that can be missing, with the ON clause among its conditions. */
  readonly optional: Group;
  /** The ranges of the other side. */
  readonly needs: readonly Range[];
}

export const inputsOf = ({ members }: Group): Input[] =>
  members.flatMap((member) => ("optional" in member ? inputsOf(member.optional) : member));

export const rangesOf = (group: Group): Range[] => inputsOf(group).map(({ range }) => range);

/** A part of FROM, with the positions that `*` stands for in it. */
export interface Item extends Group {
  readonly starred: readonly number[];
}

export interface Place {
  readonly scope: Scope;
  /** It lies on the side of an outer join that can be missing. */
  readonly isOptional: boolean;
}

export const groupOf = (items: readonly Item[]): Item => ({
  members: items.flatMap((item) => item.members),
  conjuncts: items.flatMap((item) => item.conjuncts),
  starred: items.flatMap((item) => item.starred),
});

export const setCallsIn = ({ targetList }: SelectStmt, scope: Scope): FuncCall[] =>
  findAll(targetList, "FuncCall", "SubLink").filter((call) => returnsSet(lastName(call.funcname), scope));

export function addRange(scope: Scope, shape: RowShape, alias: Alias | undefined): Range {
  const { aliasname: name = shape.name, colnames } = alias ?? {};
  const renamed = names(colnames);
  if (renamed.length > shape.width) {
    const counts = `${shape.width} columns available but ${renamed.length} specified`;
    fail("invalid_column_reference", `table "${name}" has ${counts}`);
  }
  const clashes = ({ table }: Range) => alias || !table || !shape.table || table === shape.table;
  if (name !== "" && scope.ranges.named(name).some(clashes)) {
    fail("duplicate_alias", `table name "${name}" specified more than once`, alias);
  }
  if (renamed.length > 0 && shape.table?.indexes.some(({ definition }) => definition.where || definition.keys)) {
    unsupported("renaming in FROM the columns of a table with a partial or expression index", alias);
  }
  return scope.ranges.add({ ...shape, name, columns: renameColumns(shape.columns, renamed) });
}

export const renameColumns = <Column extends OutputColumn>(columns: readonly Column[], newNames: readonly string[]) =>
  columns.map((column, at) => ({ ...column, name: newNames[at] ?? column.name }));

const itemOf = (input: Input): Item => ({ members: [input], conjuncts: [], starred: positionsOf(input.range) });

export function addTable(scope: Scope, table: NonNullable<Range["table"]>, written: RangeVar): Item {
  const range = addRange(scope, tableShape(table, written.relname), written.alias);
  refuseOnly(table, written);
  const indexes = (table.definition.partitioning ? sharedIndexes : usableIndexes)(table, range, scope);
  return itemOf({ range, source: undefined, indexes, needs: [], varies: false, hidesTables: false });
}

/** What `plan` compiles in the scope may read the ranges before it. */
export function addRows(scope: Scope, alias: Alias | undefined, plan: () => RowSet, hidesTables = false): Item {
  const { outsideReads } = scope;
  const firstSubquery = scope.subqueries.length;
  const [{ name, columns, source: rows }, read] = scope.focusing(BETWEEN_RANGES, plan);
  const source = afterSubqueries(rows, scope.subqueries.splice(firstSubquery));
  const needs = [...read].map((position) => scope.ranges.at(position));
  const range = addRange(scope, { name, columns, width: columns.length }, alias);
  return itemOf({ range, source, indexes: [], needs, varies: scope.outsideReads > outsideReads, hidesTables });
}
