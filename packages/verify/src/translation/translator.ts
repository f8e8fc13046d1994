/**
 * The only way from a user's text to something that a session will send.
 *
 *   a query, a write, COMMIT, SET    the guard, then the server's writer
 *   a definition                     the guard, the understudy, then the writer, with what the understudy built
 *   COPY, and a schema's INSERT      the understudy reads the rows, and only their values are sent
 *   a function, a trigger            never sent
 *
 * A schema file is not refused for a definition that the guard would not pass: its text is then kept back.
 */

import { basename } from "node:path";
import { DatabaseError } from "@mvcc-lab/core";
import { InputError, type Place } from "@mvcc-lab/lab/toolkit";
import { DEFAULT_SCHEMA, lastName, namesOf, type ParsedStatement, parseStatement } from "@mvcc-lab/sql/syntax";
import type { Node } from "libpg-query";
import type { Driver } from "../contracts/real-server.js";
import {
  type Context,
  dispensably,
  LACKING,
  type PlacedSql,
  type Translation,
  UNSENT,
  type Writer,
} from "../contracts/writer.js";
import { type AdmittedStatement, admit, kindOf } from "../guard/admit.js";
import { isSystemSchema, NameCheck } from "../guard/names.js";
import { refuse, refuseOutside, refuseUnlisted } from "../guard/refusals.js";
import type { Effects } from "../model/effects.js";
import { Understudy } from "../model/understudy.js";
import { isPartitioned, refusePartitions, withoutPartitions } from "./partitions.js";
import { Remarks } from "./remarks.js";
import {
  createdSchema,
  homeSchema,
  isDefinition,
  isNamingSetting,
  isNeverSent,
  isSentFromSchema,
  mayActServerWide,
  type PlainRows,
  plainRowsOf,
  setsCounterFromRows,
} from "./roles.js";

const LEFT_OUT = "Left out of the model, and so not sent either";
const SERVER_WIDE = "Not sent, as it might act on the whole server";
const REJECTED = "Not sent, as the model rejects it and so has nothing to build";

/** It learns from each statement, so give them in order. */
export class Translator {
  readonly remarks = new Remarks();
  readonly model: Understudy;
  /** Told of each statement that passes the guard. */
  onAdmitted: (statement: AdmittedStatement) => void = () => {};
  private readonly schemas = new Set([DEFAULT_SCHEMA]);

  constructor(
    private readonly driver: Driver,
    private readonly writer: Writer,
  ) {
    this.model = new Understudy(driver.engine);
  }

  /** Throws an InputError that says where and why a statement is refused. */
  translate(input: PlacedSql): Translation {
    const { place, fault } = input;
    const parsed = refusingAt(place, "refused", () =>
      fault ? refuse(fault) : parseStatement(input.sql, input.syntax),
    );
    const context = this.contextOf(input);
    return refusingAt(place, `refused for ${this.driver.kind.title}`, () =>
      input.inSchema ? this.fromSchema(parsed, context) : this.fromScript(parsed, context),
    );
  }

  /** Lets the understudy take a statement that was translated without a trace. */
  catchUp(input: PlacedSql): void {
    const parsed = parseStatement(input.sql, input.syntax);
    if (isDefinition(parsed.node) || isNamingSetting(parsed)) this.model.apply(input);
  }

  endOfSchema(place: Place): Translation[] {
    return this.writer.endOfSchema(this.contextOf({ sql: "", place, inSchema: true }));
  }

  private fromScript(parsed: ParsedStatement, context: Context): Translation {
    const { node } = parsed;
    const { input } = context;
    if (isNeverSent(parsed)) {
      this.noteUnsent(node, this.model.apply(input));
      return UNSENT;
    }
    const rows = kindOf(node) === "CopyStmt" ? plainRowsOf(parsed) : undefined;
    if (rows && node && "CopyStmt" in node) {
      refusingAt(input.place, "refused", () => new NameCheck(this.schemas).checkRelation(node.CopyStmt.relation ?? {}));
      return this.load(rows, context);
    }
    this.own(createdSchema(node));
    const statement = this.admit(parsed, input);
    if (isDefinition(node)) return this.define(this.model.apply(input), statement, context);
    if (isNamingSetting(parsed)) this.model.apply(input);
    const setsPath = "VariableSetStmt" in statement.node && statement.node.VariableSetStmt.name === "search_path";
    return setsPath
      ? this.writer.searchPath(this.model.searchPath(input.session), context)
      : this.writer.statement(statement, context);
  }

