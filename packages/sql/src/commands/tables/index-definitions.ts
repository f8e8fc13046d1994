/** Turns the request for an index into one that the engine builds, or into a note of one that it does not. */
import { COMPUTED_KEY, type IndexDefinition, type TableDefinition } from "@mvcc-lab/core";
import { bareName, quoteName, siblingName } from "../../catalog/names.js";
import { columnPosition } from "../../catalog/relations.js";
import { fail, unsupported } from "../../errors.js";
import { storeExpression } from "../../plan/stored-expressions.js";
import type { IndexRequest, KeyRequest } from "./index-requests.js";
import { freeName, madeUpName } from "./names.js";
import { buildable, computedKey, describeIndex, type Key, keyFields, keysOf } from "./stand-ins.js";
import { positionsNamedIn, whatIsLacking } from "./stored-sql.js";
import type { TableDraft } from "./table-draft.js";

const MAX_KEY_COLUMNS = 32;
const METHOD_NAMES = new Map(
  Object.entries({ gin: "GIN", gist: "GiST", spgist: "SP-GiST", brin: "BRIN", fulltext: "full-text", btree: "B-tree" }),
);
const NOT_COUNTED =
  "no statement reads it, and its pages and log are not counted, so index size and log bytes are lower";

type Names = Pick<IndexDefinition, "name" | "localName">;

export function addIndex(draft: TableDraft, request: IndexRequest): void {
  if (request.keys.length + request.include.length > MAX_KEY_COLUMNS) {
    fail("program_limit_exceeded", `an index can have at most ${MAX_KEY_COLUMNS} columns`);
  }
  if (request.primary && draft.indexes.some((index) => index.primary)) {
    fail("invalid_table_definition", `multiple primary keys for table "${draft.name}" are not allowed`);
  }
  // An index that was only added for a foreign key gives up its name, and is added again if it is still needed.
  const namesake = draft.indexes.find(
    ({ name, localName }) =>
      request.name === bareName(name) || (request.name !== undefined && request.name === localName),
  );
  if (namesake?.madeFor === "foreign-key") draft.dropIndex(namesake.name);
  const names = nameIndex(draft, request);
  if (!names) draft.session.notice(`relation "${request.name}" already exists, skipping`);
  else if (request.method !== "btree") leaveUnbuilt(draft, request, names);
  else {
    const lacking = whatIsLacking(() => addBtree(draft, request, names));
    if (lacking) leaveUnbuilt(draft, request, names, lacking);
  }
}

function addBtree(draft: TableDraft, request: IndexRequest, names: Names): void {
  const declared = declare(draft, request, names);
  const index = buildable(draft.session, draft, declared) ?? unsupported("on this engine, an index on an expression");
  if (index.declared) noteStandIn(draft, index, declared);
  for (const position of index.primary ? declared.columns : []) {
    draft.change(draft.columns[position].name, { notNull: true });
  }
  draft.newIndexes.push(index);
}

/** Undefined if the name is taken and the statement says IF NOT EXISTS. */
function nameIndex(draft: TableDraft, request: IndexRequest): Names | undefined {
  const table = bareName(draft.name);
  const isTaken = (name: string) => draft.isNameTaken(siblingName(draft.name, name));
  const labels: string[] = [];
  for (const label of [...request.keys.map((key) => key.name), ...request.include]) {
    labels.push(freeName(label, (each) => labels.includes(each)));
  }
  const isLocal = request.nameIsLocal && !request.primary;
  const given = request.primary && request.nameIsLocal ? undefined : request.name;
  if (given !== undefined && (isLocal ? draft.findIndex(given) : isTaken(given))) {
    if (request.ifNotExists) return undefined;
    fail("duplicate_table", `relation "${given}" already exists`, undefined, "index-name-taken");
  }
  let name = given ?? madeUpName(table, request.primary ? [] : labels, endingOf(request), isTaken);
  if (isTaken(name)) name = freeName(`${table}_${name}`, isTaken);
  return {
    name: siblingName(draft.name, name),
    ...(isLocal && { localName: given ?? freeLocalName(draft, labels[0]) }),
  };
}

function endingOf({ primary, method, madeFor }: IndexRequest): string {
  if (primary) return "pkey";
  if (method === "exclusion") return "excl";
  return madeFor === "constraint" ? "key" : madeFor === "foreign-key" ? "fkey" : "idx";
}

/** MySQL calls an index after its first column. */
function freeLocalName(draft: TableDraft, column: string): string {
  let name = column;
  for (let number = 2; draft.findIndex(name); number++) name = `${column}_${number}`;
  return name;
}

