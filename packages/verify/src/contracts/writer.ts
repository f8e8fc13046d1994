/** How statements are put to one kind of server. */
import { DatabaseError, type Row, type TableDefinition } from "@mvcc-lab/core";
import type { Place } from "@mvcc-lab/lab/toolkit";
import type { AdmittedStatement } from "../guard/admit.js";
import type { Effects } from "../model/effects.js";
import type { ModelInput } from "../model/stage.js";
import type { Understudy } from "../model/understudy.js";
import type { TableShape } from "../model/watch.js";

export type ParameterType = "integer" | "bigint" | "double" | "boolean" | "text";

export interface PlacedSql extends ModelInput {
  readonly place: Place;
  /** Why the text could not be split into statements. */
  readonly fault?: string;
  readonly types?: readonly ParameterType[];
  /** It comes from a workload's `schema`, which must load, with stand-ins where a script would be refused. */
  readonly inSchema?: boolean;
}

/** A statement in one server's own SQL. */
export interface Translation {
  /** Sent in order, until one fails. The last gives the outcome. */
  readonly statements: readonly string[];
  /** For each placeholder of the last statement, the position of its value. */
  readonly parameters?: readonly number[];
  /** They stand for one statement and may use each other's rows, as mysql/stages.ts tells. */
  readonly staging?: Staging;
  /** Sent after the others, even if one fails. */
  readonly lastly?: string;
  /** The last statement is to end with a list of the scratch tables, and is left out if there are none. */
  readonly onEveryTable?: boolean;
  /** What must have happened before the statements are sent. */
  readonly after?: "purge" | "fresh-statistics";
  /** What the model answers to this kind of statement, beside an error. */
  readonly answers?: "rows" | "count";
  /** The count to answer with, for rows that are loaded in several statements. */
  readonly count?: number;
  /** Nothing is sent for it, so there is nothing to compare. */
  readonly unsent?: true;
  /** What a schema loses if the server says no. The load then goes on. */
  readonly dispensable?: string;
}

export interface Staging {
  /** The statement that gives the outcome. */
  readonly answerAt: number;
  /** For each statement, how many leading columns tell its rows apart, if twins are to be dropped. */
  readonly keyWidths: readonly (number | undefined)[];
  readonly writes: number;
}

export const UNSENT: Translation = { statements: [], unsent: true };

/** What a writer knows beside the statement. */
export interface Context {
  readonly input: PlacedSql;
  /** The schemas that the input has made so far. */
  readonly schemas: ReadonlySet<string>;
  readonly model: Understudy;
  /** For the result's notes: a sentence's start, and one of the things that it is true of. */
  remark(topic: string, subject: string): void;
}

/** Each method throws a DatabaseError that names what the server cannot be told. */
export interface Writer {
  /** A query, a write, or the control of a transaction or a connection. */
  statement(statement: AdmittedStatement, context: Context): Translation;
  /** A change of the schema, which the model has made. Without `statement`, only its effects may be sent. */
  definition(effects: Effects, statement: AdmittedStatement | undefined, context: Context): Translation;
  /** @param columns the positions that are given a value */
  rows(table: TableShape, columns: readonly number[], rows: readonly Row[], context: Context): Translation;
  searchPath(schemas: readonly string[], context: Context): Translation;
  /** What had to wait until the schema's tables and rows were all there. */
  endOfSchema(context: Context): Translation[];
}

export function answerOf({ node }: AdmittedStatement): Translation["answers"] {
  if ("SelectStmt" in node || "VariableShowStmt" in node) return "rows";
  if ("FetchStmt" in node) return node.FetchStmt.ismove ? undefined : "rows";
  return "InsertStmt" in node || "UpdateStmt" in node || "DeleteStmt" in node ? "count" : undefined;
}

/** A part that the server cannot be told: a schema goes without it and says so, and anything else is refused. */
export function dispensably<Part>(context: Context, subject: string, write: () => Part): Part | undefined {
  try {
    return write();
  } catch (error) {
    if (!(error instanceof DatabaseError && context.input.inSchema)) throw error;
    context.remark(LACKING, `${subject} (${error.message})`);
    return undefined;
  }
}

/** A table's own expressions mean what they did in the file that made it. */
export const inDialectOf = ({ syntax }: TableDefinition, context: Context): Context => ({
  ...context,
  input: { ...context.input, syntax },
});

export const LACKING = "The server goes without";
export const STAND_IN = "The server has a stand-in for";

const BATCH_CHARACTERS = 500_000;

/** INSERTs that fit the smallest packet limit that a server is likely to have. */
export function inBatches(head: string, rows: readonly Row[], write: (row: Row) => string): string[] {
  const batches: string[] = [];
  let batch = "";
  for (const row of rows) {
    batch += `${batch ? ", " : `${head} values `}(${write(row)})`;
    if (batch.length < BATCH_CHARACTERS) continue;
    batches.push(batch);
    batch = "";
  }
  return batch ? [...batches, batch] : batches;
}
