/** Splits a script into statements, backslash commands and comments, as psql and the mysql client do. */
import type { Syntax } from "@mvcc-lab/sql";
import { blockCommentEnd, findQuoted, quoteEnd, quoteOpening } from "./quotes.js";
import { hasBody, RoutineBody } from "./routine-body.js";

export interface Piece {
  readonly kind: "statement" | "command" | "comment";
  /** A statement without its semicolon and line comments; a command with its backslash; a comment without its dashes. */
  readonly text: string;
  readonly line: number;
  readonly endLine: number;
  /** The lines that follow COPY FROM stdin, without the `\.` that ends them. */
  readonly data?: string;
  /** Why the statement's end could not be found. */
  readonly fault?: string;
}

const MARIADB_VERSION = 101_199;
/** From here up to 10.0, the numbers are MySQL's alone, and MariaDB takes the text for a comment. */
const FIRST_FOREIGN_VERSION = 50_700;
const COPY_FROM_STDIN = /^copy\s.*\sfrom\s+stdin\b/is;

export function splitScript(text: string, syntax?: Syntax): Piece[] {
  const splitter = new Splitter(text, syntax);
  splitter.run();
  return splitter.pieces;
}

/** Whether the text ends outside every statement, quote, comment, COPY's data and DELIMITER section. */
export function endsCleanly(text: string, syntax?: Syntax): boolean {
  const splitter = new Splitter(`${text}\nnext`, syntax);
  splitter.run();
  return splitter.pieces.at(-1)?.text === "next" && splitter.delimiter === ";";
}

function marksFor(syntax: Syntax | undefined, delimiter: string): RegExp {
  const ends = [delimiter.replace(/\W/g, "\\$&"), ";"];
  const lineComment = syntax === "mysql" ? /--|#/ : /--/;
  const others = [lineComment, /\/\*(?:M?!\d{0,6})?/, /\*\/(?!\*)/, /\\/, /\bdelimiter[ \t]+(?=\S)/];
  return new RegExp([...ends, quoteOpening(syntax), ...others.map(({ source }) => source)].join("|"), "gim");
}

function versionCounts(opening: string): boolean {
  const version = Number(opening.replace(/\D/g, ""));
  const isForeign = opening[2] === "!" && version >= FIRST_FOREIGN_VERSION && version < 100_000;
  return version <= MARIADB_VERSION && !isForeign;
}

class Splitter {
  readonly pieces: Piece[] = [];
  delimiter = ";";

  private marks: RegExp;
  /** All before this has been kept in `statement`, or dropped. */
  private position = 0;
  private line = 1;
  private nextLineFeed: number;
  private statement = "";
  private statementLine = 1;
  private inVersionedComment = false;
  private body: RoutineBody | undefined;
  /** What has been kept since `body` last read. */
  private unread = "";

  constructor(
    private readonly text: string,
    private readonly syntax: Syntax | undefined,
  ) {
    this.marks = marksFor(syntax, ";");
    this.nextLineFeed = this.lineEnd(0);
  }

  run(): void {
    const { text } = this;
    for (let match = this.marks.exec(text); match; match = this.marks.exec(text)) {
      const next = this.pass(match[0], match.index);
      this.marks.lastIndex = next;
    }
    this.keepUpTo(text.length);
    const fault = this.isInBody() ? "this statement's body has no end, so the rest of the file lies in it" : undefined;
    this.endStatement({ endLine: this.statementLine + this.statement.trimEnd().split("\n").length - 1, fault });
  }

