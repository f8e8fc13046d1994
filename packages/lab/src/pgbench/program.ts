import { didYouMean, TIME_UNITS } from "@mvcc-lab/core";
import type { Syntax } from "@mvcc-lab/sql";
import { InputError, type Place } from "../input/input-error.js";
import { withData } from "../script/parse.js";
import { type Piece, splitScript } from "../script/split.js";
import { Batch } from "./batch.js";
import { CAPTURE_COMMAND, findCaptures, isJoinedToNext, JOINER, queriedNames } from "./captures.js";
import { compileExpression, type Expression } from "./expression.js";
import type { Capture, Instruction, Jump, Program, SqlInstruction } from "./instructions.js";
import { PRESETS } from "./scope.js";
import { compileTemplate } from "./sql-template.js";
import { type Operand, ScriptFault, toNumber, toOperand } from "./values.js";
import { VariableTable } from "./variables.js";

export type Variables = Readonly<Record<string, string | number | boolean>>;

/** Where a script's first line stands. A script in a one-line string has all its lines there. */
export interface ScriptOrigin extends Place {
  readonly spansLines: boolean;
  /** The dialect that it is read in. */
  readonly syntax?: Syntax;
}

const BRANCH_COMMANDS = ["\\elif", "\\else", "\\endif"];
const PIPELINE_COMMANDS = ["\\startpipeline", "\\syncpipeline", "\\endpipeline"];
const COMMANDS = ["\\set", "\\sleep", "\\gset", "\\aset", "\\if", ...BRANCH_COMMANDS, ...PIPELINE_COMMANDS];
const SET_COMMAND = /^\\set\s+([\p{L}_][\p{L}\d_]*)\s+(.*)$/isu;

export function compileProgram(text: string, origin: ScriptOrigin, given: Variables): Program {
  const pieces = splitScript(text, origin.syntax).filter(({ kind }) => kind !== "comment");
  const builder = new ProgramBuilder(pieces, given, origin.syntax);
  let line = origin.line ?? 1;
  try {
    for (const [at, piece] of pieces.entries()) {
      line = lineInFile(origin, piece.line);
      builder.add(at, line);
    }
    line = builder.batch?.line ?? line;
    if (builder.batch) throw new ScriptFault("this \\startpipeline has no \\endpipeline");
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
  batch: Batch | undefined;
  private readonly constants = new Map<string, Operand>();
  private readonly captures: ReadonlyMap<Piece, Capture>;

  constructor(
    private readonly pieces: readonly Piece[],
    given: Variables,
    private readonly syntax: Syntax | undefined,
  ) {
    this.captures = findCaptures(pieces);
    const mayComeFromQuery = queriedNames(this.captures);
    this.variables = new VariableTable((name) => Object.hasOwn(PRESETS, name) || mayComeFromQuery(name));
    for (const name of ["client_id", ...pieces.flatMap(({ text }) => SET_COMMAND.exec(text)?.[1] ?? [])]) {
      this.variables.declare(name);
    }
    for (const [name, value] of Object.entries(given)) {
      if (!this.variables.slots.has(name) && !mayComeFromQuery(name)) this.constants.set(name, toOperand(value));
      this.variables.declare(name);
    }
  }

  add(at: number, line: number): void {
    const { pieces } = this;
    const { kind, text, fault } = pieces[at];
    if (fault) throw new ScriptFault(fault);
    if (kind === "statement") this.addStatement(at, line);
    else if (CAPTURE_COMMAND.test(text)) this.checkCapture(text, pieces[at - 1]);
    else if (text !== JOINER) this.addCommand(text, line);
  }

  private addStatement(at: number, line: number): void {
    const { pieces, syntax } = this;
    const { text, data } = pieces[at];
    const template = compileTemplate(withData(text, data), this.variables, this.constants, syntax);
    const capture = this.captures.get(pieces[at]);
    const statement: SqlInstruction = {
      kind: "sql",
      line,
      syntax,
      ...template,
      capture,
      batch: undefined,
    };
    const isJoined = isJoinedToNext(pieces, at);
    if (isJoined) this.batch ??= this.startBatch(line, false);
    if (this.batch) this.batch.add(statement, text);
    else this.instructions.push(statement);
    if (isJoined || this.batch?.isPipeline) return;
    this.batch?.sync(line);
    this.batch = undefined;
  }

  private startBatch(line: number, isPipeline: boolean): Batch {
    // No script can spell this name.
    return new Batch(this.instructions, this.variables.declare(JOINER), line, isPipeline);
  }

  private addCommand(text: string, line: number): void {
    const word = text.split(/\s/)[0];
    const argument = text.slice(word.length).trim();
    const name = word.toLowerCase();
    if (name === "\\set") this.addSet(text, line);
    else if (name === "\\sleep") this.addSleep(argument, line);
    else if (name === "\\if") this.blocks.push({ line, test: this.addJump(line, argument), exits: [] });
    else if (BRANCH_COMMANDS.includes(name)) this.endBranch(name, argument, line);
    else if (PIPELINE_COMMANDS.includes(name)) this.markPipeline(name, line);
    else if (/^\\(set)?shell$/.test(name))
      throw new ScriptFault(`${name} is refused: a client script runs no programs`);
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
    const written = compileExpression(match[1], this.variables);
    const amount: Expression = (scope) => {
      const value = toNumber(written(scope));
      if (!Number.isFinite(value)) throw new ScriptFault(`cannot sleep for ${value}`);
      return Math.max(0, value);
    };
    this.instructions.push({ kind: "sleep", line, amount, unitUs });
  }

  private checkCapture(text: string, previous: Piece | undefined): void {
    const [name] = text.split(/\s/);
    const capture = previous && this.captures.get(previous);
    if (!capture) throw new ScriptFault(`${name} must follow a query`);
    if (this.batch) throw new ScriptFault(`${name} cannot stand in a pipeline, whose results come at its end`);
    if (/^[\p{L}\d_]*$/u.test(capture.prefix)) return;
    throw new ScriptFault(`expected ${name} or ${name} PREFIX, but found "${capture.prefix}"`);
  }

  private markPipeline(name: string, line: number): void {
    if (name === "\\startpipeline") {
      if (this.batch) throw new ScriptFault("a pipeline is already open");
      this.batch = this.startBatch(line, true);
    } else {
      if (!this.batch) throw new ScriptFault(`this ${name} has no \\startpipeline`);
      this.batch.sync(line);
      if (name === "\\endpipeline") this.batch = undefined;
    }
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
