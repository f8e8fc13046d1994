import type { Syntax } from "@mvcc-lab/sql";
import type { Expression } from "./expression.js";
import type { SqlTemplate } from "./sql-template.js";
import type { Operand } from "./values.js";

/** A `\gset` or an `\aset`. */
export interface Capture {
  /** Of the variables that take the result's columns. */
  readonly prefix: string;
  readonly needsOneRow: boolean;
}

export interface SqlInstruction extends SqlTemplate {
  readonly kind: "sql";
  readonly line: number;
  readonly syntax: Syntax | undefined;
  readonly capture: Capture | undefined;
  /** Statements with the same number are sent together, in one round trip. */
  readonly batch: number | undefined;
}

/** Goes to `target` unless the condition holds, and always if there is none. */
export interface Jump {
  readonly kind: "jump";
  readonly line: number;
  readonly unless: Expression | undefined;
  target: number;
}

export type Instruction =
  | SqlInstruction
  | Jump
  | { readonly kind: "set"; readonly line: number; readonly slot: number; readonly value: Expression }
  | { readonly kind: "sleep"; readonly line: number; readonly amount: Expression; readonly unitUs: number };

/** A pgbench script, compiled. `\if` blocks have become jumps. */
export interface Program {
  readonly file: string;
  readonly instructions: readonly Instruction[];
  readonly slots: ReadonlyMap<string, number>;
  readonly initialValues: readonly (Operand | undefined)[];
}
