/** What the compilation of one statement works from, and what it gathers on the way. */

import type { DataType, Inspection, OutputColumn, Row, Table, TableUse, Value } from "@mvcc-lab/core";
import { DatabaseError } from "@mvcc-lab/core";
import type { ParamRef, SelectStmt } from "libpg-query";
import type { Syntax } from "../api.js";
import { fail } from "../errors.js";
import { type Evaluate, type Expression, VARIES } from "../evaluate/expression.js";
import type { RowSource } from "../execute/row-source.js";
import type { IndexHint } from "../parse/index-hints.js";
import type { SessionState } from "../session/session-state.js";
import { BIGINT, BOOLEAN, INTEGER, NUMERIC, TEXT } from "../types/data-types.js";
import { parseValue } from "../types/input.js";
import type { Scope } from "./scope.js";

/** A parameter has the type that its value would have as a literal. */
export type ParameterKind = "integer" | "bigint" | "numeric" | "boolean" | "bytea" | "untyped";

export function parameterKind(value: Value): ParameterKind {
  if (typeof value === "number") {
    return (value | 0) === value ? "integer" : Number.isSafeInteger(value) ? "bigint" : "numeric";
  }
  if (typeof value === "string" || value === null) return "untyped";
  if (typeof value === "bigint") return BigInt.asIntN(64, value) === value ? "bigint" : "numeric";
  return typeof value === "boolean" ? "boolean" : "bytea";
}

const PARAMETER_TYPES = {
  integer: INTEGER,
  bigint: BIGINT,
  boolean: BOOLEAN,
  bytea: { name: "bytea" },
  untyped: TEXT,
} as const;

export interface Query {
  /** Its rows may hold sort keys after the columns. */
  readonly source: RowSource;
  readonly columns: readonly OutputColumn[];
  /** Which columns are quoted literals or NULL, and so take the type of a column that they are inserted into. */
  readonly untyped: readonly boolean[];
}

export type Write =
  { readonly kind: "insert" | "delete" } | { readonly kind: "update"; readonly columns: readonly number[] };

export interface WriteWatcher {
  /** The positions that it needs filled in. */
  readonly columns: readonly number[];
  /** Called after the engine has written a row. The arrays are reused, so copy what must last. */
  written(before: Row | undefined, after: Row | undefined): void;
}

export abstract class Compilation {
  readonly tables: TableUse[] = [];
  /** Each gives the partitions that a scan needs for the parameters at hand. */
  readonly chosenTables: (() => TableUse[])[] = [];
  /** Each reads a string parameter as its type. They run first, since a bad literal fails even where no row needs it. */
  readonly literalChecks: Evaluate[] = [];
  /** Parts of the plan that keep something for one execution. */
  readonly perRun: { forget(): void }[] = [];
  /** Each says whether a choice that `decide` made holds for the parameters at hand. */
  readonly decisions: (() => boolean)[] = [];
  indexHints: readonly IndexHint[] = [];
  /** That of the statement's file. */
  syntax: Syntax = "postgres";
  /** The views being expanded, outermost first. */
  readonly views: string[] = [];
  /** The statement is an INSERT, UPDATE or DELETE. */
  writes = false;
  /** What is being planned lies within a DELETE, or an UPDATE with FROM. */
  isInDeleteOrJoin = false;
  volatileCalls = 0;
  isDescribing = false;
  /** How many views and subqueries in FROM enclose what is being planned. */
  queryDepth = 0;
  /** Asked once for each write that the statement may make. An upsert makes two. */
  watchWrites: (table: Table, write: Write) => WriteWatcher | undefined = () => undefined;
  /** For a statement of this layer's own: what `$1`, `$2`, ... stand for, in place of the session's parameters. */
  boundParameters: readonly Expression[] | undefined;

  constructor(readonly parameterKinds: readonly ParameterKind[] = []) {}

  /** Throws for an expression that must be immutable, so ask for it only when it is needed. */
  abstract get session(): SessionState;

  abstract get inspection(): Inspection;

  /** An enum or a domain, by its name as written. */
  abstract findUserType(names: readonly string[]): DataType | undefined;

  abstract planQuery(select: SelectStmt, outer?: Scope): Query;

  use(table: Table, access: TableUse["access"]): void {
    this.tables.push({ table, access });
  }

  /** Answers a question that may turn on the values of parameters. The plan then serves only values that give the same answer. */
  decide(question: () => boolean): boolean {
    const ask = () => {
      try {
        return question();
      } catch (error) {
        // A bad literal is reported when the statement runs.
        if (error instanceof DatabaseError) return false;
        throw error;
      }
    };
    if (this.boundParameters) return false;
    const answer = ask();
    if (this.parameterKinds.length > 0) this.decisions.push(() => ask() === answer);
    return answer;
  }

  /** Forgets what `work` gathers, since nothing that it plans will run. */
  tentatively<Result>(work: () => Result): Result {
    const lists = [this.tables, this.chosenTables, this.literalChecks, this.perRun];
    const lengths = lists.map((list) => list.length);
    const result = work();
    for (const [at, list] of lists.entries()) list.length = lengths[at];
    return result;
  }

  /** Stored SQL keeps the meaning that it had in its own file, whichever statement reads it. */
  inSyntax<Result>(syntax: Syntax | undefined, work: () => Result): Result {
    const before = this.syntax;
    this.syntax = syntax ?? "postgres";
    try {
      return work();
    } finally {
      this.syntax = before;
    }
  }

  /** For a query's columns alone. Nothing is merged then, or each level of views would double the work. */
  describing<Result>(work: () => Result): Result {
    this.isDescribing = true;
    const result = work();
    this.isDescribing = false;
    return result;
  }

  parameter(reference: ParamRef): Expression {
    const at = (reference.number ?? 0) - 1;
    if (this.boundParameters) return this.boundParameters[at];
    const { session } = this;
    const kind = this.parameterKinds[at] ?? fail("undefined_parameter", `there is no parameter $${at + 1}`, reference);
    const varies = VARIES.perStatement;
    if (kind === "numeric") {
      return { type: NUMERIC, evaluate: () => parseValue("numeric", String(session.parameters[at])), varies };
    }
    return { type: PARAMETER_TYPES[kind], evaluate: () => session.parameters[at], varies, untyped: kind === "untyped" };
  }
}
