/** What the writers of one statement's parts share. */
import type { DataType } from "@mvcc-lab/core";
import { type Fields, names, resolveType, unsupported } from "@mvcc-lab/sql/syntax";
import type { RangeVar, TypeName } from "libpg-query";
import type { Context, Translation } from "../contracts/writer.js";
import type { AdmittedStatement } from "../guard/admit.js";
import type { Path } from "../model/paths.js";
import type { Flavor } from "./flavor.js";
import { quoteName } from "./quoting.js";
import { fillMarks, parameterMark, rowsMark } from "./stages.js";

/** A value of each type, for the model to compile a statement with. */
const SPECIMENS = { integer: 1, bigint: 2 ** 40, double: 0.5, boolean: true, text: "1" };

export class Draft {
  private readonly statements: string[] = [];
  private readonly keyWidths: (number | undefined)[] = [];
  /** The stored names of the tables that earlier stages write. */
  private readonly written: string[] = [];
  private paths: ReadonlyMap<number, Path> | undefined;

  /** @param sequences the stored names of those that the server has */
  constructor(
    readonly flavor: Flavor,
    readonly context: Context,
    readonly sequences: ReadonlySet<string>,
    readonly statement?: AdmittedStatement,
  ) {}

  get isStaged(): boolean {
    return this.statements.length > 0;
  }

  parameter({ number = 0 }: Fields<"ParamRef">): { sql: string; type?: DataType } {
    const { types = [] } = this.context.input;
    if (number >= 1 && number <= types.length)
      return { sql: parameterMark(number - 1), type: { name: types[number - 1] } };
    const variable =
      this.statement?.mysql.userVariables?.[number - 1 - types.length] ?? unsupported(`the parameter $${number}`);
    return { sql: `@${quoteName(variable.slice(1))}` };
  }

  type(written: TypeName = {}): DataType {
    const { model, input } = this.context;
    const builtIn = resolveType(written, { syntax: input.syntax });
    if ((builtIn.element ?? builtIn).name !== "opaque") return builtIn;
    return resolveType(written, { findUserType: () => model.userType(names(written.names), input.session) });
  }

  /** The stored name. One that leads nowhere stays as it is, for the server to complain of. */
  resolve(parts: readonly string[]): string {
    const { model, input } = this.context;
    return model.resolve(parts, input.session) ?? parts.join(".").replace(/^public\./, "");
  }

  /** How the model reads the table that is named here. Undefined if it does not say. */
  pathAt({ location = 0 }: RangeVar): Path | undefined {
    const { statement, context } = this;
    if (!statement) return undefined;
    const { model, input } = context;
    const values = [...(input.types ?? []).map((type) => SPECIMENS[type]), ...(statement.mysql.userVariables ?? [])];
    this.paths ??= model.pathsOf(statement, values, input);
    return this.paths.get(location);
  }

  /** The input's own index hints for a table that it calls by this name. */
  hintsFor(name: string): NonNullable<AdmittedStatement["mysql"]["indexHints"]> {
    return this.statement?.mysql.indexHints?.filter(({ table }) => table === name) ?? [];
  }

  /** All parts of one statement see the rows as they were before it, and a later stage would not. */
  checkUnwritten(table: string): void {
    if (this.written.includes(table)) unsupported(`using "${table}" again in a statement whose WITH has written it`);
  }

  /** Returns the stage's number. */
  add(sql: string, keyWidth?: number): number {
    this.keyWidths.push(keyWidth);
    return this.statements.push(sql) - 1;
  }

  addWrite(sql: string, table: string): number {
    this.written.push(table);
    return this.add(sql);
  }

  /** Makes a query a stage of its own, and returns a query that gives its rows again. */
  hold(sql: string, keyWidth?: number): string {
    return rowsMark(this.add(sql, keyWidth));
  }

  finish(answerAt: number): Pick<Translation, "statements" | "parameters" | "staging"> {
    const { statements, keyWidths, written } = this;
    if (statements.length > 1) return { statements, staging: { answerAt, keyWidths, writes: written.length } };
    const parameters: number[] = [];
    const placeholder = (position: number) => (parameters.push(position) ? "?" : "");
    return { statements: [fillMarks(statements[0], placeholder)], parameters };
  }
}
