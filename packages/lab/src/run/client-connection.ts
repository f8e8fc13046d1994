import { DatabaseError, formatValue, Process, type Progress, type Scheduler } from "@mvcc-lab/core";
import type { Session, Statement } from "@mvcc-lab/sql";
import type { Capture, Instruction, SqlInstruction } from "../pgbench/instructions.js";
import { capturedRow, startScope } from "../pgbench/scope.js";
import { isTrue, type Operand, ScriptFault, toNumber, toOperand } from "../pgbench/values.js";
import type { Scope } from "../pgbench/variables.js";
import { MAX_DURATION_US } from "../workload/schema.js";
import type { Arrivals } from "./arrivals.js";
import { BoundStatement } from "./bound-statement.js";
import type { ClientGroup } from "./client-group.js";

/**
 * One connection, running its group's script again and again as pgbench would.
 * It is a state machine, not a generator, because every transaction of a run passes through here.
 */
export class ClientConnection {
  private readonly process: Process;
  private readonly scheduler: Scheduler;
  private readonly instructions: readonly Instruction[];
  private readonly arrivals: Arrivals;
  private readonly scope: Scope;
  private readonly roundTripUs: number;

  private phase: "between" | "arrived" | "script" | "statement" | "rollback" | "ended" = "between";
  /** Opened at the first statement, and again after a crash. */
  private session: Session | undefined;
  private statements: (BoundStatement | undefined)[] = [];
  private rollback: Statement | undefined;
  private position = 0;
  private arrivedAtUs = 0;
  private startedAtUs = 0;
  private scriptsLeft: number;
  private gaveUp = false;
  /** The batch whose round trip has been paid. */
  private batch: number | undefined;

  /** Where the open transaction began, and with which values, so that a retry repeats it exactly. */
  private retryPosition = 0;
  private readonly retryScope: Scope;

  constructor(
    private readonly group: ClientGroup,
    index: number,
  ) {
    const { definition, program, run } = group;
    const { scheduler, hardware, seed } = run.database.machine;
    const name = definition.connections === 1 ? definition.name : `${definition.name}#${index}`;
    this.scheduler = scheduler;
    this.process = new Process(scheduler, name, () => this.step());
    this.instructions = program.instructions;
    this.arrivals = group.arrivalsFor(index);
    this.roundTripUs = hardware.roundTripUs;
    this.scriptsLeft = definition.transactions ?? Number.POSITIVE_INFINITY;
    const isInTransaction = () => this.session !== undefined && this.session.state !== "idle";
    this.scope = startScope(program, { index, seed, isInTransaction });
    this.retryScope = startScope(program, { index, seed, isInTransaction });
    this.process.sleepUntil(group.startUs);
  }

  /** The server has crashed. A script under way is lost, and the connection sits still until `reconnect`. */
  disconnect(): void {
    this.process.cancel();
    this.session = undefined;
    this.rollback = undefined;
    this.statements = [];
    if (this.phase === "between" || this.phase === "arrived" || this.phase === "ended") return;
    if (!this.gaveUp)
      this.group.statementFailed(new DatabaseError("connection_failure", "the server crashed"), this.line);
    this.phase = "between";
  }

  reconnect(): void {
    if (this.phase === "ended") return;
    this.process.sleepUntil(this.phase === "arrived" ? this.arrivedAtUs : this.group.startUs);
  }

  /** A run without a duration would follow a sleeper for ever. */
  checkSleep(): void {
    const { process, group } = this;
    if (process.state !== "sleeping" || process.dueUs - group.run.originUs <= MAX_DURATION_US) return;
    throw group.fault(
      'it sleeps past 3650d, the longest that a run can last; give the workload a "duration"',
      this.line,
    );
  }

  private get line(): number {
    return this.instructions[Math.min(this.position, this.instructions.length - 1)].line;
  }

  private step(): void {
    try {
      while (this.advance() === "done");
    } catch (error) {
      throw error instanceof ScriptFault ? this.group.fault(error.message, this.line) : error;
    }
  }

  private advance(): Progress {
    switch (this.phase) {
      case "script":
        return this.position < this.instructions.length ? this.interpret() : this.endScript();
      case "statement":
        return this.runStatement();
      case "between":
        return this.awaitArrival();
      case "arrived":
        this.group.scriptStarted();
        this.startedAtUs = this.scheduler.nowUs;
        this.phase = "script";
        return "done";
      case "rollback":
        if (this.rollback?.run([]) === "wait") return "wait";
        return this.afterFailure();
      case "ended":
        return "wait";
    }
  }

