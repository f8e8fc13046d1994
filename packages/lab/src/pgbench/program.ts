import { didYouMean, TIME_UNITS } from "@mvcc-lab/core";
import type { Syntax } from "@mvcc-lab/sql";
import { InputError, type Place } from "../input/input-error.js";
import { withData } from "../script/parse.js";
import { type Piece, splitScript } from "../script/split.js";
import { compileExpression, type Expression } from "./expression.js";
import { compileTemplate, type SqlTemplate } from "./sql-template.js";
import { type Operand, ScriptFault, toOperand } from "./values.js";
import { VariableTable } from "./variables.js";

export type Variables = Readonly<Record<string, string | number | boolean>>;

/** Where a script's first line stands. A script in a one-line string has all its lines there. */
export interface ScriptOrigin extends Place {
  readonly spansLines: boolean;
  /** The dialect that it is read in. */
  readonly syntax?: Syntax;
}

export interface SqlInstruction extends SqlTemplate {
  readonly kind: "sql";
  readonly line: number;
  readonly syntax: Syntax | undefined;
  /** Set by a following `\gset`: the prefix of the variables that take the result's columns. */
  storeAs: string | undefined;
}

/** Goes to `target` unless the condition holds, and always if there is none. */
interface Jump {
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

export const CLIENT_ID = "client_id";
const COMMANDS = ["\\set", "\\sleep", "\\gset", "\\if", "\\elif", "\\else", "\\endif"];
const SET_COMMAND = /^\\set\s+([\p{L}_][\p{L}\d_]*)\s+(.*)$/isu;

export function compileProgram(text: string, origin: ScriptOrigin, given: Variables): Program {
  const pieces = splitScript(text, origin.syntax).filter(({ kind }) => kind !== "comment");
  const builder = new ProgramBuilder(pieces, given, origin.syntax);
  let line = origin.line ?? 1;
  try {
    for (const piece of pieces) {
      line = lineInFile(origin, piece.line);
      builder.add(piece, line);
    }
    line = builder.blocks.at(-1)?.line ?? line;
    if (builder.blocks.length > 0) throw new ScriptFault("this \\if has no \\endif");
    if (pieces.length === 0) throw new ScriptFault("the script has no statements");
  } catch (error) {
    throw error instanceof ScriptFault ? new InputError(error.message, { file: origin.file, line }) : error;
  }
  const { instructions, variables } = builder;
  const initialValues = [...variables.slots.keys()].map((name) =>
    Object.hasOwn(given, name) ? toOperand(given[name]) : undefined,
  );
  return { file: origin.file, instructions, slots: variables.slots, initialValues };
}

export const lineInFile = (origin: ScriptOrigin, line: number): number =>
  (origin.line ?? 1) + (origin.spansLines ? line - 1 : 0);

interface IfBlock {
  readonly line: number;
  /** The test of the branch being compiled. None in the `\else` branch. */
  test: Jump | undefined;
  readonly exits: Jump[];
}

class ProgramBuilder {
  readonly instructions: Instruction[] = [];
  readonly variables: VariableTable;
  readonly blocks: IfBlock[] = [];
  private readonly constants = new Map<string, Operand>();
  private previous: Piece | undefined;

  constructor(
    pieces: readonly Piece[],
    given: Variables,
    private readonly syntax: Syntax | undefined,
  ) {
    const mayComeFromQuery = queriedNames(pieces);
    this.variables = new VariableTable(mayComeFromQuery);
    for (const name of [CLIENT_ID, ...pieces.flatMap(({ text }) => SET_COMMAND.exec(text)?.[1] ?? [])]) {
      this.variables.declare(name);
    }
    for (const [name, value] of Object.entries(given)) {
      if (!this.variables.has(name)) this.constants.set(name, toOperand(value));
      this.variables.declare(name);
    }
  }

  add(piece: Piece, line: number): void {
    const { syntax } = this;
    if (piece.fault) throw new ScriptFault(piece.fault);
    if (piece.kind === "command") {
      this.addCommand(piece.text, line);
    } else {
      const template = compileTemplate(withData(piece.text, piece.data), this.variables, this.constants, syntax);
      this.instructions.push({ kind: "sql", line, syntax, ...template, storeAs: undefined });
    }
    this.previous = piece;
  }

