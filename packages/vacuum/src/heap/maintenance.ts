import type {
  CLEANUP_METRICS,
  CleanupRequest,
  Connection,
  Maintenance,
  Readings,
  Routine,
  Settings,
} from "@mvcc-lab/core";
import { type HeapConnection, type HeapEngine, PAGE_BYTES } from "@mvcc-lab/heap-mvcc";
import { Autovacuum } from "./autovacuum.js";
import { JobRunner, type Task } from "./job-runner.js";
import type { VACUUM_METRICS } from "./metrics.js";
import { manualParameters, refuseUnknownOptions } from "./parameters.js";
import type { AutovacuumPolicy } from "./policy.js";
import { VACUUM_SETTINGS, type VacuumSettings } from "./settings.js";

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
    refuseUnknownOptions(request);
    const connection = client as HeapConnection;
    const { instance } = this.engine;
    const settings = connection.client.settings.of(VACUUM_SETTINGS);
    const schema = instance.catalog.viewWith(connection.transaction?.changes);
    const tasks: Task[] = request.vacuum ? [request.full ? "vacuum full" : "vacuum"] : [];
    if (request.analyze) tasks.push("analyze");
    const budget = {
      delayMs: () => (request.full ? 0 : settings.vacuum_cost_delay),
      limit: () => settings.vacuum_cost_limit,
    };
    for (const table of request.tables.length > 0 ? request.tables.map((name) => schema.named(name)) : schema.tables) {
      if (table?.kind !== "table") continue;
      const assignment = { table, parameters: manualParameters(settings, table.options, request), budget };
      for (const task of tasks) {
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

  readMetrics(): Readings<typeof CLEANUP_METRICS & typeof VACUUM_METRICS> {
    const { counters } = this.runner;
    const pages = counters.vacuumPagesMissed + counters.vacuumPagesDirtied;
    return { cleanupIoBytes: pages * PAGE_BYTES + counters.vacuumLogBytes, ...counters };
  }
}