  private awaitArrival(): Progress {
    const { nowUs } = this.scheduler;
    const { stopUs } = this.group;
    if (this.scriptsLeft === 0 || nowUs >= stopUs) {
      this.phase = "ended";
      this.session?.close();
      this.group.connectionEnded();
      return "wait";
    }
    this.arrivedAtUs = this.arrivals.take(nowUs, this.scope.random);
    if (this.arrivedAtUs >= stopUs) return this.process.sleepUntil(stopUs);
    this.scriptsLeft--;
    this.position = 0;
    this.gaveUp = false;
    this.batch = undefined;
    this.phase = "arrived";
    return this.process.sleepUntil(this.arrivedAtUs);
  }

  private interpret(): Progress {
    const { scope } = this;
    const instruction = this.instructions[this.position];
    switch (instruction.kind) {
      case "sql":
        return this.send(instruction);
      case "set":
        scope.values[instruction.slot] = instruction.value(scope);
        this.position++;
        return "done";
      case "jump":
        this.position =
          instruction.unless && isTrue(instruction.unless(scope)) ? this.position + 1 : instruction.target;
        return "done";
      case "sleep": {
        const durationUs = toNumber(instruction.amount(scope)) * instruction.unitUs;
        this.position++;
        return this.process.sleep(durationUs);
      }
    }
  }

  private send(instruction: SqlInstruction): Progress {
    const session = this.session ?? this.connect();
    const bound = this.statements[this.position] ?? new BoundStatement(session, instruction, this.scope);
    this.statements[this.position] = bound;
    bound.bind(this.scope);
    if (session.state === "idle") this.retryPosition = this.position;
    this.phase = "statement";
    if (instruction.batch !== undefined && instruction.batch === this.batch) return "done";
    this.batch = instruction.batch;
    return this.process.sleep(this.roundTripUs);
  }

  private runStatement(): Progress {
    const { statement, parameters, instruction } = this.statements[this.position] as BoundStatement;
    if (statement.run(parameters) === "wait") return "wait";
    const session = this.session as Session;
    if (statement.error) {
      this.gaveUp = this.group.statementFailed(statement.error, instruction.line) === "give-up";
      if (session.state === "idle") return this.afterFailure();
      this.rollback ??= session.prepare("rollback", instruction.line);
      this.phase = "rollback";
      return this.process.sleep(this.roundTripUs);
    }
    if (this.position === this.retryPosition && session.state !== "idle") copyScope(this.scope, this.retryScope);
    if (instruction.capture) this.store(statement, instruction.capture);
    this.position++;
    this.phase = "script";
    return "done";
  }

  private afterFailure(): Progress {
    if (this.position !== this.retryPosition) copyScope(this.retryScope, this.scope);
    this.position = this.gaveUp ? this.instructions.length : this.retryPosition;
    this.batch = undefined;
    this.phase = "script";
    return "done";
  }

  private endScript(): Progress {
    if (this.session && this.session.state !== "idle") throw new ScriptFault("the script ends inside a transaction");
    const latencyUs = this.scheduler.nowUs - this.arrivedAtUs;
    if (!this.gaveUp) this.group.scriptCompleted(latencyUs);
    this.phase = "between";
    this.group.run.onScriptEnd();
    // A script that took no time would otherwise repeat for ever at one instant.
    return this.scheduler.nowUs === this.startedAtUs ? this.process.sleep(1) : "done";
  }

  private store({ columns, rows }: Statement, capture: Capture): void {
    const row = capturedRow(capture, columns && rows);
    if (!row) return;
    columns?.forEach(({ name, type }, at) => {
      const slot = this.group.program.slots.get(capture.prefix + name);
      if (slot === undefined) return;
      const value = row[at];
      const isPlain = value === null || typeof value === "boolean" || /^(text|varchar|char)$/.test(type.name);
      this.scope.values[slot] = isPlain ? (value as Operand) : toOperand(formatValue(type, value));
    });
  }

  private connect(): Session {
    const { process, group } = this;
    const onNotice = (message: string) => group.run.notice(message);
    this.session = group.run.database.openSession({ name: process.name, process, onNotice });
    return this.session;
  }
}

function copyScope(from: Scope, to: Scope): void {
  for (let slot = 0; slot < from.values.length; slot++) to.values[slot] = from.values[slot];
  to.random.copy(from.random);
}