  private fromSchema(parsed: ParsedStatement, context: Context): Translation {
    const { node } = parsed;
    const { input } = context;
    const rows = plainRowsOf(parsed);
    if (rows?.areConstant && !parsed.mysql.replace) return this.load(rows, context);
    if (isSentFromSchema(parsed)) {
      const asWritten = rows && unlessRefused(() => this.writer.statement(this.pass(parsed, input), context));
      return rows ? (asWritten ?? this.load(rows, context)) : this.writer.statement(this.admit(parsed, input), context);
    }
    if (setsCounterFromRows(node)) {
      const statement = this.admit(parsed, input);
      return (
        dispensably(context, `line ${input.place.line}`, () => this.writer.statement(statement, context)) ?? UNSENT
      );
    }
    // A dump need not create its schemas, and whichever it fills are its own.
    this.own(createdSchema(node) ?? homeSchema(node));
    const pathBefore = this.model.searchPath(input.session).join();
    const effects = this.model.apply(input);
    this.stopSchemaAt(effects.error, input);
    const path = this.model.searchPath(input.session);
    for (const schema of path) this.own(schema);
    if (path.join() !== pathBefore) return this.writer.searchPath(path, context);
    if (isDefinition(node))
      return this.define(
        effects,
        unlessRefused(() => this.pass(parsed, input)),
        context,
      );
    if (mayActServerWide(parsed)) context.remark(SERVER_WIDE, `${basename(input.place.file)}:${input.place.line}`);
    this.noteUnsent(node, effects);
    return effects.tables.length + effects.restarts.length > 0 ? this.define(effects, undefined, context) : UNSENT;
  }

  private stopSchemaAt(error: string | undefined, { inSchema, place }: PlacedSql): void {
    if (error !== undefined && inSchema) throw new InputError(`schema on ${this.driver.engine.name}: ${error}`, place);
  }

  private define(all: Effects, admitted: AdmittedStatement | undefined, context: Context): Translation {
    const remaining = withoutPartitions(all, context);
    const [effects, statement] = remaining ? [remaining, undefined] : [all, admitted];
    this.noteUnsent(undefined, effects);
    const translation = this.writer.definition(effects, statement, context);
    if (translation.unsent && effects.error) context.remark(REJECTED, `line ${context.input.place.line}`);
    if (!statement) for (const view of effects.createdViews) context.remark(LACKING, `the view ${view}`);
    return translation;
  }

  private load({ listed }: PlainRows, context: Context): Translation {
    const { input } = context;
    const { table, rows, error } = this.model.load(input);
    this.stopSchemaAt(error, input);
    if (error !== undefined) {
      context.remark(REJECTED, `line ${input.place.line}`);
      return UNSENT;
    }
    if (!table) return { statements: [], count: 0 };
    if (isPartitioned(table.definition))
      return input.inSchema ? UNSENT : refuseUnlisted("COPY into a partitioned table");
    const given = table.definition.columns.flatMap(({ name, generated }, at) =>
      !generated && (listed.length === 0 || listed.includes(name)) ? at : [],
    );
    return { ...this.writer.rows(table, given, rows, context), count: rows.length };
  }

  private pass(parsed: ParsedStatement, { session }: PlacedSql): AdmittedStatement {
    const statement = admit(parsed, this.schemas);
    refusePartitions(statement, this.model, session);
    return statement;
  }

  private admit(parsed: ParsedStatement, input: PlacedSql): AdmittedStatement {
    const { place, session } = input;
    return refusingAt(place, "refused", () => {
      const statement = this.pass(parsed, input);
      // It would lead into the scratch schema, but whoever wrote it meant a table that the server already has.
      const isMissing = (parts: string[]) => this.model.resolve(parts, session) === undefined;
      const missing = isDefinition(statement.node) ? undefined : statement.qualified.map(namesOf).find(isMissing);
      if (missing) refuseOutside(missing.join("."));
      this.onAdmitted(statement);
      return statement;
    });
  }

  private noteUnsent(node: Node | undefined, { leftOut }: Effects): void {
    for (const { kind, name } of leftOut) this.remarks.add(LEFT_OUT, `${kind} ${name}`);
    if (node && "CreateFunctionStmt" in node) {
      this.remarks.add(LEFT_OUT, `function ${lastName(node.CreateFunctionStmt.funcname)}`);
    }
  }

  private own(schema = ""): void {
    if (!isSystemSchema(schema) && schema !== "$user") this.schemas.add(schema);
  }

  private contextOf(input: PlacedSql): Context {
    const { model, schemas, remarks } = this;
    return { input, model, schemas, remark: (topic, subject) => remarks.add(topic, subject) };
  }
}

function refusingAt<Result>(place: Place, verdict: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw error instanceof DatabaseError ? new InputError(`${verdict}: ${error.message}`, place) : error;
  }
}

function unlessRefused<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof DatabaseError) return undefined;
    throw error;
  }
}