const keyPosition = (table: TableDefinition, column: string): number =>
  columnPosition(table, column, undefined, "unknown-key-column");

const isColumnKey = (table: TableDefinition, { name, sql, prefix }: KeyRequest): boolean =>
  sql === undefined || (prefix !== undefined && table.columns.some((column) => column.name === name));

function declare(draft: TableDraft, request: IndexRequest, names: Names): IndexDefinition {
  const { unique, primary, options, madeFor, nullsNotDistinct, whereSql } = request;
  const keys = request.keys.map((key) => declareKey(draft, key));
  const columns = keys.map((key) => key.column).filter((column) => column !== COMPUTED_KEY);
  if ((madeFor || request.nameIsLocal) && new Set(columns).size < columns.length) {
    fail("duplicate_column", "a column appears twice in one key");
  }
  if (primary && columns.length < keys.length)
    fail("invalid_table_definition", "a primary key must be on stored columns");
  const where = whereSql === undefined ? undefined : storeExpression(draft.session, draft, whereSql);
  if (where && where.type.name !== "boolean") fail("datatype_mismatch", "argument of WHERE must be type boolean");
  return {
    ...names,
    ...keyFields(keys),
    unique,
    primary,
    options,
    ...(madeFor && { madeFor }),
    ...(request.include.length > 0 && { include: request.include.map((column) => keyPosition(draft, column)) }),
    ...(where && { where }),
    ...(unique && nullsNotDistinct && { nullsNotDistinct }),
  };
}

function declareKey(draft: TableDraft, key: KeyRequest): Key {
  const { session } = draft;
  const { descending = false } = key;
  const usualPlace = session.dialect.nullsFirst !== descending;
  const order = { descending, nullsFirst: key.nullsFirst === usualPlace ? undefined : key.nullsFirst };
  if (!isColumnKey(draft, key)) return { ...computedKey(session, draft, key.sql as string), ...order };
  const column = keyPosition(draft, key.name);
  const { type, generated } = draft.columns[column];
  if (key.prefix !== undefined && !/^(text|varchar|char|bytea)$/.test(type.name)) {
    fail("invalid_table_definition", `the key column "${key.name}" is no string, and so has no prefix`);
  }
  const prefix = key.prefix !== undefined && key.prefix < (type.length ?? Infinity) ? key.prefix : undefined;
  if (!generated || generated.stored) return { column, prefix, ...order };
  const sql = prefix ? `substring(${quoteName(key.name)}, 1, ${prefix})` : quoteName(key.name);
  return { ...computedKey(session, draft, sql), ...order };
}

function noteStandIn(draft: TableDraft, index: IndexDefinition, declared: IndexDefinition): void {
  const holdsMore = declared.where && !index.where ? ", and holds every row" : "";
  draft.leaveOut(
    "form of the index",
    index.localName ?? bareName(index.name),
    `this engine has no index on ${describeIndex(draft, declared)}; ` +
      `one on ${describeIndex(draft, index)} stands in${holdsMore}`,
  );
}

function leaveUnbuilt(draft: TableDraft, request: IndexRequest, names: Names, reason?: string): void {
  const { method, keys, include, whereSql } = request;
  const read = [
    ...keys.flatMap((key) =>
      isColumnKey(draft, key) ? keyPosition(draft, key.name) : positionsNamedIn(draft, key.sql as string),
    ),
    ...include.map((column) => keyPosition(draft, column)),
    ...(whereSql === undefined ? [] : positionsNamedIn(draft, whereSql)),
  ];
  draft.unbuiltIndexes.push({ ...names, method, columns: [...new Set(read)], summarizes: method === "brin" });
  const excludes = method === "exclusion";
  const kind = excludes ? "exclusion constraint" : `${METHOD_NAMES.get(method) ?? method} index`;
  const effects = [reason, (request.unique || excludes) && "it refuses no row", NOT_COUNTED];
  draft.leaveOut(kind, names.localName ?? bareName(names.name), effects.filter(Boolean).join("; "));
}

/** Every position that an index reads. */
export function positionsRead(table: TableDefinition, index: IndexDefinition): number[] {
  const { include = [], where, declared } = index;
  return [
    ...keysOf(index).flatMap((key) => (key.expression ? positionsNamedIn(table, key.expression.sql) : key.column)),
    ...include,
    ...(where ? positionsNamedIn(table, where.sql) : []),
    ...(declared ? positionsRead(table, declared) : []),
  ];
}

/** Whether an index has an entry for every row, and starts with these whole columns. */
export const startsWith = (index: IndexDefinition, columns: readonly number[]): boolean =>
  !index.where && columns.every((column, at) => index.columns[at] === column && !index.keys?.[at].prefix);
