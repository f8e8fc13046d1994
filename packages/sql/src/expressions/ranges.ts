/** The tables and other row sets that a query level reads, side by side in one row. */

import type { ColumnDefinition, OutputColumn, Row, Table } from "@mvcc-lab/core";
import type { ColumnRef, Node } from "libpg-query";
import { bareName, storedName } from "../catalog/names.js";
import { fail, unsupported } from "../errors.js";
import { names } from "../parse/ast.js";

type Column = OutputColumn & Pick<ColumnDefinition, "generated">;

export interface RowShape {
  readonly name: string;
  readonly columns: readonly Column[];
  /** How many of the columns `*` stands for. System columns follow those. */
  readonly width: number;
  readonly table?: Table;
  /** For a query that has been merged into the level: what each column stands for, among the ranges that it brought. */
  readonly aliases?: { readonly nodes: readonly Node[]; readonly visible: Range[] };
}

export interface Range extends RowShape {
  /** Where its columns start in the level's row. */
  readonly offset: number;
}

export function tableShape(table: Table, name = bareName(table.definition.name)): RowShape {
  const { definition, systemColumns } = table;
  return { name, columns: [...definition.columns, ...systemColumns], width: definition.columns.length, table };
}

/** A reference to a column by its position, which no text can spell. `*` expands to these. */
export const columnAt = (position: number): Node => ({ ColumnRef: { fields: [{ Integer: { ival: position } }] } });

export const positionsOf = ({ offset, width }: Range): number[] =>
  Array.from({ length: width }, (_, at) => offset + at);

export function splitName(reference: ColumnRef): { schema?: string; qualifier?: string; name: string } {
  if (reference.fields?.some((field) => "A_Star" in field)) unsupported("a whole-row reference", reference);
  const parts = names(reference.fields);
  return { schema: parts.at(-3), qualifier: parts.at(-2), name: parts[parts.length - 1] };
}

export class Ranges {
  readonly all: Range[] = [];
  readonly columns: Column[] = [];
  /** The row itself: the columns, then any slots. A level with one range uses that range's own row instead. */
  readonly row: Row = [];
  /** The positions that `*` stands for. */
  starred: readonly number[] = [];
  /** Positions that USING has merged into another, and that a bare name therefore does not find. */
  readonly merged = new Set<number>();
  /** Those that the level's own clauses can name. */
  readonly own: Range[] = [];
  /** Those that names can reach now: an ON clause sees only its own join. A new range joins them. */
  visible = this.own;

  add(shape: RowShape): Range {
    const range = { ...shape, offset: this.columns.length };
    this.all.push(range);
    this.visible.push(range);
    this.columns.push(...shape.columns);
    this.row.push(...shape.columns.map(() => null));
    return range;
  }

  /** A place in the row for the executor's own use. Add every range first. */
  addSlot(): number {
    return this.row.push(null) - 1;
  }

  at(position: number): Range {
    return this.all.findLast((range) => range.offset <= position && range.columns.length > 0) as Range;
  }

  named(qualifier: string, schema?: string): Range[] {
    const found = this.visible.filter((range) => range.name === qualifier);
    if (found.length < 2 || schema === undefined) return found;
    return found.filter((range) => range.table?.definition.name === storedName(schema, qualifier));
  }

  /** A merged query's column that is just another's name gives that other. */
  find(reference: ColumnRef): number | undefined {
    const position = this.findWritten(reference);
    if (position === undefined) return undefined;
    const { aliases, offset } = this.at(position);
    const node = aliases?.nodes[position - offset];
    return (
      (node && "ColumnRef" in node ? this.seeing(aliases.visible, () => this.find(node.ColumnRef)) : undefined) ??
      position
    );
  }

  private findWritten(reference: ColumnRef): number | undefined {
    const [first] = reference.fields ?? [];
    if ("Integer" in first) return first.Integer.ival ?? 0;
    const { schema, qualifier, name } = splitName(reference);
    const ranges = qualifier === undefined ? this.visible : this.named(qualifier, schema);
    const found = ranges
      .flatMap((range) => positionsNamed(range, name))
      .filter((position) => qualifier !== undefined || !this.merged.has(position));
    if (found.length > 1) fail("ambiguous_column", `column reference "${name}" is ambiguous`, reference);
    return found[0];
  }

  seeing<Result>(visible: Range[] | undefined, work: () => Result): Result {
    const before = this.visible;
    this.visible = visible ?? this.own;
    const result = work();
    this.visible = before;
    return result;
  }
}

/** A table's own column hides a system column of the same name. */
function positionsNamed({ columns, width, offset }: Range, name: string): number[] {
  const found = columns.flatMap((column, at) => (column.name === name ? at : []));
  return found.filter((at, nth) => nth === 0 || at < width).map((at) => offset + at);
}
