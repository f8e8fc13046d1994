import type { DatabaseError, EngineEvent, Readings } from "@mvcc-lab/core";
import type { Database } from "../engines/database.js";
import { InputError, withoutLine } from "../input/input-error.js";
import type { Program } from "../pgbench/instructions.js";
import type { ResolvedClient } from "../workload/definition.js";
import { toMicroseconds } from "../workload/schema.js";
import { type Arrivals, arrivalsOf } from "./arrivals.js";
import { classifyError } from "./failures.js";
import { Latencies } from "./latency.js";
import type { CLIENT_METRICS } from "./metrics.js";
import type { ClientSummary, Failure } from "./result.js";

/** What clients need of the run that they are part of. */
export interface RunContext {
  readonly database: Database;
  /** The machine's time when the run's clock started. */
  readonly originUs: number;
  readonly recentLatencies: Latencies;
  elapsedSeconds(): number;
  emit(event: EngineEvent): void;
  notice(message: string): void;
  /** Called after every script, however it ended. */
  onScriptEnd(): void;
  onGroupEnd(): void;
}

/** One entry of a workload's `clients`: its timing, and the tally of all its connections. */
export class ClientGroup {
  readonly counts: Readings<typeof CLIENT_METRICS> = {
    transactions: 0,
    failedTransactions: 0,
    serializationRetries: 0,
    deadlockRetries: 0,
  };
  readonly latencies = new Latencies(3);
  readonly failures = new Map<string, Failure>();
  readonly startUs: number;
  readonly stopUs: number;
  readonly arrivalsFor: (connection: number) => Arrivals;
  liveConnections: number;

  private announced = false;

  constructor(
    readonly run: RunContext,
    readonly definition: ResolvedClient,
    readonly program: Program,
  ) {
    const { start, stop, connections } = definition;
    this.startUs = run.originUs + toMicroseconds(start);
    this.stopUs = stop === undefined ? Number.POSITIVE_INFINITY : run.originUs + toMicroseconds(stop);
    this.liveConnections = connections;
    this.arrivalsFor = arrivalsOf(definition, run.database.machine.seed, this.startUs);
  }

  scriptStarted(): void {
    if (this.announced) return;
    this.announced = true;
    const client = this.definition.name;
    this.run.emit({ kind: "client-start", message: `${client} started`, details: { client } });
  }

  scriptCompleted(latencyUs: number): void {
    this.counts.transactions++;
    this.latencies.record(latencyUs);
    this.run.recentLatencies.record(latencyUs);
  }

  connectionEnded(): void {
    if (--this.liveConnections > 0) return;
    const client = this.definition.name;
    this.run.emit({ kind: "client-end", message: `${client} finished`, details: { client } });
    this.run.onGroupEnd();
  }

  /** Counts a failed statement, and says whether to retry its transaction. Throws if the SQL can never work. */
  statementFailed(error: DatabaseError, line: number): "retry" | "give-up" {
    const cause = classifyError(error);
    if (cause === "conflict") {
      this.counts[error.condition === "deadlock_detected" ? "deadlockRetries" : "serializationRetries"]++;
      return "retry";
    }
    if (cause === "invalid") throw this.fault(withoutLine(error.message), line);
    this.counts.failedTransactions++;
    const code = this.run.database.engine.dialect.errorCode(error);
    const key = `${line} ${code}`;
    const known = this.failures.get(key) ?? this.reportFailure(line, code, error.message, cause);
    this.failures.set(key, { ...known, count: known.count + 1 });
    return "give-up";
  }

  fault(cause: string, line: number): InputError {
    const who = `client "${this.definition.name}" on ${this.run.database.plugin.name}`;
    return new InputError(`${who}: ${cause}`, { file: this.program.file, line });
  }

  summarize(): ClientSummary {
    const { counts, latencies } = this;
    return {
      name: this.definition.name,
      transactions: counts.transactions,
      failedTransactions: counts.failedTransactions,
      retries: counts.serializationRetries + counts.deadlockRetries,
      latencyMeanUs: latencies.meanUs,
      latencyP50Us: latencies.percentileUs(50),
      latencyP95Us: latencies.percentileUs(95),
      latencyP99Us: latencies.percentileUs(99),
      latencyMaxUs: latencies.percentileUs(100),
    };
  }

  private reportFailure(line: number, code: string, message: string, cause: Failure["cause"]): Failure {
    const client = this.definition.name;
    const details = { client, line, code };
    this.run.emit({ kind: "failure", message: `${client}, line ${line}: error ${code}: ${message}`, details });
    const firstAtSeconds = this.run.elapsedSeconds();
    return { client, file: this.program.file, line, code, message, count: 0, firstAtSeconds, cause };
  }
}
