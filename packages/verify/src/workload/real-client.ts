import { Random, TIME_UNITS } from "@mvcc-lab/core";
import type { Arrivals, Latencies, ResolvedClient, Scope } from "@mvcc-lab/lab/toolkit";
import {
  type Capture,
  capturedRow,
  Double,
  InputError,
  type Instruction,
  isTrue,
  type Operand,
  type Program,
  ScriptFault,
  type SqlInstruction,
  startScope,
  toMicroseconds,
  toNumber,
  toOperand,
} from "@mvcc-lab/lab/toolkit";
import type { RealOutcome, RealSession } from "../contracts/real-server.js";
import type { ParameterType, PlacedSql, Translation } from "../contracts/writer.js";
import type { RunClock } from "./run-clock.js";

const CONFLICT = /^(40001|40P01)$/;
const INVALID_SQL = /^(42|0A)/;
const MAX_INTEGER = 2 ** 31 - 1;

/** What the clients of one real run share. */
export interface RealRun {
  readonly product: string;
  readonly clock: RunClock;
  readonly counts: { transactions: number; failedTransactions: number; retries: number };
  readonly latencies: Latencies;
  translate(statement: PlacedSql): Translation;
  connect(): Promise<RealSession>;
  note(message: string): void;
}

/** One connection to a real server, running its script as the model's `ClientConnection` does, in real time. */
export class RealClient {
  private scope: Scope;
  private sentNothing = true;
  private position = 0;

  constructor(
    private readonly run: RealRun,
    private readonly definition: ResolvedClient,
    private readonly program: Program,
    private session: RealSession,
    index: number,
    seed: number,
  ) {
    this.scope = startScope(program, { index, seed, isInTransaction: () => this.session.inTransaction });
  }

  async serve(arrivals: Arrivals): Promise<void> {
    const { clock, counts, latencies } = this.run;
    const { start, stop, transactions = Number.POSITIVE_INFINITY } = this.definition;
    const stopUs = stop === undefined ? Number.POSITIVE_INFINITY : toMicroseconds(stop);
    await clock.sleepUntil(toMicroseconds(start));
    // Timers are a millisecond off, which is more than a script takes, and no fault of the server's.
    let timerErrorUs = 0;
    for (let left = transactions; left > 0 && clock.nowUs < stopUs && !clock.stopped; left--) {
      const arrivalUs = arrivals.take(clock.nowUs, this.scope.random);
      if (arrivalUs >= stopUs) return clock.sleepUntil(stopUs);
      if (this.definition.rate !== undefined && arrivalUs + timerErrorUs > clock.nowUs) {
        await clock.sleepUntil(arrivalUs);
        timerErrorUs = clock.nowUs - arrivalUs;
      }
      const startUs = arrivalUs + timerErrorUs;
      const completed = await this.runScript();
      if (clock.stopped) return;
      counts[completed ? "transactions" : "failedTransactions"]++;
      if (completed) latencies.record(clock.nowUs - startUs);
      await this.session.beforePause?.();
      // A script without SQL would otherwise never let anything else run.
      if (this.sentNothing) await clock.sleepUntil(clock.nowUs + TIME_UNITS.ms);
    }
  }

  private async runScript(): Promise<boolean> {
    const { instructions } = this.program;
    let retry = { position: 0, scope: this.scope };
    this.sentNothing = true;
    try {
      for (this.position = 0; this.position < instructions.length && !this.run.clock.stopped; ) {
        const instruction = instructions[this.position];
        if (instruction.kind !== "sql") {
          await this.interpret(instruction);
          continue;
        }
        if (!this.session.inTransaction) retry = { position: this.position, scope: copyOf(this.scope) };
        const verdict = await this.send(instruction);
        if (verdict === "give-up") return false;
        if (verdict === "retry") this.scope = copyOf(retry.scope);
        this.position = verdict === "retry" ? retry.position : this.position + 1;
      }
      return true;
    } catch (error) {
      throw error instanceof ScriptFault ? this.fault(error.message) : error;
    }
  }

  private async interpret(instruction: Exclude<Instruction, SqlInstruction>): Promise<void> {
    const { scope } = this;
    const { clock } = this.run;
    if (instruction.kind === "set") scope.values[instruction.slot] = instruction.value(scope);
    if (instruction.kind === "sleep") {
      const untilUs = clock.nowUs + toNumber(instruction.amount(scope)) * instruction.unitUs;
      await this.session.beforePause?.();
      await clock.sleepUntil(untilUs);
    }
    const jumps = instruction.kind === "jump" && !(instruction.unless && isTrue(instruction.unless(scope)));
    this.position = jumps ? instruction.target : this.position + 1;
  }

  private async send({
    sql,
    parameters,
    line,
    capture,
    syntax,
  }: SqlInstruction): Promise<"done" | "retry" | "give-up"> {
    const { run, scope, session } = this;
    const place = { file: this.program.file, line };
    const values = parameters.map((parameter) => asWritten(parameter(scope)));
    const text = typeof sql === "string" ? sql : sql(scope);
    this.sentNothing = false;
    const outcome = await session.run(
      run.translate({ sql: text, place, syntax, session: `client ${this.definition.name}`, types: values.map(typeOf) }),
      values,
    );
    const { error } = outcome;
    if (!error) {
      if (capture) this.store(outcome, capture);
      return "done";
    }
    if (INVALID_SQL.test(error.sqlState)) throw this.fault(error.message);
    if (session.hasEnded) this.session = await run.connect();
    if (session.inTransaction) await session.run(run.translate({ sql: "rollback", place }), []);
    if (CONFLICT.test(error.sqlState)) {
      run.counts.retries++;
      return "retry";
    }
    run.note(`On the server, ${place.file}:${line} failed with error ${error.code}.`);
    return "give-up";
  }

  private store({ columns = [], rows }: RealOutcome, capture: Capture): void {
    for (const [at, value] of capturedRow(capture, rows)?.entries() ?? []) {
      const slot = this.program.slots.get(capture.prefix + columns[at]);
      if (slot !== undefined) this.scope.values[slot] = value === null ? null : toOperand(value);
    }
  }

  private fault(cause: string): InputError {
    const { file, instructions } = this.program;
    const who = `client "${this.definition.name}" on ${this.run.product}`;
    return new InputError(`${who}: ${cause}`, { file, line: instructions[this.position].line });
  }
}

function copyOf(scope: Scope): Scope {
  const copy = { ...scope, values: [...scope.values], random: new Random(0) };
  copy.random.copy(scope.random);
  return copy;
}

/** pgbench writes a value into the text, where the double 3.0 becomes the integer 3. */
const asWritten = (value: Operand) => (value instanceof Double ? toOperand(value.written) : value);

function typeOf(value: Operand): ParameterType {
  if (typeof value === "bigint") return "bigint";
  if (typeof value === "number") return Math.abs(value) > MAX_INTEGER ? "bigint" : "integer";
  return value instanceof Double ? "double" : typeof value === "boolean" ? "boolean" : "text";
}
