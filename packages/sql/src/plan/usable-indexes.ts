/** The indexes that one scan could use, each with its keys named as restrictions and sort terms name them. */

import {
  COMPUTED_KEY,
  type DataType,
  type Index,
  type IndexDefinition,
  type IndexKey,
  type Table,
} from "@mvcc-lab/core";
import type { Node } from "libpg-query";
import { bareName } from "../catalog/names.js";
import { isNotNull } from "../catalog/relations.js";
import { fail } from "../errors.js";
import type { Range } from "../expressions/ranges.js";
import type { Scope } from "../expressions/scope.js";
import { spell, withoutIdleCast } from "../expressions/spelling.js";
import { parseExpression } from "../parse/parser.js";

export interface KeyPart {
  readonly key: number;
  readonly title: string;
  readonly type: DataType;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
  readonly notNull: boolean;
  readonly prefix: number | undefined;
}

export interface UsableIndex {
  readonly index: Index;
  /** Its keys, then the columns that the engine appends to them. */
  readonly parts: readonly KeyPart[];
}

/** Call it before the level's conditions are compiled: it teaches the scope the indexed expressions. */
export function usableIndexes(table: Table, range: Range, scope: Scope): UsableIndex[] {
  const { dialect } = scope.compilation.session;
  return hinted(table, range, scope).map((index) => {
    const { columns, keys } = index.definition;
    const parts = [...columns, ...index.orderColumns.slice(columns.length)].map((column, at): KeyPart => {
      const {
        expression,
        descending = false,
        nullsFirst,
        prefix,
      } = keys?.[at] ?? (at < columns.length ? {} : keyInPrimary(table, column));
      const order = { descending, nullsFirst: nullsFirst ?? dialect.nullsFirst !== descending, prefix };
      if (column === COMPUTED_KEY && expression) {
        const key = keyOfExpression(parseExpression(expression.sql), range, scope);
        return { ...order, key, title: expression.sql, type: expression.type, notNull: false };
      }
      const { name: title, type } = table.definition.columns[column];
      return { ...order, key: range.offset + column, title, type, notNull: isNotNull(table, column) };
    });
    return { index, parts };
  });
}

function keyInPrimary({ indexes }: Table, position: number): IndexKey {
  const primary = indexes.find(({ definition }) => definition.primary)?.definition;
  return primary?.keys?.[primary.columns.indexOf(position)] ?? {};
}

/** Expressions have negative keys, the same for the same expression. */
export function keyOfExpression(node: Node, range: Range, { ranges, indexed }: Scope): number {
  return ranges.seeing([range], () => {
    const bare = withoutIdleCast(node, ranges);
    if ("ColumnRef" in bare) return ranges.find(bare.ColumnRef) as number;
    const spelling = spell(node, ranges);
    const known = indexed.find((each) => JSON.stringify(each.spelling) === JSON.stringify(spelling));
    return known?.key ?? -indexed.push({ kind: Object.keys(node)[0], spelling, key: -indexed.length - 1 });
  });
}

/** MySQL's USE and FORCE INDEX leave only the indexes named, and IGNORE INDEX all the others. */
function hinted(table: Table, range: Range, { compilation }: Scope): readonly Index[] {
  const hints = compilation.indexHints.filter((hint) => hint.table === range.name);
  const find = (name: string): Index =>
    table.indexes.find(({ definition }) => isCalled(definition, name)) ??
    fail(
      "undefined_object",
      `index "${name}" does not exist in table "${range.name}"`,
      undefined,
      "unknown-index-hint",
    );
  const named = (ignoring: boolean) => hints.filter(({ kind }) => (kind === "ignore") === ignoring);
  const [wanted, ignored] = [named(false), named(true)].map((some) => some.flatMap(({ indexes }) => indexes.map(find)));
  return table.indexes.filter(
    (index) =>
      !index.definition.invalid && !ignored.includes(index) && (named(false).length === 0 || wanted.includes(index)),
  );
}

function isCalled({ name, localName, primary }: IndexDefinition, sought: string): boolean {
  const names = [localName ?? bareName(name), name, primary ? "primary" : name];
  return names.some((each) => each.toLowerCase() === sought.toLowerCase());
}