  /** Deals with one mark, and gives the position from which to look for the next. */
  private pass(mark: string, start: number): number {
    const end = start + mark.length;
    if (mark !== this.delimiter && /['"`$]$/.test(mark)) return quoteEnd(this.text, start, mark, this.syntax);
    this.keepUpTo(start);
    if (mark === this.delimiter || mark === ";") return this.passTerminator(mark, end);
    // Inside one of MySQL's statements, `1--1` is a subtraction.
    if (mark === "--" && this.syntax === "mysql" && this.statement !== "" && this.text[end]?.trim()) return start + 1;
    if (mark === "--" || mark === "#") return this.passLineComment(end);
    if (mark === "\\") return this.passCommand(start);
    if (mark.startsWith("/*")) return this.passBlockComment(mark, start);
    if (mark !== "*/") return this.statement === "" ? this.passDelimiter(end) : end;
    if (!this.inVersionedComment) return end;
    this.inVersionedComment = false;
    return this.blankUpTo(end);
  }

  private passTerminator(mark: string, end: number): number {
    if (mark === ";" && (this.delimiter === ";" ? this.isInBody() : this.findBody() !== undefined)) return end;
    if (!COPY_FROM_STDIN.test(this.statement)) {
      this.endStatement();
      return this.dropUpTo(end);
    }
    const { text, line } = this;
    const lineEnd = this.lineEnd(end);
    const comment = /^\s*--(.*)/.exec(text.slice(end, lineEnd));
    const endMarker = /\n\\\.[ \t]*(?=\n|$)/g;
    endMarker.lastIndex = lineEnd;
    const found = endMarker.exec(text);
    this.endStatement({ data: text.slice(lineEnd + 1, found ? found.index + 1 : text.length) });
    if (comment) this.pieces.push({ kind: "comment", text: comment[1].trim(), line, endLine: line });
    return this.dropUpTo(found ? endMarker.lastIndex : text.length);
  }

  private passLineComment(from: number): number {
    const { line } = this;
    const end = this.lineEnd(from);
    this.pieces.push({ kind: "comment", text: this.text.slice(from, end).trim(), line, endLine: line });
    return this.dropUpTo(end);
  }

  private passCommand(start: number): number {
    // `\N` is MySQL's null, and `\G` its other terminator.
    if (this.syntax === "mysql" && /^\\(N|[gG])\b/.test(this.text.slice(start, start + 3))) {
      if (this.text[start + 1] === "N") return start + 2;
      this.endStatement();
      return this.dropUpTo(start + 2);
    }
    this.endStatement();
    if (this.text[start + 1] === ";") return this.passJoiner(start + 2);
    let end = this.lineEnd(start);
    while (end > start + 1 && end < this.text.length && this.text[end - 1] === "\\") end = this.lineEnd(end + 1);
    const [command] = this.text.slice(start, end).split(/(?:^|\s)--/);
    const { line } = this;
    this.pieces.push({ kind: "command", text: command.replaceAll("\\\n", " ").trim(), line, endLine: line });
    return this.dropUpTo(start + command.length);
  }

  /** `\;` joins the next statement to the last, unless that is empty. */
  private passJoiner(end: number): number {
    const { line } = this;
    const emptyStatement = /\s*;/y;
    emptyStatement.lastIndex = end;
    if (!emptyStatement.test(this.text)) this.pieces.push({ kind: "command", text: "\\;", line, endLine: line });
    return this.dropUpTo(end);
  }

  private passBlockComment(opening: string, start: number): number {
    if (this.syntax === "mysql" && opening.includes("!") && versionCounts(opening)) {
      this.inVersionedComment = true;
      return this.blankUpTo(start + opening.length);
    }
    const end = blockCommentEnd(this.text, start, this.syntax);
    if (end === undefined) return this.text.length;
    // What MySQL takes for one comment may be half of one to the parser, which nests them.
    return this.statement === "" || this.syntax === "mysql" ? this.blankUpTo(end) : end;
  }

  private passDelimiter(from: number): number {
    const end = this.lineEnd(from);
    this.delimiter = this.text.slice(from, end).split(/\s/)[0];
    this.marks = marksFor(this.syntax, this.delimiter);
    return this.dropUpTo(end);
  }

  private findBody(): RoutineBody | undefined {
    this.body ??= hasBody(this.statement) ? new RoutineBody() : undefined;
    return this.body;
  }

  private isInBody(): boolean {
    const body = this.findBody();
    if (!body) return false;
    let from = 0;
    for (const { opening, start, end } of findQuoted(this.unread, this.syntax)) {
      body.read(this.unread.slice(from, start) + (opening === "/*" ? "" : "'"));
      from = end;
    }
    body.read(this.unread.slice(from));
    this.unread = "";
    return body.isOpen;
  }

  private endStatement({ endLine = this.line, data, fault }: Partial<Piece> = {}): void {
    const text = this.statement.trimEnd();
    if (text !== "") this.pieces.push({ kind: "statement", text, line: this.statementLine, endLine, data, fault });
    this.statement = "";
    this.unread = "";
    this.body = undefined;
  }

  private keepUpTo(end: number): void {
    let code = this.text.slice(this.position, end);
    if (this.statement === "") {
      code = code.trimStart();
      this.dropUpTo(end - code.length);
      this.statementLine = this.line;
    }
    this.append(code);
    this.dropUpTo(end);
  }

  /** Leaves a blank, and the line ends, so that what follows stays on its line. */
  private blankUpTo(end: number): number {
    const { line } = this;
    this.dropUpTo(end);
    if (this.statement !== "") this.append("\n".repeat(this.line - line) || " ");
    return end;
  }

  private append(code: string): void {
    this.statement += code;
    this.unread += code;
  }

  private dropUpTo(end: number): number {
    for (; this.nextLineFeed < end; this.line++) this.nextLineFeed = this.lineEnd(this.nextLineFeed + 1);
    this.position = end;
    return end;
  }

  private lineEnd(from: number): number {
    const at = this.text.indexOf("\n", from);
    return at < 0 ? this.text.length : at;
  }
}
