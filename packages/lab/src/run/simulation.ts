import {
  type EngineEvent,
  type EnginePlugin,
  type MetricDefinitions,
  type PageMap,
  type Readings,
  TIME_UNITS,
} from "@mvcc-lab/core";
import type { LeftOut } from "@mvcc-lab/sql";
import type { Database } from "../engines/database.js";
import { checkHeap } from "../input/limits.js";
import { countLeftOut } from "../output/left-out.js";
import { compileProgram } from "../pgbench/program.js";
import type { EventDefinition, ResolvedWorkload } from "../workload/definition.js";
import type { LoadedWorkload } from "../workload/load.js";
import { toMicroseconds } from "../workload/schema.js";
import { ClientConnection } from "./client-connection.js";
import { ClientGroup, type RunContext } from "./client-group.js";
import { Director } from "./director.js";
import { EventLog } from "./event-log.js";
import { Latencies } from "./latency.js";
import { Meter } from "./meter.js";
import { metricsOf } from "./metrics.js";
import { prepareDatabase } from "./prepare.js";
import type { EngineRun, RunEvent, Sample } from "./result.js";
import { figuresBetween, type Observation, Sampler } from "./sampler.js";
import { backgroundDemands, consumeIds, holdHorizon } from "./surroundings.js";
import { TableMeter } from "./table-meter.js";

/** `advance` returns after this many scripts, or this much modelled work, so that its caller can draw or stop. */
const SCRIPTS_PER_TURN = 8192;
const WORK_PER_TURN_US = TIME_UNITS.s;
const MAX_NOTICES = 100;

export interface Turn {
  readonly limitUs: number;
  /** To add to the workload's own. Each must lie in the future. */
  readonly events?: readonly EventDefinition[];
}

/** What has happened since the last call of `advance`. */
export interface SimulationUpdate {
  readonly elapsedUs: number;
  readonly sampleIntervalUs: number;
  /** From 0 to 1. */
  readonly share: number;
  readonly finished: boolean;
  /** The samples that the caller holds are good up to this index, and `samples` follow them. */
  readonly firstSample: number;
  readonly samples: readonly Sample[];
  readonly events: readonly RunEvent[];
  /** What is left out, counted by kind. */
  readonly leftOut: string;
}

/** Each script is taken to need one round trip. */
function shortestUs({ clients, machine }: ResolvedWorkload): number {
  const ends = clients.map(({ stop, transactions }) => {
    const scriptsUs =
      transactions === undefined ? Number.POSITIVE_INFINITY : transactions * toMicroseconds(machine.round_trip);
    return Math.min(scriptsUs, stop === undefined ? Number.POSITIVE_INFINITY : toMicroseconds(stop));
  });
  return Math.max(0, ...ends);
}

/** One workload on one engine. However its caller divides the run into calls, the result is the same. */
export class Simulation implements RunContext {
  readonly database: Database;
  readonly originUs: number;
  readonly recentLatencies = new Latencies(2);

  private readonly workload: ResolvedWorkload;
  private readonly metrics: MetricDefinitions;
  private readonly durationUs: number | undefined;
  private readonly groups: readonly ClientGroup[];
  private readonly connections: readonly ClientConnection[];
  private readonly director: Director;
  private readonly meter: Meter;
  private readonly tableMeter: TableMeter;
  private readonly sampler: Sampler;
  private readonly log = new EventLog();
  private readonly notices = new Set<string>();
  private readonly leftOut: readonly LeftOut[];

  private scriptsEnded = 0;
  private unreportedEvents: RunEvent[] = [];
  private reported = { samples: 0, intervalUs: 0 };

  constructor(plugin: EnginePlugin, peers: readonly EnginePlugin[], loaded: LoadedWorkload) {
    const { database, notices, leftOut } = prepareDatabase(plugin, peers, loaded);
    const { machine } = database;
    const workload = loaded.definition;
    this.database = database;
    this.workload = workload;
    this.originUs = machine.nowUs;
    this.durationUs = workload.duration === undefined ? undefined : toMicroseconds(workload.duration);
    this.metrics = metricsOf(plugin);
    this.meter = new Meter(database, this.metrics);
    this.tableMeter = new TableMeter(database, this.metrics);
    this.sampler = new Sampler(this.metrics, this.recentLatencies, this.durationUs, shortestUs(workload));
    this.leftOut = leftOut;
    for (const message of notices) this.notice(message);

    machine.workTakesTime = true;
    machine.onEvent = (event) => this.emit(event);
    database.onPowerLoss = (lastReadings) => this.losePower(lastReadings);
    this.groups = workload.clients.map((client, at) => {
      return new ClientGroup(this, client, compileProgram(client.script, loaded.clientOrigins[at], workload.variables));
    });
    this.connections = this.groups.flatMap((group) =>
      Array.from({ length: group.definition.connections }, (_, index) => new ClientConnection(group, index)),
    );
    this.startSurroundings();
    this.director = new Director(this, () => this.restart());
    for (const event of workload.events) this.director.add(event);
    this.sampler.poll(this.observe());
  }

