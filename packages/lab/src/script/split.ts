/** Splits a script into statements, backslash commands and comments, minding every kind of SQL quote. */

export interface Piece {
  readonly kind: "statement" | "command" | "comment";
  /** A statement without its semicolon and line comments; a command with its backslash; a comment without its dashes. */
  readonly text: string;
  readonly line: number;
  readonly endLine: number;
}

/** A string, a quoted name or a dollar-quoted body. One that is never closed runs to the end, where the parser reports it. */
export const QUOTED =
  /(?<![\w$])[eE]'(?:[^'\\]|\\[\s\S]|'')*(?:'|$)|'[^']*(?:'|$)|"[^"]*(?:"|$)|`[^`]*(?:`|$)|(?<![\w$])\$(?<tag>[A-Za-z_]\w*|)\$[\s\S]*?(?:\$\k<tag>\$|$)/;

const MARKS = new RegExp(`${QUOTED.source}|--.*|/\\*|\\\\(?:.*\\\\\\n)*.*|;`, "g");

export function splitScript(text: string): Piece[] {
  const pieces: Piece[] = [];
  const marks = new RegExp(MARKS);
  let position = 0;
  let line = 1;
  let statement = "";
  let statementLine = 1;

  const skip = (passed: string) => {
    position += passed.length;
    for (let at = passed.indexOf("\n"); at >= 0; at = passed.indexOf("\n", at + 1)) line++;
  };
  const keep = (code: string) => {
    const blank = statement === "" ? code.slice(0, code.length - code.trimStart().length) : "";
    skip(blank);
    if (statement === "") statementLine = line;
    statement += code.slice(blank.length);
    skip(code.slice(blank.length));
  };
  const endStatement = (endLine = line) => {
    if (statement !== "") pieces.push({ kind: "statement", text: statement.trimEnd(), line: statementLine, endLine });
    statement = "";
  };

  for (let match = marks.exec(text); match; match = marks.exec(text)) {
    keep(text.slice(position, match.index));
    const [mark] = match;
    if (mark === ";") {
      endStatement();
      skip(mark);
    } else if (mark.startsWith("--")) {
      pieces.push({ kind: "comment", text: mark.slice(2).trim(), line, endLine: line });
      skip(mark);
    } else if (mark.startsWith("\\")) {
      endStatement();
      const [command] = mark.split(/(?:^|\s)--/);
      pieces.push({ kind: "command", text: command.replaceAll("\\\n", " ").trim(), line, endLine: line });
      skip(command);
    } else if (mark === "/*") {
      const end = blockCommentEnd(text, position);
      const comment = text.slice(position, end);
      if (statement === "" && end !== undefined) skip(comment);
      else keep(comment);
    } else {
      keep(mark);
    }
    marks.lastIndex = position;
  }
  keep(text.slice(position));
  endStatement(statementLine + statement.trimEnd().split("\n").length - 1);
  return pieces;
}

/** Block comments nest. Undefined if this one is never closed. */
function blockCommentEnd(text: string, start: number): number | undefined {
  const delimiters = /\/\*|\*\//g;
  delimiters.lastIndex = start;
  let depth = 0;
  for (let match = delimiters.exec(text); match; match = delimiters.exec(text)) {
    depth += match[0] === "/*" ? 1 : -1;
    if (depth === 0) return delimiters.lastIndex;
  }
  return undefined;
}
