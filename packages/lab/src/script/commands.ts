/** The backslash commands that look inside an engine. They take no lock and start no transaction, so they never wait. */
import {
  type Connection,
  comparatorFor,
  DatabaseError,
  didYouMean,
  type RowKey,
  type StorageEngine,
  type Table,
} from "@mvcc-lab/core";
import { parseValue } from "@mvcc-lab/sql";
import type { Step } from "./player.js";
import { isPsqlCommand, runPsqlCommand } from "./psql-commands.js";

export interface Vantage {
  readonly engine: StorageEngine;
  /** The connection that the command is tagged with. */
  readonly asker: Connection;
  readonly connections: readonly Connection[];
}

type Answer = Pick<Step, "columns" | "rows" | "page" | "versions" | "notices">;

interface Command {
  readonly usage: string;
  readonly summary: string;
  readonly takes: (count: number) => boolean;
  /** Undefined if the engine does not offer it. */
  run(vantage: Vantage, args: readonly string[]): Answer | undefined;
}

export const COMMANDS: ReadonlyMap<string, Command> = new Map([
  [
    "\\page",
    {
      usage: "\\page TABLE N",
      summary: "draw a table's page, counting from 0",
      takes: (count: number) => count === 1 || count === 2,
      run: showPage,
    },
  ],
  [
    "\\versions",
    {
      usage: "\\versions TABLE KEY",
      summary: "a row's versions, who sees each, and by which rule",
      takes: (count: number) => count >= 2,
      run: showVersions,
    },
  ],
  [
    "\\snapshots",
    {
      usage: "\\snapshots",
      summary: "what holds cleanup back, oldest first",
      takes: (count: number) => count === 0,
      run: showSnapshots,
    },
  ],
  [
    "\\locks",
    {
      usage: "\\locks",
      summary: "the locks that are held or awaited",
      takes: (count: number) => count === 0,
      run: showLocks,
    },
  ],
]);

export const isCommand = (sql: string): boolean => sql.startsWith("\\");

/** A command's name and arguments. Commas and parentheses only separate, so that a key can be written `(1, 'a')`. */
const wordsOf = (text: string): string[] =>
  text.replace(/;+$/, "").match(/'(?:[^']|'')*'|"(?:[^"]|"")*"|[^\s,()]+/g) ?? [text];

/** Throws a DatabaseError for a command that is malformed, or that names what is not there. */
export function runCommand(text: string, vantage: Vantage): Answer {
  const [name, ...args] = wordsOf(text);
  const command = COMMANDS.get(name);
  if (!command) {
    if (isPsqlCommand(name)) return runPsqlCommand(name);
    const hint = didYouMean(name, COMMANDS.keys()) || `; the commands are ${[...COMMANDS.keys()].join(", ")}`;
    throw new DatabaseError("syntax_error", `unknown command ${name}${hint}`);
  }
  if (!command.takes(args.length)) throw new DatabaseError("syntax_error", `usage: ${command.usage}`);
  return command.run(vantage, args) ?? { notices: [`this engine does not offer ${name}`] };
}

function showPage({ engine: { explorer }, asker }: Vantage, [name, number = "0"]: readonly string[]) {
  if (!/^\d{1,15}$/.test(number)) throw new DatabaseError("syntax_error", `${number} is not a page number`);
  if (!explorer?.page || !explorer.tables) return undefined;
  return { page: explorer.page(findTable(explorer.tables(asker), name), Number(number)) };
}

function showVersions({ engine: { explorer }, asker, connections }: Vantage, [name, ...key]: readonly string[]) {
  if (!explorer?.versions || !explorer.tables) return undefined;
  const table = findTable(explorer.tables(asker), name);
  const versions = explorer.versions(table, parseKey(table, key), connections).map(({ verdicts, ...version }) => ({
    ...version,
    readers: verdicts.map(({ visible, rule }, at) => ({ session: connections[at].client.name, visible, rule })),
  }));
  return { versions };
}

function showSnapshots({ engine }: Vantage): Answer {
  return {
    columns: ["holder", "holds"],
    rows: engine.snapshots().map(({ holder, description }) => [holder, description]),
  };
}

function showLocks({ engine, connections }: Vantage): Answer | undefined {
  const locks = engine.explorer?.locks?.();
  if (!locks) return undefined;
  const awaitedBy = (holder: string) => connections.find(({ client }) => client.name === holder)?.waitingFor() ?? [];
  const rows = locks
    .sort((a, b) => compareSessions(a.holder, b.holder))
    .map(({ holder, target, mode, granted }) => {
      return [holder, target, mode, granted ? "held" : `waits for ${awaitedBy(holder).join(", ") || "it"}`];
    });
  return { columns: ["who", "on", "mode", "state"], rows };
}

/** `main` first, and T2 before T10. */
export const compareSessions = (a: string, b: string): number => (Number(a.slice(1)) || 0) - (Number(b.slice(1)) || 0);

export function unquote(word: string): string {
  const [quote] = word;
  return /^(['"]).*\1$/s.test(word) ? word.slice(1, -1).replaceAll(quote + quote, quote) : word;
}

function findTable(tables: readonly Table[], word: string): Table {
  const name = unquote(word) === word ? word.toLowerCase().replace(/^public\./, "") : unquote(word);
  const names = tables.map(({ definition }) => definition.name);
  // A table outside `public` is stored as "schema.name".
  const namesakes = names.filter((each) => each.endsWith(`.${name}`));
  const found = names.indexOf(namesakes.length === 1 && !names.includes(name) ? namesakes[0] : name);
  if (found >= 0) return tables[found];
  if (namesakes.length > 1) throw new DatabaseError("undefined_table", `say which: ${namesakes.join(" or ")}`);
  throw new DatabaseError("undefined_table", `there is no table "${name}"${didYouMean(name, names)}`);
}

/** The primary key, or in a table without one, as many of the first columns as there are words. */
function parseKey({ definition, indexes }: Table, words: readonly string[]): RowKey {
  const primary = indexes.find((index) => index.definition.primary);
  const columns = primary?.definition.columns ?? [...definition.columns.keys()].slice(0, words.length);
  if (columns.length !== words.length) {
    const names = columns.map((column) => definition.columns[column].name).join(", ");
    const message = `the key of "${definition.name}" is (${names}): give one value for each column`;
    throw new DatabaseError("invalid_parameter_value", message);
  }
  const parts = columns.map((column, at) => {
    const { type } = definition.columns[column];
    return { column, wanted: parseValue(type, unquote(words[at])), compare: comparatorFor(type) };
  });
  return {
    columns: [...columns].sort((a, b) => a - b),
    hasKey: (valueAt) =>
      parts.every(({ column, wanted, compare }) => valueAt(column) !== null && compare(valueAt(column), wanted) === 0),
  };
}
