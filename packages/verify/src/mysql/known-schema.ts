import type { DataType } from "@mvcc-lab/core";
import { findAll, lastName, literalText } from "@mvcc-lab/sql/syntax";
import type { Node } from "libpg-query";
import { quoteName } from "./quoting.js";

export interface KnownIndex {
  readonly name: string;
  readonly columns: readonly string[];
  readonly unique: boolean;
}

export const PRIMARY = "PRIMARY";

/** The tables as the statements translated so far describe them. */
export class KnownSchema {
  private readonly tables = new Map<string, { columns: Map<string, DataType>; indexes: KnownIndex[] }>();

  addTable(table: string): void {
    this.tables.set(table, this.tables.get(table) ?? { columns: new Map(), indexes: [] });
  }

  dropTable(table: string): void {
    this.tables.delete(table);
  }

  addColumn(table: string, column: string, type: DataType): void {
    this.tables.get(table)?.columns.set(column, type);
  }

  typeOf(table: string, column: string): DataType | undefined {
    return this.tables.get(table)?.columns.get(column);
  }

  addIndex(table: string, index: KnownIndex): void {
    this.tables.get(table)?.indexes.push(index);
  }

  /** Returns the table that had it. */
  dropIndex(index: string): string | undefined {
    for (const [table, { indexes }] of this.tables) {
      const at = indexes.findIndex(({ name }) => name === index);
      if (at < 0) continue;
      indexes.splice(at, 1);
      return table;
    }
    return undefined;
  }

  /**
   * Pins the access path to the one that the model chooses by rule. The server goes by statistics and would scan
   * a script's tiny table whole, and the path decides which records and gaps are locked.
   */
  indexHint(table: string, where: Node | undefined, firstSortKey: Node | undefined): string {
    const known = this.tables.get(table);
    if (!known) return "";
    const limits = new Map(restrictions(where).sort(([, a], [, b]) => STRENGTH[a] - STRENGTH[b]));
    const merit = ({ name, columns, unique }: KnownIndex) => {
      const unlisted = columns.findIndex((column) => (limits.get(column) ?? "range") === "range");
      const next = columns[unlisted];
      const findsOneRow = unique && columns.every((column) => limits.get(column) === "one");
      const sorts = next !== undefined && next === columnName(firstSortKey);
      const ranks = [findsOneRow, unlisted < 0 ? columns.length : unlisted, limits.has(next), sorts].map(Number);
      return ranks.some(Boolean) ? [...ranks, Number(name === PRIMARY)].reduce((sum, rank) => sum * 64 + rank) : 0;
    };
    const [best] = known.indexes.filter(merit).sort((a, b) => merit(b) - merit(a));
    return best ? `force index (${quoteName(best.name)})` : "";
  }
}

const STRENGTH = { range: 0, several: 1, one: 2 };
type Restriction = [column: string, keys: keyof typeof STRENGTH];

export function columnName(node: Node | undefined): string | undefined {
  const last = node && "ColumnRef" in node ? node.ColumnRef.fields?.at(-1) : undefined;
  return last && "String" in last ? literalText(last) : undefined;
}

function restrictions(node: Node | undefined): Restriction[] {
  if (!node) return [];
  if ("BoolExpr" in node)
    return node.BoolExpr.boolop === "AND_EXPR" ? (node.BoolExpr.args ?? []).flatMap(restrictions) : [];
  if ("NullTest" in node) {
    const column = columnName(node.NullTest.arg);
    return column && node.NullTest.nulltesttype === "IS_NULL" ? [[column, "several"]] : [];
  }
  if (!("A_Expr" in node)) return [];
  const { kind, name, lexpr, rexpr } = node.A_Expr;
  const operator = lastName(name);
  const [column, operand] = columnName(lexpr) ? [columnName(lexpr), rexpr] : [columnName(rexpr), lexpr];
  if (!column || findAll(operand, "ColumnRef", "SubLink").length > 0) return [];
  if (operator === "=" && kind === "AEXPR_OP") return [[column, "one"]];
  if (operator === "=" && kind === "AEXPR_IN") return [[column, "several"]];
  return /^([<>]=?|BETWEEN)$/.test(operator) ? [[column, "range"]] : [];
}
