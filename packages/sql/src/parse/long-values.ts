/**
 * A dump's INSERT holds a megabyte of literals. The grammar would take seconds over them, so they are read here,
 * into the nodes that it would have made, and it sees only the rest of the statement.
 */
import type { Node } from "libpg-query";
import type { Syntax } from "../api.js";
import { fail } from "../errors.js";
import { escapedStringEnd, hexDigits, hexOf, isText, readString } from "./mysql-literals.js";

export interface LongValues {
  /** With one empty row in the place of all. */
  readonly sql: string;
  readonly rows: Node[];
}

const MIN_LENGTH = 4000;
const MAX_VALUES = 2_000_000;
const HEAD = /^\s*(?:insert|replace)\s(?:(?!\bselect\b|\/\*|--)[^'$]){1,100000}?\bvalues(?=\s*\()/i;
const BARE_LITERAL =
  /-?\d+(?:\.\d*)?(?:e[-+]?\d+)?(?![\w.])|null\b|true\b|false\b|0x[\da-f]+\b|[xb]'[\da-f]*'|_binary\s*/iy;
const NULL: Node = { A_Const: { isnull: true } };

/** Undefined unless the statement is long, and its rows hold nothing but literals. */
export function takeLongValues(sql: string, syntax: Syntax | undefined): LongValues | undefined {
  const head = sql.length < MIN_LENGTH ? undefined : HEAD.exec(sql)?.[0];
  if (head === undefined) return undefined;
  const reader = new ValuesReader(sql, head.length, syntax === "mysql");
  const rows = reader.readRows();
  if (!rows) return undefined;
  const lineEnds = sql.slice(head.length, reader.at).replace(/[^\n]+/g, "");
  return { sql: `${head} (null)${lineEnds} ${sql.slice(reader.at)}`, rows };
}

class ValuesReader {
  private count = 0;

  constructor(
    private readonly sql: string,
    public at: number,
    private readonly isMysql: boolean,
  ) {}

  readRows(): Node[] | undefined {
    const rows: Node[] = [];
    do {
      if (!this.take("(")) return undefined;
      const items: Node[] = [];
      do {
        const item = this.readLiteral();
        if (!item) return undefined;
        items.push(item);
      } while (this.take(","));
      if (!this.take(")")) return undefined;
      rows.push({ List: { items } });
    } while (this.take(","));
    return /^(;?$|on\s|as\s|returning\s)/i.test(this.sql.slice(this.at, this.at + 12)) ? rows : undefined;
  }

  private skipBlanks(): void {
    while (this.at < this.sql.length && " \n\t\r".includes(this.sql[this.at])) this.at++;
  }

  private take(symbol: string): boolean {
    this.skipBlanks();
    if (this.sql[this.at] !== symbol) return false;
    this.at++;
    return true;
  }

  private readLiteral(): Node | undefined {
    if (++this.count > MAX_VALUES) {
      fail("feature_not_supported", `an INSERT has more than ${MAX_VALUES} values, the fixed limit; split it up`);
    }
    this.skipBlanks();
    if (this.sql[this.at] === "'") {
      const value = this.readString();
      if (value === undefined) return undefined;
      return isText(value) ? string(value) : this.isMysql ? bytes(hexOf(value)) : undefined;
    }
    BARE_LITERAL.lastIndex = this.at;
    const written = BARE_LITERAL.exec(this.sql)?.[0];
    if (written === undefined) return undefined;
    this.at += written.length;
    return /^(0x|[xb_])/i.test(written) ? this.readBinary(written) : plainLiteral(written);
  }

  private readBinary(written: string): Node | undefined {
    if (/^b/i.test(written)) return { A_Const: { bsval: { bsval: `b${written.slice(2, -1)}` } } };
    if (!this.isMysql) return undefined;
    const value = written[0] === "_" && this.sql[this.at] === "'" ? this.readString() : undefined;
    const hex = value === undefined ? hexDigits(written) : hexOf(value);
    return hex === undefined ? undefined : bytes(hex);
  }

  private readString(): string | undefined {
    const { sql, at: start } = this;
    const end = this.isMysql ? escapedStringEnd(sql, start) : plainStringEnd(sql, start);
    if (end === undefined) return undefined;
    this.at = end;
    return this.isMysql ? readString(sql.slice(start, end)) : sql.slice(start + 1, end - 1).replaceAll("''", "'");
  }
}

function plainStringEnd(sql: string, start: number): number | undefined {
  let quote = sql.indexOf("'", start + 1);
  while (quote >= 0 && sql[quote + 1] === "'") quote = sql.indexOf("'", quote + 2);
  return quote < 0 ? undefined : quote + 1;
}

function plainLiteral(written: string): Node {
  if (/^-?\d{1,10}$/.test(written) && Math.abs(Number(written)) < 2 ** 31) {
    return { A_Const: { ival: { ival: Number(written) || 0 } } };
  }
  if (/^[-\d]/.test(written)) return { A_Const: { fval: { fval: written } } };
  return /^n/i.test(written) ? NULL : { A_Const: { boolval: { boolval: /^t/i.test(written) } } };
}

const string = (sval: string): Node => ({ A_Const: { sval: { sval } } });

const bytes = (hex: string): Node => ({
  TypeCast: { arg: string(`\\x${hex}`), typeName: { names: [{ String: { sval: "bytea" } }], typemod: -1 } },
});
