/** MySQL's databases, routines, views, sequences and accounts, as PostgreSQL statements of the same kind and name. */
import type { Syntax } from "../api.js";
import { quoteText } from "./mysql-literals.js";
import { findWords, render, replace, type Token, wordsAt } from "./tokens.js";

const KINDS = /^(database|schema|trigger|procedure|function|event|view|sequence|user|role)$/;
/** What may stand between CREATE and the kind. */
const PREAMBLE = /^(or|algorithm|definer|sql|aggregate)$/;
const SEQUENCE_WORDS = new Map([
  ["nocache", "cache 1"],
  ["nocycle", "no cycle"],
  ["nominvalue", "no minvalue"],
  ["nomaxvalue", "no maxvalue"],
  ["=", " "],
]);

interface Header {
  readonly verb: string;
  readonly kind: string;
  /** "if exists", "if not exists" or nothing. */
  readonly guard: string;
  readonly replaces: boolean;
  readonly name: string;
  readonly rest: readonly Token[];
}

export interface ObjectExtras {
  /** That of CREATE or ALTER DATABASE, if it minds letter case. Tables do not inherit it. */
  databaseCollation?: string;
}

/** Undefined for a statement that is none of these. */
export function rewriteObject(tokens: readonly Token[], syntax: Syntax | undefined): ObjectExtras | undefined {
  const header = syntax === "mysql" ? readHeader(tokens) : undefined;
  const text = header && spell(header);
  if (!header || text === undefined) return undefined;
  const databaseCollation = exactCollation(header);
  for (const token of tokens) token.gap = "";
  replace(tokens, 0, tokens.length, text);
  return { databaseCollation };
}

function exactCollation({ kind, rest }: Header): string | undefined {
  const words = kind === "database" || kind === "schema" ? rest.map(({ text }) => text.replace(/['"]/g, "")) : [];
  return words.find((word) => /^binary$|_(bin|cs)$/i.test(word));
}

/** For a view whose query the grammar cannot read: the schema loads, and reading the view is refused with the cause. */
export function unreadableView(rewritten: string, cause: string): string | undefined {
  const head = /^create (?:or replace )?view (?:"(?:[^"]|"")*"|[^\s("])+/.exec(rewritten)?.[0];
  return head && `${head} as select unreadable_view(${quoteText(cause)})`;
}

function readHeader(tokens: readonly Token[]): Header | undefined {
  const [{ word: verb }] = tokens;
  const second = wordsAt(tokens, 1, "or", "replace") ? 3 : 1;
  const isKind = ({ word }: Token, at: number) => KINDS.test(word) && !/^[=@]$/.test(tokens[at - 1]?.word);
  const at = PREAMBLE.test(tokens[second]?.word) ? tokens.findIndex(isKind) : second;
  if (!KINDS.test(tokens[at]?.word)) return undefined;
  const guard = wordsAt(tokens, at + 1, "if") ? (verb === "create" ? "if not exists" : "if exists") : "";
  const start = at + 1 + (guard ? guard.split(" ").length : 0);
  const end = start + (wordsAt(tokens, start + 1, ".") ? 3 : 1);
  const name = tokens.slice(start, end).map(({ text }) => text);
  return { verb, kind: tokens[at].word, guard, replaces: second > 1, name: name.join(""), rest: tokens.slice(end) };
}

function spell(header: Header): string | undefined {
  const { verb, kind, guard, replaces, name, rest } = header;
  if (kind === "user" || kind === "role") return "";
  if (kind === "sequence") return `${verb} sequence ${guard} ${name} ${sequenceOptions(rest)}`;
  if (kind === "view") {
    if (verb === "drop") return undefined;
    return `create ${replaces || guard || verb === "alter" ? "or replace " : ""}view ${name} ${render(rest)}`;
  }
  if (verb === "alter") return exactCollation(header) ? `create schema if not exists ${name}` : "";
  if (kind === "database" || kind === "schema") {
    return verb === "drop" ? `drop schema ${guard} ${name} cascade` : `create schema ${guard} ${name}`;
  }
  if (verb === "create") return spellRoutine(header);
  if (kind === "trigger") return `drop trigger ${guard} ${name.split(".").at(-1)} on "*"`;
  return `drop ${kind === "event" ? "event trigger" : kind} ${guard} ${name}`;
}

/** The body is never run, so it is dropped unread. */
function spellRoutine({ kind, guard, replaces, name, rest }: Header): string | undefined {
  const create = replaces || guard ? "create or replace" : "create";
  const bare = name.split(".").at(-1);
  if (kind === "event") return `create event trigger ${bare} on schedule execute function body()`;
  if (kind !== "trigger")
    return `${create} ${kind} ${name}() ${kind === "function" ? "returns text" : ""} language sql as ''`;
  const body = findWords(rest, "for", "each", "row");
  if (body < 0) return undefined;
  return `${create} trigger ${bare} ${render(rest.slice(0, body))} for each row execute function body()`;
}

function sequenceOptions(options: readonly Token[]): string {
  const engine = findWords(options, "engine");
  const kept = engine < 0 ? options : options.slice(0, engine);
  return kept.map(({ word, gap, text }) => gap + (SEQUENCE_WORDS.get(word) ?? text)).join("");
}
