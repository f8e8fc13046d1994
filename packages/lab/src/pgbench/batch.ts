import type { Expression } from "./expression.js";
import type { Instruction, SqlInstruction } from "./instructions.js";

const BEGINS = /^(?:begin(?:\s+(?:work|transaction))?|start\s+transaction)\b(.*)$/is;
const ENDS = /^(commit|end|abort|rollback(?!(\s+\w+)?\s+to\b)|prepare\s+transaction)\b/i;

/**
 * Statements that are sent together: those joined by `\;`, or those of a pipeline. Outside a transaction PostgreSQL runs
 * them in one of its own, which a BEGIN among them takes over. The program spells that out, so that every engine does it:
 *
 *   update a \; update b;     if idle: begin, and note it
 *                             update a
 *                             if idle: begin, and note it
 *                             update b
 *                             if noted: commit
 */
export class Batch {
  private readonly number: number;
  private readonly isImplicit: Expression = ({ values }) => values[this.slot] ?? false;

  /** @param slot holds the note that the open transaction is the batch's own */
  constructor(
    private readonly instructions: Instruction[],
    private readonly slot: number,
    readonly line: number,
    readonly isPipeline: boolean,
  ) {
    this.number = instructions.length;
    instructions.push(this.note(false, line));
  }

  add(statement: SqlInstruction, text: string): void {
    const { line } = statement;
    const member = { ...statement, batch: this.number };
    const modes = BEGINS.exec(text)?.[1].trim();
    if (modes !== undefined) {
      this.addIf(this.isImplicit, modes ? [this.control(`set transaction ${modes}`, line)] : []);
      this.addIf((scope) => !this.isImplicit(scope), [member]);
    } else if (ENDS.test(text)) {
      this.instructions.push(member);
    } else {
      this.addIf((scope) => !scope.isInTransaction?.(), [this.control("begin", line), this.note(true, line)]);
      this.instructions.push(member);
      return;
    }
    this.instructions.push(this.note(false, line));
  }

  /** Commits the batch's own transaction, if one is open. */
  sync(line: number): void {
    this.addIf(this.isImplicit, [this.control("commit", line), this.note(false, line)]);
  }

  private addIf(condition: Expression, steps: readonly Instruction[]): void {
    const target = this.instructions.length + 1 + steps.length;
    this.instructions.push({ kind: "jump", line: this.line, unless: condition, target }, ...steps);
  }

  private note(isImplicit: boolean, line: number): Instruction {
    return { kind: "set", line, slot: this.slot, value: () => isImplicit };
  }

  private control(sql: string, line: number): SqlInstruction {
    return { kind: "sql", line, syntax: undefined, sql, parameters: [], capture: undefined, batch: this.number };
  }
}
