import { DEFAULT_COSTS, type EnginePlugin, formatQuantity, type MetricDefinitions, type PageMap } from "@mvcc-lab/core";
import { loadParser } from "@mvcc-lab/sql";
import { titleWith } from "../engines/built-in.js";
import { DEFAULT_ENGINES, type EngineChoice, pluginPaths, resolveEngines } from "../engines/resolve.js";
import { OutOfMemory } from "../input/limits.js";
import { VERSION } from "../version.js";
import type { EventDefinition, ResolvedWorkload, WorkloadDefinition } from "../workload/definition.js";
import { type LoadedWorkload, loadWorkload } from "../workload/load.js";
import type { Overrides } from "../workload/overrides.js";
import { toMicroseconds } from "../workload/schema.js";
import { hostOnThisThread, hostOnWorker, type SimulationHost } from "./hosts.js";
import { metricsOf } from "./metrics.js";
import type { RunEvent, RunResult, Sample } from "./result.js";
import { Simulation, type SimulationUpdate } from "./simulation.js";

const RECENT_EVENTS = 200;
/** How far a turn may take an engine past the slowest. One that runs alone is spared most trips between threads. */
const LEAD_SAMPLES = 2;
const LONE_ENGINE_LEAD_SAMPLES = 16;

export interface LiveRunOptions extends Overrides {
  /** By default `heap` and `undo`. */
  readonly engines?: readonly EngineChoice[];
  /** Whether each of several engines gets a worker thread, as it does by default unless one is given as an object. */
  readonly threads?: boolean;
}

/** One engine's part of a run under way. */
export interface LiveEngine {
  readonly name: string;
  readonly title: string;
  readonly metrics: MetricDefinitions;
  /** Empty until setup is over. */
  readonly samples: readonly Sample[];
  readonly recentEvents: readonly RunEvent[];
  /** What the schema has and the model lacks, such as "2 triggers". */
  readonly leftOut?: string;
  /** As of the last `mapPages`. */
  readonly pageMap?: PageMap;
}

/** A crash is not one: only a run that expects it keeps the bytes on its disk. */
export type Intervention = Exclude<EventDefinition["kind"], "crash">;

/** A run that its caller advances, and may watch, pause or cut short. The engines keep abreast in virtual time. */
export class LiveRun {
  /** Interventions are added to its events, so that it replays this very run. */
  workload: ResolvedWorkload;
  readonly durationUs: number | undefined;
  engines: readonly LiveEngine[];

  /** Set once the run cannot go on. */
  stopReason: string | undefined;

  private interventions: Intervention[] = [];
  private hosts: SimulationHost[] = [];
  private updates: SimulationUpdate[] = [];

  /** Checks the workload, and throws an InputError if it is wrong. Setup runs in the first `advance`. */
  static async open(workload: string | WorkloadDefinition, options: LiveRunOptions = {}): Promise<LiveRun> {
    const plugins = await resolveEngines(options.engines);
    return new LiveRun(plugins, loadWorkload(workload, plugins, options), options);
  }

  private constructor(
    private readonly plugins: readonly EnginePlugin[],
    private readonly loaded: LoadedWorkload,
    private readonly options: LiveRunOptions,
  ) {
    this.workload = loaded.definition;
    this.durationUs = this.workload.duration === undefined ? undefined : toMicroseconds(this.workload.duration);
    this.engines = plugins.map((plugin) => {
      const title = titleWith(plugin, this.workload.settings[plugin.name]);
      return { name: plugin.name, title, metrics: metricsOf(plugin), samples: [], recentEvents: [] };
    });
  }

  get isSetUp(): boolean {
    return this.updates.length > 0;
  }

  get finished(): boolean {
    return this.isSetUp && this.updates.every(({ finished }) => finished);
  }

  /** Of the engine that is furthest behind. */
  get elapsedUs(): number {
    const unfinished = this.updates.filter(({ finished }) => !finished).map(({ elapsedUs }) => elapsedUs);
    if (unfinished.length > 0) return Math.min(...unfinished);
    return Math.max(0, ...this.updates.map(({ elapsedUs }) => elapsedUs));
  }

