/**
 * The launcher starts a worker once a naptime, if a table needs one and a worker is free. A worker takes the tables
 * that needed work when it started, one after another, passing over those that another worker has.
 */

import { DatabaseError, type Process, type Routine } from "@mvcc-lab/core";
import type { HeapConnection, HeapEngine, HeapTable, Instance } from "@mvcc-lab/heap-mvcc";
import type { CostBudget } from "./job.js";
import type { JobRunner } from "./job-runner.js";
import { atFullSize, frozenAtFronts } from "./model-scale.js";
import { automaticParameters } from "./parameters.js";
import type { AutovacuumPolicy } from "./policy.js";
import { scoreOf } from "./priority.js";
import type { VacuumSettings } from "./settings.js";
import { TableRecords } from "./table-records.js";

interface Needs {
  readonly vacuum: boolean;
  readonly analyze: boolean;
  readonly preventsWraparound: boolean;
  readonly score: number;
}

const hasOwnBudget = ({ options }: HeapTable): boolean =>
  options.autovacuum_vacuum_cost_delay !== undefined || options.autovacuum_vacuum_cost_limit !== undefined;

export class Autovacuum {
  readonly records: TableRecords;
  private readonly instance: Instance;
  private workers = 0;
  /** The tables being worked on, by oid. */
  private readonly claimed = new Set<number>();
  private workersSharingBudget = 0;

  constructor(
    private readonly engine: HeapEngine,
    private readonly settings: VacuumSettings,
    private readonly policy: AutovacuumPolicy,
    private readonly runner: JobRunner,
  ) {
    this.instance = engine.instance;
    this.records = new TableRecords(engine.instance.machine);
  }

  /** The tables that wait for a worker. Among equal scores, it sees to TOAST tables last. */
  private dueTables(): HeapTable[] {
    const due = this.instance.catalog.viewWith(undefined).tables.flatMap((table) => {
      const needs = this.needsOf(table);
      if (needs?.vacuum) this.records.startWait(table);
      else this.records.endWait(table);
      return needs ? { table, score: needs.score, isToast: Number(table.owner !== undefined) } : [];
    });
    return due.sort((a, b) => b.score - a.score || a.isToast - b.isToast).map(({ table }) => table);
  }

  *launch(process: Process): Routine {
    const { instance, settings } = this;
    const { machine, xids, multiXacts } = instance;
    let isUrgent = false;
    for (let dueUs = machine.nowUs; ; ) {
      if (!isUrgent) {
        const naptimeUs = settings.autovacuum_naptime * 1e6;
        dueUs += (Math.floor((machine.nowUs - dueUs) / naptimeUs) + 1) * naptimeUs;
        this.setAlarm();
        xids.alarm.wait(process, dueUs - machine.nowUs);
        yield;
      }
      isUrgent = false;
      dueUs = machine.nowUs;
      const tables = this.dueTables();
      if (tables.length > 0 && this.workers < settings.autovacuum_max_workers) {
        this.workers++;
        machine.spawn("autovacuum worker", (worker) => this.work(worker, tables));
      } else if (this.workers === 0) {
        instance.advanceFrozenIds();
        instance.activity.wait(process);
        yield;
        isUrgent =
          xids.age > settings.autovacuum_freeze_max_age ||
          multiXacts.isPast(settings.autovacuum_multixact_freeze_max_age);
      }
    }
  }

  /** Reaching either freeze age cuts the launcher's nap short. */
  private setAlarm(): void {
    const { xids, multiXacts } = this.instance;
    const { autovacuum_freeze_max_age: maxAge, autovacuum_multixact_freeze_max_age: multiMaxAge } = this.settings;
    if (xids.age <= maxAge) xids.alarmAge = maxAge;
    if (!multiXacts.isPast(multiMaxAge)) multiXacts.alarmAge = multiMaxAge;
  }

  private *work(process: Process, tables: readonly HeapTable[]): Routine {
    const { instance } = this;
    const connection = this.engine.connectInternal(process);
    for (const { oid } of tables) {
      const table = instance.catalog.viewWith(undefined).withOid(oid) as HeapTable | undefined;
      const needs = table && this.needsOf(table);
      if (table) this.records.endWait(table);
      if (!needs) continue;
      const shares = Number(!hasOwnBudget(table));
      this.claimed.add(oid);
      this.workersSharingBudget += shares;
      try {
        yield* this.serve(connection, table, needs);
      } catch (error) {
        if (!(error instanceof DatabaseError)) throw error;
        const { name } = table.definition;
        const message = `autovacuum ${name}: cancelled, ${error.message}`;
        instance.machine.onEvent({ kind: "autovacuum-cancelled", message, details: { table: name } });
      }
      this.workersSharingBudget -= shares;
      this.claimed.delete(oid);
    }
    instance.advanceFrozenIds();
    this.setAlarm();
    connection.close();
    this.workers--;
  }

