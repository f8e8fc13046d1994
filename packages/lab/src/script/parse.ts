import { splitScript } from "./split.js";

export const MAIN_SESSION = "main";

export interface ScriptLine {
  readonly session: string;
  readonly sql: string;
  readonly line: number;
}

/** A comment that has its line to itself. */
export interface Prose {
  readonly text: string;
  readonly line: number;
}

/** A trailing comment such as `-- T1` names the connection of every statement that ends on its line. */
export function parseScript(text: string, untagged = MAIN_SESSION): ScriptLine[] {
  const pieces = splitScript(text);
  const sessionOnLine = new Map<number, string>();
  for (const { kind, text, line } of pieces) {
    const tag = kind === "comment" && /^T\d+\b/.exec(text);
    if (tag) sessionOnLine.set(line, tag[0]);
  }
  return pieces
    .filter(({ kind }) => kind !== "comment")
    .map(({ text, line, endLine }) => ({ session: sessionOnLine.get(endLine) ?? untagged, sql: text, line }));
}

/** The comments that stand between statements. */
export function parseProse(text: string): Prose[] {
  const pieces = splitScript(text);
  const codeLines = new Set<number>();
  for (const { kind, line, endLine } of pieces) {
    if (kind !== "comment") for (let each = line; each <= endLine; each++) codeLines.add(each);
  }
  return pieces.filter(({ kind, line }) => kind === "comment" && !codeLines.has(line));
}

/** Whether the text ends outside every statement, quote and comment, so that what follows would start a new statement. */
export function isComplete(text: string): boolean {
  return splitScript(`${text}\nnext`).at(-1)?.text === "next";
}