  /** Runs a bounded amount of work, and stops at the last poll before the limit. */
  advance({ limitUs, events = [] }: Turn): SimulationUpdate {
    const { sampler, director, originUs, durationUs = Number.POSITIVE_INFINITY } = this;
    const { machine } = this.database;
    const { scheduler } = machine;
    const turnEndsAtWorkUs = machine.spentUs + WORK_PER_TURN_US;
    checkHeap(this.database.plugin.name);
    for (const event of events) director.add(event);
    const turn = Math.floor(this.scriptsEnded / SCRIPTS_PER_TURN);
    while (!this.finished && turn === Math.floor(this.scriptsEnded / SCRIPTS_PER_TURN)) {
      // The scheduler stops only at polls, events and turns, which are the same in every run, never at the caller's limit.
      const stopUs = Math.min(sampler.nextPollUs, director.nextEventUs, durationUs);
      if (stopUs > limitUs || machine.spentUs > turnEndsAtWorkUs) break;
      scheduler.runUntil(originUs + stopUs);
      if (this.durationUs === undefined) for (const connection of this.connections) connection.checkSleep();
      if (scheduler.nowUs >= originUs + sampler.nextPollUs) sampler.poll(this.observe());
      if (scheduler.nowUs >= originUs + director.nextEventUs) director.releaseNextEvent();
    }
    return this.takeUpdate();
  }

  pageMap(cells: number): PageMap | undefined {
    return this.database.engine.explorer?.pageMap?.(cells);
  }

  /** The result so far. The simulation must not be advanced afterwards. */
  finish(): EngineRun {
    const { plugin } = this.database;
    const observation = this.observe();
    this.sampler.sample(observation);
    const latencies = new Latencies(3);
    for (const group of this.groups) latencies.add(group.latencies);
    const percentiles = { latencyP50Us: latencies.percentileUs(50), latencyP99Us: latencies.percentileUs(99) };
    const elapsedSeconds = this.elapsedSeconds();
    return {
      engine: plugin.name,
      title: this.database.title,
      elapsedSeconds,
      summary: figuresBetween(this.metrics, undefined, { ...observation.readings, ...percentiles }, elapsedSeconds),
      clients: this.groups.map((group) => group.summarize()),
      ...this.tableMeter.finish(observation.readings),
      failures: this.groups.flatMap((group) => [...group.failures.values()]),
      leftOut: this.leftOut,
      samples: this.sampler.samples,
      events: this.log.events,
      eventsOmitted: this.log.omitted(),
      metrics: this.metrics,
    };
  }

  elapsedSeconds(): number {
    return Math.round(this.elapsedUs) / TIME_UNITS.s;
  }

  emit(event: EngineEvent): void {
    const timed = { timeSeconds: this.elapsedSeconds(), ...event };
    if (this.log.add(timed)) this.unreportedEvents.push(timed);
  }

  notice(message: string): void {
    // A warning that counts down is one warning.
    const gist = message.replace(/\d+/g, "");
    if (this.notices.has(gist) || this.notices.size === MAX_NOTICES) return;
    this.notices.add(gist);
    this.emit({ kind: "notice", message });
  }

  onScriptEnd(): void {
    if (++this.scriptsEnded % SCRIPTS_PER_TURN === 0) this.database.machine.scheduler.interrupt();
  }

  onGroupEnd(): void {
    if (this.durationUs === undefined && this.finished) this.database.machine.scheduler.interrupt();
  }

  private get elapsedUs(): number {
    return this.database.machine.nowUs - this.originUs;
  }

  private get finished(): boolean {
    if (this.durationUs !== undefined) return this.database.machine.nowUs >= this.originUs + this.durationUs;
    return this.groups.every((group) => group.liveConnections === 0);
  }

  /** Without a duration, the client that is furthest from its end decides. */
  private get share(): number {
    if (this.finished) return 1;
    if (this.durationUs !== undefined) return this.elapsedUs / this.durationUs;
    const shares = this.groups.map(({ definition, counts, stopUs }) => {
      const scripts = (definition.transactions ?? Number.POSITIVE_INFINITY) * definition.connections;
      const byScripts = (counts.transactions + counts.failedTransactions) / scripts;
      return Math.max(byScripts, this.elapsedUs / (stopUs - this.originUs));
    });
    return Math.min(1, ...shares);
  }

  private takeUpdate(): SimulationUpdate {
    const { samples, intervalUs } = this.sampler;
    const firstSample = intervalUs === this.reported.intervalUs ? this.reported.samples : 0;
    const { elapsedUs, share, finished, unreportedEvents: events } = this;
    this.reported = { samples: samples.length, intervalUs };
    this.unreportedEvents = [];
    const leftOut = countLeftOut(this.leftOut);
    const fresh = samples.slice(firstSample);
    return { elapsedUs, sampleIntervalUs: intervalUs, share, finished, firstSample, samples: fresh, events, leftOut };
  }

  private observe(): Observation {
    const { engine, maintenance, machine } = this.database;
    const readings = this.meter.read();
    for (const { counts } of this.groups) {
      for (const [name, count] of Object.entries(counts)) readings[name] = (readings[name] ?? 0) + count;
    }
    const oldest = engine.snapshots().at(0);
    readings.oldestSnapshotAgeUs = oldest ? Math.round(machine.nowUs - oldest.takenAtUs) : 0;
    const state = {
      timeSeconds: this.elapsedSeconds(),
      oldestSnapshotHolder: oldest?.holder ?? null,
      cleanupActivity: maintenance.activity(),
    };
    return { readings, state };
  }

  private startSurroundings(): void {
    const { machine } = this.database;
    const { holders } = this.workload;
    this.database.startBackground();
    for (const holder of holders) machine.spawn(holder.name, (process) => holdHorizon(this, holder, process));
    for (const demand of backgroundDemands(this, this.workload)) {
      machine.spawn("background", (process) => consumeIds(this, demand, () => this.sampler.pollIntervalUs, process));
    }
  }

  private losePower(lastReadings: Readings): void {
    this.meter.carryOver(lastReadings);
    this.tableMeter.carryOver();
    for (const connection of this.connections) connection.disconnect();
  }

  private restart(): void {
    this.startSurroundings();
    for (const connection of this.connections) connection.reconnect();
  }
}