  private *serve(connection: HeapConnection, table: HeapTable, needs: Needs): Routine {
    const { runner } = this;
    const parameters = automaticParameters(this.settings, table.options, needs.preventsWraparound);
    const tasks = [needs.vacuum && "VACUUM", needs.analyze && "ANALYZE"].filter(Boolean).join(" ");
    const assignment = { table, parameters, tasks, budget: this.budgetFor(table) };
    if (needs.vacuum && (yield* runner.run(connection, "vacuum", assignment))) {
      for (const counts of table.isIdleToast ? [] : [runner.counters, this.records.of(table)])
        counts[table.owner ? "toastAutovacuums" : "cleanupRuns"]++;
      if (needs.preventsWraparound && !table.isIdleToast) runner.counters.antiWraparoundVacuums++;
    }
    if (needs.analyze && (yield* runner.run(connection, "analyze", assignment))) runner.counters.autoanalyzeRuns++;
  }

  /** Workers split the cost limit between them, so more workers do not vacuum faster. A table's own limit is extra. */
  private budgetFor(table: HeapTable): CostBudget {
    const { settings } = this;
    const { autovacuum_vacuum_cost_delay: ownDelayMs, autovacuum_vacuum_cost_limit: ownLimit } = table.options;
    const sharers = () => (hasOwnBudget(table) ? 1 : this.workersSharingBudget);
    const delayMs = () =>
      settings.autovacuum_vacuum_cost_delay < 0 ? settings.vacuum_cost_delay : settings.autovacuum_vacuum_cost_delay;
    const limit = () =>
      settings.autovacuum_vacuum_cost_limit > 0 ? settings.autovacuum_vacuum_cost_limit : settings.vacuum_cost_limit;
    return {
      delayMs: () => ownDelayMs ?? delayMs(),
      limit: () => ownLimit ?? Math.max(1, Math.floor(limit() / sharers())),
    };
  }

  private needsOf({ oid, definition, options, statistics, file, owner }: HeapTable): Needs | undefined {
    if (this.claimed.has(oid) || definition.partitioning) return undefined;
    const { settings } = this;
    const { catalog, xids, multiXacts } = this.instance;
    const { tuples, pages, allFrozen, frozenXid, minMulti } = catalog.classOf(file.node);
    const xidAge = xids.nextFull - frozenXid;
    // A table may ask to be frozen sooner than the server's setting, but not later.
    const maxAge = (name: "autovacuum_freeze_max_age" | "autovacuum_multixact_freeze_max_age") =>
      Math.min(options[name] ?? settings[name], settings[name]);
    const ofXids = { age: xidAge, forced: maxAge("autovacuum_freeze_max_age") };
    const ofMultiXacts = {
      age: multiXacts.age(minMulti),
      forced: multiXacts.space.freezeMaxAge(maxAge("autovacuum_multixact_freeze_max_age")),
    };
    const preventsWraparound = ofXids.age > ofXids.forced || ofMultiXacts.age > ofMultiXacts.forced;
    const { deadTuples, insertedSinceVacuum, changedSinceAnalyze } = statistics;
    const facts = atFullSize(this.instance.settings, {
      name: definition.name,
      options,
      tuples: Math.max(0, tuples),
      pages,
      allFrozenPages: allFrozen + frozenAtFronts(this.instance, file, deadTuples),
      deadTuples,
      insertedSinceVacuum,
      changedSinceAnalyze,
      xidAge,
      serverVersion: this.instance.settings.server_version,
    });
    const isEnabled = settings.autovacuum && (options.autovacuum_enabled !== false || preventsWraparound);
    const verdict = isEnabled ? this.policy(facts, settings) : { vacuum: false, analyze: false };
    const [vacuum, analyze] = [verdict.vacuum, verdict.analyze && !owner];
    if (!(vacuum || analyze || preventsWraparound)) return undefined;
    const score = scoreOf(owner ? { ...facts, changedSinceAnalyze: 0 } : facts, ofXids, ofMultiXacts, settings);
    return { vacuum: vacuum || preventsWraparound, analyze, preventsWraparound, score };
  }
}
