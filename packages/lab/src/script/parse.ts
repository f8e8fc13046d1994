import type { Syntax } from "@mvcc-lab/sql";
import { dialectOf } from "./dialect.js";
import { endsCleanly, type Piece, splitScript } from "./split.js";

export const MAIN_SESSION = "main";

export interface ScriptLine extends Pick<Piece, "data" | "fault"> {
  readonly session: string;
  readonly sql: string;
  readonly line: number;
  readonly syntax?: Syntax;
}

/** A comment that has its line to itself. */
export interface Prose {
  readonly text: string;
  readonly line: number;
}

/** A trailing comment such as `-- T1` names the connection of every statement that ends on its line. */
export function parseScript(text: string, untagged = MAIN_SESSION, syntax = dialectOf(text)): ScriptLine[] {
  const pieces = splitScript(text, syntax);
  const sessionOnLine = new Map<number, string>();
  for (const { kind, text, line } of pieces) {
    const tag = kind === "comment" && /^T\d+\b/.exec(text);
    if (tag) sessionOnLine.set(line, tag[0]);
  }
  return pieces
    .filter(({ kind }) => kind !== "comment")
    .map(({ text: sql, line, endLine, data, fault }) => ({
      session: sessionOnLine.get(endLine) ?? untagged,
      sql,
      line,
      ...(syntax && { syntax }),
      ...(data !== undefined && { data }),
      ...(fault && { fault }),
    }));
}

/** The text that a session takes: a COPY is followed by its data. */
export const withData = (sql: string, data: string | undefined): string =>
  data === undefined ? sql : `${sql};\n${data}`;

/** The comments that stand between statements. */
export function parseProse(text: string, syntax = dialectOf(text)): Prose[] {
  const pieces = splitScript(text, syntax);
  const codeLines = new Set<number>();
  for (const { kind, line, endLine } of pieces) {
    if (kind !== "comment") for (let each = line; each <= endLine; each++) codeLines.add(each);
  }
  return pieces.filter(({ kind, line }) => kind === "comment" && !codeLines.has(line));
}

/** Whether the text ends outside every statement, quote and comment, so that what follows would start a new statement. */
export function isComplete(text: string, syntax = dialectOf(text)): boolean {
  return endsCleanly(text, syntax);
}
