import type { Value } from "@mvcc-lab/core";
import type { Session, Statement } from "@mvcc-lab/sql";
import type { SqlInstruction } from "../pgbench/instructions.js";
import { Double } from "../pgbench/values.js";
import type { Scope } from "../pgbench/variables.js";

const MAX_TEXTS = 64;

/** One connection's prepared form of one statement of its script, with the parameters of its next run. */
export class BoundStatement {
  readonly parameters: Value[];
  /** Set by `bind`. */
  statement: Statement;
  private readonly byText = new Map<string, Statement>();

  constructor(
    private readonly session: Session,
    readonly instruction: SqlInstruction,
    scope: Scope,
  ) {
    const { sql, parameters } = instruction;
    this.parameters = parameters.map(() => null);
    this.statement = this.prepare(typeof sql === "string" ? sql : sql(scope));
  }

  bind(scope: Scope): void {
    const { sql, parameters } = this.instruction;
    if (typeof sql !== "string") this.statement = this.prepare(sql(scope));
    for (let at = 0; at < parameters.length; at++) {
      const value = parameters[at](scope);
      this.parameters[at] = value instanceof Double ? value.written : value;
    }
  }

  private prepare(sql: string): Statement {
    if (this.byText.size === MAX_TEXTS && !this.byText.has(sql)) this.byText.clear();
    const statement = this.byText.get(sql) ?? this.session.prepare(sql, this.instruction.line, this.instruction.syntax);
    this.byText.set(sql, statement);
    return statement;
  }
}
