import { DatabaseError, type Routine, type TableLockMode } from "@mvcc-lab/core";
import {
  type HeapConnection,
  type HeapTable,
  type HeapTransaction,
  type Instance,
  UTILITY_MODE,
} from "@mvcc-lab/heap-mvcc";
import { analyze } from "./analyze.js";
import { type CostBudget, Job } from "./job.js";
import { LazyVacuum } from "./lazy-vacuum.js";
import { VacuumCounters } from "./metrics.js";
import type { VacuumParameters } from "./parameters.js";
import { vacuumFull } from "./vacuum-full.js";

export type Task = "vacuum" | "vacuum full" | "analyze";

interface Assignment {
  readonly table: HeapTable;
  readonly parameters: VacuumParameters;
  readonly budget: CostBudget;
  /** An autovacuum worker's tasks on this table, such as "VACUUM ANALYZE". */
  readonly tasks?: string;
}

function describeAsWorker({ table, parameters, tasks }: Assignment): string {
  const { name } = table.definition;
  const cause = parameters.origin === "anti-wraparound" ? " (to prevent wraparound)" : "";
  return `autovacuum: ${tasks} ${name.includes(".") ? name : `public.${name}`}${cause}`;
}

/** Runs each task in a transaction of its own, under its table lock, for clients and autovacuum alike. */
export class JobRunner {
  readonly counters = new VacuumCounters();
  readonly running = new Set<Job>();

  constructor(private readonly instance: Instance) {}

  /** Returns false if the table was locked and could be skipped, or has been dropped. */
  *run(connection: HeapConnection, task: Task, assignment: Assignment): Routine<boolean> {
    const { backend } = connection;
    const query = describeAsWorker(assignment);
    backend.maintenance = { query, startUs: backend.machine.nowUs, xmin: backend.procs.oldestRunning };
    try {
      return yield* this.runInTransaction(connection, task, assignment);
    } finally {
      backend.maintenance = undefined;
    }
  }

  private *runInTransaction(connection: HeapConnection, task: Task, assignment: Assignment): Routine<boolean> {
    if (connection.transaction) return yield* this.runWithin(connection.transaction, task, assignment);
    const transaction = connection.begin(UTILITY_MODE);
    let ran: boolean;
    try {
      ran = yield* this.runWithin(transaction, task, assignment);
    } catch (error) {
      if (error instanceof DatabaseError) transaction.rollback();
      throw error;
    }
    if (this.instance.machine.pay() === "wait") yield;
    while (transaction.commit() === "wait") yield;
    return ran;
  }

  private *runWithin(
    transaction: HeapTransaction,
    task: Task,
    { table, parameters, budget }: Assignment,
  ): Routine<boolean> {
    const mode: TableLockMode = task === "vacuum full" ? "access exclusive" : "share update exclusive";
    if (parameters.skipsIfLocked && !transaction.tryLockTable(table, mode)) return false;
    yield* transaction.lockTable(table, mode, false, task !== "vacuum");
    const current = transaction.schema.withOid(table.oid) as HeapTable | undefined;
    if (!current) return false;
    // A plain vacuum takes no snapshot, so it never holds back another.
    while (task !== "vacuum" && transaction.startStatement([]) === "wait") yield;
    const job = new Job(this.instance, transaction, current, parameters, budget, this.counters);
    job.isCleanup = task !== "analyze";
    this.running.add(job);
    try {
      yield* task === "vacuum" ? new LazyVacuum(job).run() : task === "analyze" ? analyze(job) : vacuumFull(job);
    } finally {
      job.account();
      this.running.delete(job);
    }
    if (task === "analyze" && this.instance.machine.pay() === "wait") yield;
    transaction.endStatement();
    return true;
  }
}
