/** Reads JSON into a tree whose every node knows its own text, so that numbers keep their digits and `json` its blanks. */
import { DatabaseError } from "../errors.js";
import { checkElements } from "./limits.js";

/** In the order in which jsonb sorts them. */
export const JSON_KINDS = ["null", "string", "number", "boolean", "array", "object"] as const;

export interface Json {
  readonly kind: (typeof JSON_KINDS)[number];
  readonly source: string;
  /** An array's elements, or an object's values. */
  readonly items: readonly Json[];
  /** An object's keys, as they were written: in any order, and perhaps repeated. */
  readonly keys: readonly string[];
}

const MAX_DEPTH = 500;
const NONE: readonly never[] = [];
const SCALAR = /null|true|false|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const ESCAPE = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/y;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;

export function parseJson(text: string): Json {
  const reader = new JsonReader(text);
  const json = reader.value(0);
  return reader.peek() === undefined ? json : reader.expected("the end");
}

/** What a JSON string says. */
export const unquoteJson = (source: string): string =>
  source.includes("\\") ? JSON.parse(source) : source.slice(1, -1);

class JsonReader {
  private at = 0;
  private values = 0;

  constructor(private readonly text: string) {}

  peek(): string | undefined {
    let next = this.text[this.at];
    while (next === " " || next === "\n" || next === "\t" || next === "\r") next = this.text[++this.at];
    return next;
  }

  expected(what: string): never {
    const found = this.at < this.text.length ? JSON.stringify(this.text.slice(this.at, this.at + 20)) : "the end";
    const detail = `expected ${what} at character ${this.at + 1}, but found ${found}`;
    throw new DatabaseError("invalid_text_representation", `invalid input syntax for type json: ${detail}`);
  }

  value(depth: number): Json {
    checkElements(++this.values);
    const first = this.peek();
    if (first === "[" || first === "{") return this.container(first === "{", depth + 1);
    if (first === '"') return { kind: "string", source: this.string(), items: NONE, keys: NONE };
    const source = this.match(SCALAR) ?? this.expected("a value");
    const kind = first === "n" ? "null" : first === "t" || first === "f" ? "boolean" : "number";
    return { kind, source, items: NONE, keys: NONE };
  }

  private container(isObject: boolean, depth: number): Json {
    if (depth > MAX_DEPTH) {
      throw new DatabaseError("program_limit_exceeded", `JSON nests too deeply: the limit is ${MAX_DEPTH} levels`);
    }
    const start = this.at++;
    const close = isObject ? "}" : "]";
    const items: Json[] = [];
    const keys: string[] = [];
    while (!this.take(close)) {
      if (items.length > 0 && !this.take(",")) this.expected(`"," or "${close}"`);
      if (isObject) {
        keys.push(this.peek() === '"' ? unquoteJson(this.string()) : this.expected("a key"));
        if (!this.take(":")) this.expected('":"');
      }
      items.push(this.value(depth));
    }
    return { kind: isObject ? "object" : "array", source: this.text.slice(start, this.at), items, keys };
  }

  private string(): string {
    const start = this.at++;
    for (let code = this.text.charCodeAt(this.at); code !== QUOTE; code = this.text.charCodeAt(this.at)) {
      if (code === BACKSLASH) this.match(ESCAPE) ?? this.expected("an escape");
      else if (code >= 0x20) this.at++;
      else this.expected("a closing quote");
    }
    return this.text.slice(start, ++this.at);
  }

  private take(sign: string): boolean {
    if (this.peek() !== sign) return false;
    this.at++;
    return true;
  }

  private match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.text)?.[0];
    this.at += found?.length ?? 0;
    return found;
  }
}
