/** Work on the SQL text that a table's definition holds. */
import { type Condition, DatabaseError, type TableDefinition } from "@mvcc-lab/core";
import { findAll } from "../../parse/ast.js";
import { parseExpression } from "../../parse/parser.js";
import { render, tokenize } from "../../parse/tokens.js";

/** What `parseExpression` puts before the text. */
const LEAD_IN = "select ".length;
const BEYOND_THE_MODEL: readonly Condition[] = [
  "feature_not_supported",
  "undefined_function",
  "undefined_object",
  "cannot_coerce",
];

function references(sql: string): { name: string; location: number; parts: number }[] {
  return findAll(parseExpression(sql), "ColumnRef").flatMap(({ fields = [], location = 0 }) => {
    const last = fields[fields.length - 1];
    return "String" in last ? [{ name: last.String.sval ?? "", location, parts: fields.length }] : [];
  });
}

export const columnsNamedIn = (sql: string): string[] => [...new Set(references(sql).map(({ name }) => name))];

export const positionsNamedIn = ({ columns }: TableDefinition, sql: string): number[] =>
  columnsNamedIn(sql)
    .map((name) => columns.findIndex((column) => column.name === name))
    .filter((position) => position >= 0);

/** Puts other text in the place of columns. Every reference loses its table's name, which may change too. */
export function replaceColumns(sql: string, replacement: (column: string) => string | undefined): string {
  const tokens = tokenize(sql);
  const bytes = Buffer.from(sql);
  for (const { name, location, parts } of references(sql)) {
    const start = bytes.toString("utf8", 0, location - LEAD_IN).length;
    const first = tokens.findIndex((token) => token.start === start);
    if (first < 0) continue;
    const last = first + 2 * (parts - 1);
    for (let at = first; at < last; at++) tokens[at].text = "";
    tokens[last].text = replacement(name) ?? tokens[last].text;
  }
  return render(tokens);
}

/** Why an expression cannot be compiled, if it needs what the model lacks. Any other fault is thrown. */
export function whatIsLacking(compile: () => unknown): string | undefined {
  try {
    compile();
    return undefined;
  } catch (error) {
    if (error instanceof DatabaseError && BEYOND_THE_MODEL.includes(error.condition)) return error.message;
    throw error;
  }
}
