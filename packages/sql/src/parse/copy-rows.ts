/** Reads the data of COPY ... FROM stdin, a row at a time. A row is made only when it is asked for. */
import type { CopyStmt } from "libpg-query";
import { fail, unsupported } from "../errors.js";
import { readOptions } from "./ast.js";

export type CopyRow = (string | null)[];

interface Format {
  readonly isCsv: boolean;
  readonly delimiter: string;
  readonly nullText: string;
  readonly quote: string;
  readonly escape: string;
  readonly hasHeader: boolean;
}

const UNDERSTOOD = ["format", "delimiter", "null", "quote", "escape", "header", "encoding", "freeze"];
const ESCAPES: Readonly<Record<string, string>> = { b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v" };
const ESCAPE = /((?:\\(?:[0-7]{1,3}|x[\da-fA-F]{1,2}))+)|\\(.?)/gs;
const STRICT_UTF8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

function readFormat({ options }: CopyStmt): Format {
  const given = readOptions(options);
  const isOn = (name: string) => /^(true|on|1|match)$/i.test(given.get(name) ?? "");
  const format = given.get("format")?.toLowerCase() ?? "text";
  for (const name of given.keys()) if (!UNDERSTOOD.includes(name)) unsupported(`COPY's option ${name.toUpperCase()}`);
  if (format !== "text" && format !== "csv") unsupported(`COPY in ${format} format`);
  if (isOn("freeze")) unsupported("COPY's option FREEZE");
  const isCsv = format === "csv";
  const character = (name: string, usual: string) => {
    const value = given.get(name) ?? usual;
    if (value.length === 1 && !/[\r\n]/.test(value) && (isCsv || value !== "\\")) return value;
    return fail("feature_not_supported", `COPY's ${name} must be one character, and no line end`);
  };
  const quote = character("quote", '"');
  const delimiter = character("delimiter", isCsv ? "," : "\t");
  const nullText = given.get("null") ?? (isCsv ? "" : "\\N");
  return {
    isCsv,
    delimiter,
    nullText,
    quote,
    escape: isCsv ? character("escape", quote) : "",
    hasHeader: isOn("header"),
  };
}

export class CopyReader {
  /** How many rows have been begun, a header included. */
  rowNumber = 0;
  private readonly format: Format;
  private at = 0;

  constructor(
    statement: CopyStmt,
    private readonly data: string,
  ) {
    this.format = readFormat(statement);
    if (this.format.hasHeader) this.next();
  }

  /** Undefined at the end. */
  next(): CopyRow | undefined {
    if (this.at >= this.data.length) return undefined;
    this.rowNumber++;
    const start = this.at;
    const row: CopyRow = [];
    do row.push(this.format.isCsv ? this.readCsvField() : this.readTextField());
    while (this.data[this.at++] === this.format.delimiter);
    if (this.data.slice(start, this.at).includes("\0")) notText();
    return row;
  }

  private readTextField(): string | null {
    const { data, at: start } = this;
    const delimiter = this.format.delimiter.charCodeAt(0);
    let end = start;
    let hasEscapes = false;
    for (; end < data.length; end++) {
      const code = data.charCodeAt(end);
      if (code === delimiter || code === 0x0a) break;
      if (code !== 0x5c) continue;
      hasEscapes = true;
      end++;
    }
    this.at = end;
    const field = data.slice(start, end);
    if (field === this.format.nullText) return null;
    return hasEscapes ? field.replace(ESCAPE, unescaped) : field;
  }

  /** Quotes may open and close anywhere in a field. Only a field without any can be null. */
  private readCsvField(): string | null {
    const { data, at: start } = this;
    const { delimiter, quote, nullText } = this.format;
    let field = "";
    let from = start;
    while (this.at < data.length && data[this.at] !== delimiter && data[this.at] !== "\n") {
      if (data[this.at++] !== quote) continue;
      field += data.slice(from, this.at - 1) + this.readQuoted();
      from = this.at;
    }
    field += data.slice(from, this.at);
    return from === start && field === nullText ? null : field;
  }

  private readQuoted(): string {
    const { data, format } = this;
    let text = "";
    for (let from = this.at, at = from; at < data.length; at++) {
      if (data[at] === format.escape && (data[at + 1] === format.quote || data[at + 1] === format.escape)) {
        text += data.slice(from, at);
        from = ++at;
      } else if (data[at] === format.quote) {
        this.at = at + 1;
        return text + data.slice(from, at);
      }
    }
    return fail("bad_copy_file_format", "unterminated CSV quoted field");
  }
}

/** A run of octal and hexadecimal escapes spells bytes, which together must be text. */
function unescaped(_: string, codes: string | undefined, letter: string): string {
  if (codes === undefined) return ESCAPES[letter] ?? letter;
  const byteOf = (code: string) => (code[0] === "x" ? Number.parseInt(code.slice(1), 16) : Number.parseInt(code, 8));
  const bytes = Uint8Array.from(codes.slice(1).split("\\"), byteOf);
  try {
    return bytes.includes(0) ? notText() : STRICT_UTF8.decode(bytes);
  } catch {
    return notText();
  }
}

function notText(): never {
  fail("character_not_in_repertoire", 'invalid byte sequence for encoding "UTF8"');
}
