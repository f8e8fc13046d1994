import {
  type CleanupRequest,
  type Connection,
  DatabaseError,
  type Maintenance,
  type Readings,
  type Routine,
  type Settings,
  type TableReadings,
} from "@mvcc-lab/core";
import type { HeapConnection, HeapEngine, HeapTable } from "@mvcc-lab/heap-mvcc";
import { Autovacuum } from "./autovacuum.js";
import { JobRunner, type Task } from "./job-runner.js";
import type { VACUUM_METRICS } from "./metrics.js";
import { flagOf, manualParameters, refuseUnknownOptions } from "./parameters.js";
import type { AutovacuumPolicy } from "./policy.js";
import { VACUUM_SETTINGS, type VacuumSettings } from "./settings.js";

/** A plain vacuum goes on to the TOAST table, in a transaction of its own. A full one has rewritten that already. */
function tasksFor(table: HeapTable, request: CleanupRequest): [Task, HeapTable][] {
  const [main, toast] = ["process_main", "process_toast"].map(
    (name) => request.vacuum && flagOf(request, name) !== false,
  );
  if (request.full && !toast)
    throw new DatabaseError("feature_not_supported", "PROCESS_TOAST required with VACUUM FULL");
  if (request.full && (table.owner || !main)) {
    throw new DatabaseError("feature_not_supported", "VACUUM FULL of a TOAST table by itself is not supported");
  }
  const tasks: [Task, HeapTable][] = main ? [[request.full ? "vacuum full" : "vacuum", table]] : [];
  if (toast && table.toast && !request.full) tasks.push(["vacuum", table.toast]);
  if (request.analyze && !table.owner) tasks.push(["analyze", table]);
  return tasks;
}

export class HeapMaintenance implements Maintenance {
  private readonly runner: JobRunner;
  private readonly settings: VacuumSettings;
  private readonly autovacuum: Autovacuum;

  constructor(
    private readonly engine: HeapEngine,
    settings: Settings,
    policy: AutovacuumPolicy,
  ) {
    this.settings = settings.of(VACUUM_SETTINGS);
    this.runner = new JobRunner(engine.instance);
    this.autovacuum = new Autovacuum(engine, this.settings, policy, this.runner);
  }

  startBackground(): void {
    this.engine.instance.machine.spawn("autovacuum launcher", (process) => this.autovacuum.launch(process));
  }

  *run(client: Connection, request: CleanupRequest): Routine {
    refuseUnknownOptions(request, this.engine.instance.settings.server_version);
    const connection = client as HeapConnection;
    const { instance } = this.engine;
    const settings = connection.client.settings.of(VACUUM_SETTINGS);
    const schema = instance.catalog.viewWith(connection.transaction?.changes);
    const budget = {
      delayMs: () => (request.full ? 0 : settings.vacuum_cost_delay),
      limit: () => settings.vacuum_cost_limit,
    };
    const named = request.tables.map((name) => schema.named(name));
    for (const target of named.length > 0 ? named : schema.tables.filter(({ owner }) => !owner)) {
      if (target?.kind !== "table") continue;
      for (const [task, table] of tasksFor(target, request)) {
        const assignment = { table, parameters: manualParameters(settings, table.options, request), budget };
        if (yield* this.runner.run(connection, task, assignment)) continue;
        connection.client.notice(`skipping ${task} of "${table.definition.name}": it is locked, or has been dropped`);
      }
    }
    if (request.vacuum) instance.advanceFrozenIds();
  }

  activity(): string {
    const [first, ...others] = this.runner.running;
    if (first) return others.length > 0 ? `${first.activity} +${others.length}` : first.activity;
    return this.settings.autovacuum ? "napping" : "autovacuum is off";
  }

  readMetrics(): Readings<typeof VACUUM_METRICS> {
    return { ...this.runner.counters };
  }

  readTables(): TableReadings[] {
    const tables = this.engine.instance.catalog.viewWith(undefined).tables.filter(({ owner }) => !owner);
    return tables.map((table) => ({ name: table.definition.name, readings: this.autovacuum.records.read(table) }));
  }
}