  /** From 0 to 1. */
  get share(): number {
    return this.isSetUp ? Math.min(...this.updates.map(({ share }) => share)) : 0;
  }

  /** Does a short turn of work on every engine, not past `limitUs` of virtual time. Answers whether any moved. */
  async advance(limitUs = Number.POSITIVE_INFINITY): Promise<boolean> {
    if (this.hosts.length === 0) this.hosts = await this.startHosts();
    const before = this.updates;
    const leadSamples = this.hosts.length > 1 ? LEAD_SAMPLES : LONE_ENGINE_LEAD_SAMPLES;
    const leadUs = Math.max(0, ...before.map(({ sampleIntervalUs }) => leadSamples * sampleIntervalUs));
    const stopUs = Math.min(limitUs, this.elapsedUs + leadUs);
    const events = this.takeInterventions();
    const turns = this.hosts.map((host) => host.call("advance", { limitUs: stopUs, events }));
    const updates: SimulationUpdate[] = [];
    // In order, so that of two engines that reject the workload it is always the first that is heard.
    for (const turn of await Promise.allSettled(turns)) {
      if (turn.status === "fulfilled") updates.push(turn.value);
      else if (this.isSetUp && turn.reason instanceof OutOfMemory) this.stopReason ??= turn.reason.message;
      else throw turn.reason;
    }
    if (this.stopReason) return false;
    this.updates = updates;
    this.engines = this.engines.map((engine, at) => ({
      ...engine,
      leftOut: updates[at].leftOut,
      samples: [...engine.samples.slice(0, updates[at].firstSample), ...updates[at].samples],
      recentEvents: [...engine.recentEvents, ...updates[at].events].slice(-RECENT_EVENTS),
    }));
    return updates.some(({ elapsedUs }, at) => elapsedUs !== before[at]?.elapsedUs);
  }

  /** Takes effect with the next turn, at the same virtual moment on every engine. */
  intervene(kind: Intervention): void {
    this.interventions.push(kind);
  }

  async mapPages(cells: number): Promise<void> {
    const maps = await Promise.all(this.hosts.map((host) => host.call("pageMap", cells)));
    this.engines = this.engines.map((engine, at) => ({ ...engine, pageMap: maps[at] }));
  }

  /** The result so far. During setup there is nothing to report, and it has no runs. */
  async finish(): Promise<RunResult> {
    const runs = this.isSetUp ? await Promise.all(this.hosts.map((host) => host.call("finish"))) : [];
    return {
      format: 1,
      kind: "run",
      version: VERSION,
      partial: !this.finished,
      ...(this.stopReason && { stopReason: this.stopReason }),
      workload: this.workload,
      costs: DEFAULT_COSTS,
      plugins: pluginPaths(this.options.engines ?? DEFAULT_ENGINES, this.plugins),
      runs,
    };
  }

  close(): void {
    for (const host of this.hosts) host.close();
  }

  private takeInterventions(): EventDefinition[] {
    const foremostUs = Math.max(0, ...this.updates.map(({ elapsedUs }) => elapsedUs));
    const at = formatQuantity((Math.floor(foremostUs / 1000) + 1) * 1000, "us");
    const events = this.interventions.splice(0).map((kind) => ({ at, kind }));
    if (events.length > 0) this.workload = { ...this.workload, events: [...this.workload.events, ...events] };
    return events;
  }

  private async startHosts(): Promise<SimulationHost[]> {
    const { plugins, loaded: workload } = this;
    const { engines = DEFAULT_ENGINES, threads = plugins.length > 1 } = this.options;
    if (threads && engines.every((choice) => typeof choice === "string")) {
      return plugins.map((_, index) => hostOnWorker({ engines, index, workload }));
    }
    await loadParser();
    return plugins.map((plugin) => hostOnThisThread(new Simulation(plugin, plugins, workload)));
  }
}
