/** Regular expressions. RE2 matches them in time that is linear in the text, and so has no backreferences or lookaround. */
import { createRequire } from "node:module";
import { checkElements, checkLength, type Value } from "@mvcc-lab/core";
import type { RE2JS } from "re2js";
import { fail, unsupported } from "../errors.js";
import { NO_ROW, VARIES } from "../evaluate/expression.js";
import type { TypeRef } from "../types/data-types.js";
import { TEXT_ARRAY } from "./arrays.js";
import { withBackslashEscapes } from "./patterns.js";
import { type Generic, type Overloads, pure } from "./signature.js";

const MAX_PATTERN_LENGTH = 10_000;
const KEPT_PATTERNS = 64;
/** PostgreSQL's escapes that RE2 spells otherwise. */
const ESCAPES: Record<string, string> = { "\\y": "\\b", "\\Y": "\\B", "\\m": "\\b", "\\M": "\\b", "\\Z": "\\z" };
const compiled = new Map<string, RE2JS>();

function compile(pattern: string, flags: string): RE2JS {
  const unknown = /[^gicnms]/.exec(flags);
  if (unknown) unsupported(`the regular expression option "${unknown[0]}"`);
  if (pattern.length > MAX_PATTERN_LENGTH) {
    fail("program_limit_exceeded", `a regular expression may have ${MAX_PATTERN_LENGTH} characters`);
  }
  const modes = `(?${/i[^c]*$/.test(flags) ? "i" : ""}${/[nm]/.test(flags) ? "m" : "s"})`;
  const source =
    modes +
    pattern.replace(/\\u([\da-f]{4})|\\.|\(\?<?[=!]/gis, (part, code) => {
      if (/^\\[1-9]|^\(/.test(part)) unsupported("a backreference or a lookaround in a regular expression");
      return code ? `\\x{${code}}` : (ESCAPES[part] ?? part);
    });
  const known = compiled.get(source);
  if (known) return known;
  // It is large, and few scripts need it.
  const library: typeof import("re2js") = createRequire(import.meta.url)("re2js");
  try {
    if (compiled.size === KEPT_PATTERNS) compiled.clear();
    const expression = library.RE2JS.compile(source);
    compiled.set(source, expression);
    return expression;
  } catch (error) {
    if (!(error instanceof library.RE2JSException)) throw error;
    return fail("invalid_regular_expression", `invalid regular expression: ${error.message.replace(modes, "")}`);
  }
}

interface Match {
  readonly start: number;
  readonly end: number;
  /** The whole match, then each group. */
  readonly groups: readonly (string | null)[];
}

/** Only the first, unless the flags have "g". */
export function findMatches(text: string, pattern: string, flags = ""): Match[] {
  const matcher = compile(pattern, flags).matcher(text);
  const matches: Match[] = [];
  while ((matches.length === 0 || flags.includes("g")) && matcher.find()) {
    const groups = Array.from({ length: matcher.groupCount() + 1 }, (_, group) => matcher.group(group));
    checkElements(matches.push({ start: matcher.start(), end: matcher.end(), groups }));
  }
  return matches;
}

export const captured = ({ groups }: Match): Value[] => groups.slice(groups.length > 1 ? 1 : 0);
const isMatch = (text: string, pattern: string, flags = ""): boolean => compile(pattern, flags).matcher(text).find();

function replace(text: string, pattern: string, replacement: string, flags = ""): string {
  let result = "";
  let copied = 0;
  const append = (part: string) => {
    checkLength(result.length + part.length);
    result += part;
  };
  const parts = replacement.split(/(\\[1-9&\\])/);
  for (const { start, end, groups } of findMatches(text, pattern, flags)) {
    append(text.slice(copied, start));
    for (const [at, part] of parts.entries())
      append(at % 2 === 0 ? part : part[1] === "\\" ? "\\" : (groups[Number(part[1]) || 0] ?? ""));
    copied = end;
  }
  append(text.slice(copied));
  return result;
}

export function splitByPattern(text: string, pattern: string, flags = ""): string[] {
  const parts: string[] = [];
  let from = 0;
  for (const { start, end } of findMatches(text, pattern, `${flags}g`)) {
    if (start === end && (start === from || start === text.length)) continue;
    parts.push(text.slice(from, start));
    from = end;
  }
  return [...parts, text.slice(from)];
}

/** What SIMILAR TO matches against. */
const similarPattern = (pattern: string): string =>
  `^(?:${pattern.replace(/\\.|\[[^\]]*\]|[%_.^$(]/gs, (part) => (part.length > 1 ? part : ({ "%": ".*", _: ".", "(": "(?:" }[part] ?? `\\${part}`)))})$`;

/**
 * A function of a text, a pattern and more text. A constant pattern is compiled with the statement, so that a schema
 * learns at once of one that the model cannot match.
 * @param apply is given the flags that the text's collation implies, after the arguments that were written
 */
const matching =
  (count: number, returns: TypeRef, apply: (...texts: string[]) => Value): Generic =>
  (args) => {
    if (args.length !== count) return undefined;
    const pattern = args[1].varies === VARIES.never ? args[1].evaluate(NO_ROW) : null;
    if (typeof pattern === "string") compile(pattern, "");
    const implied = args[1].type.name !== "bytea" && /_ci$|^citext$/.test(args[0].type.collation ?? "") ? "i" : "";
    return pure(Array(count).fill("text"), returns, (...texts: string[]) => apply(...texts, implied));
  };

/** With flags, or without. */
const flagged = (count: number, returns: TypeRef, apply: (...texts: string[]) => Value): Generic[] => [
  matching(count, returns, apply),
  matching(count + 1, returns, apply),
];

const test = (wanted: boolean, flags: string) => [
  matching(2, "boolean", (text, pattern, implied) => isMatch(text, pattern, flags + implied) === wanted),
];

export const PATTERN_OPERATORS: Overloads = {
  "~": test(true, ""),
  "~*": test(true, "i"),
  "!~": test(false, ""),
  "!~*": test(false, "i"),
};

const first = (give: (match: Match) => Value) => (text: string, pattern: string, flags: string) => {
  const [match] = findMatches(text, pattern, flags);
  return match ? give(match) : null;
};

export const PATTERN_FUNCTIONS: Overloads = {
  regexp_like: flagged(2, "boolean", isMatch),
  regexp_match: flagged(2, TEXT_ARRAY, first(captured)),
  regexp_substr: [
    matching(
      2,
      "text",
      first(({ groups }) => groups[0]),
    ),
  ],
  regexp_count: [matching(2, "integer", (text, pattern, flags) => findMatches(text, pattern, `${flags}g`).length)],
  regexp_replace: flagged(3, "text", replace),
  regexp_split_to_array: flagged(2, TEXT_ARRAY, splitByPattern),
  substring: [
    (args) =>
      /text|char/.test(args[1]?.type.name)
        ? matching(
            2,
            "text",
            first((match) => captured(match)[0]),
          )(args)
        : undefined,
  ],
  similar_to_escape: [
    pure(["text"], "text", similarPattern),
    pure(["text", "text"], "text", (pattern: string, marker: string) =>
      similarPattern(withBackslashEscapes(pattern, marker)),
    ),
  ],
};

/** MySQL's replaces every match, and its regexp_substr gives '' for none. */
export const MYSQL_PATTERN_FUNCTIONS: Overloads = {
  regexp_replace: [
    matching(3, "text", (text, pattern, replacement, flags) => replace(text, pattern, replacement, `${flags}g`)),
  ],
  regexp_substr: [matching(2, "text", (text, pattern, flags) => findMatches(text, pattern, flags)[0]?.groups[0] ?? "")],
};
