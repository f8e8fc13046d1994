import { splitScript } from "./split.js";

export const MAIN_SESSION = "main";

export interface ScriptLine {
  readonly session: string;
  readonly sql: string;
  readonly line: number;
}

/** A trailing comment such as `-- T1` names the connection of every statement that ends on its line. */
export function parseScript(text: string): ScriptLine[] {
  const pieces = splitScript(text);
  const sessionOnLine = new Map<number, string>();
  for (const { kind, text, line } of pieces) {
    const tag = kind === "comment" && /^T\d+\b/.exec(text);
    if (tag) sessionOnLine.set(line, tag[0]);
  }
  return pieces
    .filter(({ kind }) => kind !== "comment")
    .map(({ text, line, endLine }) => ({ session: sessionOnLine.get(endLine) ?? MAIN_SESSION, sql: text, line }));
}
