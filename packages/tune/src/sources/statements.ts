/** What pg_stat_statements tells of a table's writes. Its texts may be cut short, so they are scanned and not parsed. */
import type { TableName } from "../table-name.js";
import type { StatementFacts } from "./facts.js";
import type { DescriptionCell } from "./json-cells.js";

type Entry = NonNullable<DescriptionCell["statements"]>[number];

const TOKEN = /--.*|\/\*[\s\S]*?\*\/|'(?:[^']|'')*'|"(?:[^"]|"")*"|[\p{L}\p{N}_$]+|\S/gu;
const NOT_A_COMMAND_AFTER = new Set(["for", "key", "do", "then", "on", "before", "after", "or"]);
const ENDS_ASSIGNMENTS = new Set(["from", "where", "returning", "when", ";"]);
const DEPTH: Readonly<Record<string, number>> = { "(": 1, "[": 1, case: 1, ")": -1, "]": -1, end: -1 };

/**
 * @param before the same at an earlier sample
 * @param names the table, and the partitioned tables above it
 */
export function readStatements(
  entries: readonly Entry[],
  before: readonly Entry[] | undefined,
  names: readonly TableName[],
): StatementFacts[] {
  const earlier = new Map(before?.map((entry) => [entry.id, entry]));
  const since = entries.map((entry) => {
    const from = earlier.get(entry.id);
    if (!from || from.calls > entry.calls) return entry;
    return { ...entry, calls: entry.calls - from.calls, rows: entry.rows - from.rows };
  });
  const read = (list: readonly Entry[]) =>
    list.flatMap(({ text, calls, rows }) => {
      const write = calls > 0 && rows > 0 && findWrite(tokensOf(text), names);
      return write ? [{ ...write, calls, rows, rowsPerCall: rows / calls }] : [];
    });
  const recent = read(since);
  return (recent.length > 0 ? recent : read(entries)).sort((a, b) => b.rows - a.rows);
}

/** In lower case but for quoted names, and without comments. */
const tokensOf = (text: string): string[] =>
  (text.match(TOKEN) ?? [])
    .filter((token) => !/^(--|\/\*)/.test(token))
    .map((token) => (token.startsWith('"') ? token : token.replace(/[A-Z]/g, (letter) => letter.toLowerCase())));

const nameOf = (token = "") => (token.startsWith('"') ? token.slice(1, -1).replaceAll('""', '"') : token);
const depthOf = (token: string) => (Object.hasOwn(DEPTH, token) ? DEPTH[token] : 0);

function findWrite(tokens: readonly string[], names: readonly TableName[]) {
  for (const [at, word] of tokens.entries()) {
    if (!/^(insert|update|delete|merge)$/.test(word) || NOT_A_COMMAND_AFTER.has(tokens[at - 1])) continue;
    const rest = withinParentheses(tokens.slice(at + (word === "update" ? 1 : 2)));
    if (!namesTable(rest[0] === "only" ? rest.slice(1) : rest, names)) continue;
    const columns = [...new Set(rest.flatMap((token, set) => (token === "set" ? assigned(rest.slice(set + 1)) : [])))];
    const isDelete = word === "delete" || (word === "merge" && rest.includes("delete"));
    const command: StatementFacts["command"] = columns.length > 0 ? "update" : isDelete ? "delete" : "insert";
    if (word !== "update" || command === "update") return { command, columns };
  }
  return undefined;
}

function namesTable([first, dot, second]: readonly string[], names: readonly TableName[]): boolean {
  const [schema, name] = dot === "." ? [nameOf(first), nameOf(second)] : [undefined, nameOf(first)];
  return names.some((each) => each.name === name && (schema === undefined || each.schema === schema));
}

/** Up to the parenthesis that closes a WITH query. */
function withinParentheses(tokens: readonly string[]): readonly string[] {
  let depth = 0;
  const end = tokens.findIndex((token) => {
    depth += depthOf(token);
    return depth < 0;
  });
  return end < 0 ? tokens : tokens.slice(0, end);
}

/** Of `a = f(x, y), (b, c) = (1, 2), d[1] = 3 where ...`: a, b, c and d. */
function assigned(tokens: readonly string[]): string[] {
  const columns: string[] = [];
  let depth = 0;
  let isTarget = true;
  for (const [at, token] of tokens.entries()) {
    const previous = tokens[at - 1] ?? ",";
    if (depth === 0 && ENDS_ASSIGNMENTS.has(token) && previous !== "distinct") break;
    if (isTarget && token !== "(" && (previous === "," || previous === "(")) columns.push(nameOf(token));
    if (token === "=" || token === "[") isTarget = false;
    if (depth === 0 && token === ",") isTarget = true;
    depth += depthOf(token);
  }
  return columns;
}