  private addCommand(text: string, line: number): void {
    const word = text.split(/\s/)[0];
    const argument = text.slice(word.length).trim();
    const name = word.toLowerCase();
    if (name === "\\set") this.addSet(text, line);
    else if (name === "\\sleep") this.addSleep(argument, line);
    else if (name === "\\gset") this.addStore(argument);
    else if (name === "\\if") this.blocks.push({ line, test: this.addJump(line, argument), exits: [] });
    else if (COMMANDS.includes(name)) this.endBranch(name, argument, line);
    else {
      const hint = didYouMean(name, COMMANDS) || `; client scripts have ${COMMANDS.join(", ")}`;
      throw new ScriptFault(`unsupported command "${word}"${hint}`);
    }
  }

  private addSet(text: string, line: number): void {
    const match = SET_COMMAND.exec(text);
    if (!match) throw new ScriptFault("expected \\set NAME EXPRESSION");
    const value = compileExpression(match[2], this.variables);
    this.instructions.push({ kind: "set", line, slot: this.variables.declare(match[1]), value });
  }

  private addSleep(argument: string, line: number): void {
    const match = /^([\d.]+|:\S+)\s*(us|ms|s|min|h|d)?$/i.exec(argument);
    if (!match) throw new ScriptFault("expected \\sleep NUMBER, then us, ms, s, min, h or d");
    const unitUs = TIME_UNITS[(match[2]?.toLowerCase() ?? "s") as keyof typeof TIME_UNITS];
    this.instructions.push({ kind: "sleep", line, amount: compileExpression(match[1], this.variables), unitUs });
  }

  private addStore(prefix: string): void {
    if (this.previous?.kind !== "statement") throw new ScriptFault("\\gset must follow a query");
    if (!/^\w*$/.test(prefix)) throw new ScriptFault(`expected \\gset or \\gset PREFIX, but found "${prefix}"`);
    (this.instructions.at(-1) as SqlInstruction).storeAs = prefix;
  }

  private addJump(line: number, condition?: string): Jump {
    const unless = condition === undefined ? undefined : compileExpression(condition, this.variables);
    const jump: Jump = { kind: "jump", line, unless, target: -1 };
    this.instructions.push(jump);
    return jump;
  }

  private endBranch(name: string, argument: string, line: number): void {
    const block = this.blocks.at(-1);
    if (!block) throw new ScriptFault(`this ${name} has no \\if`);
    if (name !== "\\elif" && argument !== "") throw new ScriptFault(`unexpected "${argument}" after ${name}`);
    if (name !== "\\endif" && !block.test) throw new ScriptFault(`${name} cannot follow \\else`);
    if (name !== "\\endif") block.exits.push(this.addJump(line));
    if (block.test) block.test.target = this.instructions.length;
    block.test = name === "\\elif" ? this.addJump(line, argument) : undefined;
    if (name !== "\\endif") return;
    for (const exit of block.exits) exit.target = this.instructions.length;
    this.blocks.pop();
  }
}

/** A result's column names are known only when it runs, but each is a word of its query, unless that has a star. */
function queriedNames(pieces: readonly Piece[]): (name: string) => boolean {
  const queries = pieces.slice(1).flatMap(({ text }, before) => {
    const prefix = /^\\gset\s*(\w*)/i.exec(text)?.[1];
    if (prefix === undefined) return [];
    const sql = pieces[before].text.toLowerCase();
    const words = new Set(sql.match(/(?<![:\p{L}\d_])[\p{L}\d_]+/gu));
    return [{ prefix, words, hasStar: /(select|returning|[,.])\s*\*/.test(sql) }];
  });
  return (name) =>
    queries.some(
      ({ prefix, words, hasStar }) =>
        name.startsWith(prefix) && (hasStar || words.has(name.slice(prefix.length).toLowerCase())),
    );
}
