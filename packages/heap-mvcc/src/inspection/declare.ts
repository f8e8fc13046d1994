/** Short ways to declare an inspection function, and to find what its arguments name. */
import {
  CLOCK_START,
  type Connection,
  DatabaseError,
  type DataType,
  type Page,
  type PagedFile,
  type Row,
  type ScalarFunction,
  type TableFunction,
  type TypeName,
  type Value,
} from "@mvcc-lab/core";
import type { Backend } from "../backend/backend.js";
import type { HeapIndex, HeapRelation, HeapTable } from "../catalog/relations.js";
import type { SchemaView } from "../catalog/schema-view.js";
import { PAGE_BYTES, scratchPage } from "../page/bytes.js";
import type { HeapConnection } from "../session/connection.js";
import type { Proc } from "../transactions/proc.js";

type Body<Result> = (connection: HeapConnection, args: readonly Value[]) => Result;

const typed = (names: readonly TypeName[]) => names.map((name) => ({ name }));

export function scalar(
  parameters: TypeName[],
  returns: TypeName,
  body: Body<Value>,
  optionalParameters = 0,
): ScalarFunction {
  const call = (connection: Connection, args: readonly Value[]) => body(connection as HeapConnection, args);
  return { parameters: typed(parameters), optionalParameters, returns: { name: returns }, call };
}

export function tabular(
  parameters: TypeName[],
  columns: Record<string, TypeName | DataType>,
  body: Body<Row[]>,
  optionalParameters = 0,
): TableFunction {
  return {
    parameters: typed(parameters),
    optionalParameters,
    columns: Object.entries(columns).map(([name, type]) => ({
      name,
      type: typeof type === "string" ? { name: type } : type,
    })),
    rows: (connection, args) => body(connection as HeapConnection, args),
  };
}

/** A row of a view, by column. One that it leaves out is null. */
export type RowOf<Columns> = Partial<Record<keyof Columns, Value>>;

export function viewOf<Columns extends Record<string, TypeName | DataType>>(
  columns: Columns,
  body: Body<RowOf<Columns>[]>,
): TableFunction {
  const names = Object.keys(columns);
  return tabular([], columns, (...args) => body(...args).map((row) => names.map((name) => row[name] ?? null)));
}

export const DATABASE = { oid: 5, name: "postgres" };
const FIRST_PID = 1000;

export const pidOf = ({ slot }: Proc): number => FIRST_PID + slot;

export const backendsOf = ({ backend }: HeapConnection): Backend[] =>
  backend.procs.backends.filter((each) => each !== undefined);

export const timestampAt = (timeUs: number | undefined): number | null =>
  timeUs === undefined ? null : CLOCK_START + Math.round(timeUs);

/** The oid 0, as a regclass prints it. */
export const NO_RELATION = "-";

export const badArgument = (message: string): DatabaseError => new DatabaseError("invalid_parameter_value", message);

export const schemaOf = ({ transaction, catalog }: HeapConnection): SchemaView =>
  catalog.viewWith(transaction?.changes);

/** The name that SQL means: its parts are folded to lower case unless quoted, and `public` goes without saying. */
function storedName(written: string): string {
  const parts = [...written.matchAll(/"((?:[^"]|"")*)"|[^."]+/g)].map(
    ([bare, quoted]) => quoted?.replaceAll('""', '"') ?? bare.toLowerCase(),
  );
  return parts.slice(parts.length > 1 && parts[0] === "public" ? 1 : 0).join(".");
}

function onlyOneCalled(schema: SchemaView, name: string): HeapRelation | undefined {
  const found = schema.all.filter(
    (relation) => relation.kind !== "view" && relation.definition.name.endsWith(`.${name}`),
  );
  return found.length === 1 ? found[0] : undefined;
}

/** Takes a name as it is stored, or as SQL would write it. It needs no schema if only one has such a relation. */
export function relationNamed(connection: HeapConnection, argument: Value): HeapTable | HeapIndex {
  const schema = schemaOf(connection);
  const name = storedName(argument as string);
  const relation = schema.named(argument as string) ?? schema.named(name) ?? onlyOneCalled(schema, name);
  if (!relation) throw new DatabaseError("undefined_table", `relation "${argument}" does not exist`);
  if (relation.kind === "view") throw new DatabaseError("wrong_object_type", `"${name}" is a view, and has no pages`);
  return relation;
}

export function tableNamed(connection: HeapConnection, argument: Value): HeapTable {
  const relation = relationNamed(connection, argument);
  if (relation.kind !== "table") throw new DatabaseError("wrong_object_type", `"${argument}" is not a table`);
  return relation;
}

export function indexNamed(connection: HeapConnection, argument: Value): HeapIndex {
  const relation = relationNamed(connection, argument);
  if (relation.kind !== "index") throw new DatabaseError("wrong_object_type", `"${argument}" is not a btree index`);
  return relation;
}

/** Undefined for a fork that such a relation does not have. */
export function forkOf(relation: HeapTable | HeapIndex, fork: Value): PagedFile | undefined {
  if (fork === "main") return relation.kind === "table" ? relation.file.main : relation.tree.file;
  if (fork === "fsm") return (relation.kind === "table" ? relation.file : relation.tree).freeSpace.file;
  if (fork === "vm") return relation.kind === "table" ? relation.file.visibility.file : undefined;
  if (fork === "init") return undefined;
  throw badArgument(`invalid fork name "${fork}": expected main, fsm, vm or init`);
}

export function pageOf(relation: HeapTable | HeapIndex, fork: Value, block: Value): Page {
  const page = forkOf(relation, fork)?.pages[block as number];
  if (!page) throw badArgument(`block number ${block} is out of range for relation "${relation.definition.name}"`);
  return page;
}

/** A page to look at, from bytes. Whatever is done to it changes nothing. */
export function copyOfPage(bytes: Value): Page {
  const { length } = bytes as Uint8Array;
  if (length !== PAGE_BYTES) throw badArgument(`invalid page size: expected ${PAGE_BYTES} bytes, got ${length}`);
  const page = scratchPage();
  page.bytes.set(bytes as Uint8Array);
  return page;
}

export const slotsOf = (count: number): number[] => Array.from({ length: count }, (_, index) => index + 1);
export const slice = (page: Page, start: number, end: number): Uint8Array =>
  Uint8Array.from(page.bytes.subarray(start, end));
