import {
  CLEANUP_METRICS,
  type EnginePlugin,
  Machine,
  type MachineOptions,
  type Maintenance,
  type Readings,
  SERVER_VERSION,
  Settings,
  type SettingValue,
  type StorageEngine,
  type Table,
  type TableReadings,
  TOKENS,
} from "@mvcc-lab/core";
import { Container } from "@mvcc-lab/core/wiring";
import { openSession, ROW_EXPRESSIONS, type Server, type Session, type SessionOptions } from "@mvcc-lab/sql";
import { limitedMemory } from "../input/limits.js";
import { knownEngines, settingsOf, titleWith } from "./built-in.js";

export interface DatabaseOptions {
  readonly machine?: MachineOptions;
  readonly settings?: Readonly<Record<string, SettingValue>>;
  /** The engines that run the same input. */
  readonly peers?: readonly EnginePlugin[];
}

export type CrashReport = ReturnType<Server["crash"]>;

/** Both the engine and its cleanup policy may remove old versions. */
function combine(ofEngine: Readings, ofCleanup: Readings, into: Readings): Readings {
  Object.assign(into, ofEngine, ofCleanup);
  for (const name in CLEANUP_METRICS) if (name in ofEngine && name in ofCleanup) into[name] += ofEngine[name];
  return into;
}

/** The composition root: one engine and its cleanup on one machine, built anew from the disk after each crash. */
export class Database {
  readonly machine: Machine;
  readonly settings: Settings;
  /** Called at a crash, before recovery, with the old server's last readings. Every session is dead by then. */
  onPowerLoss: (lastReadings: Readings) => void = () => {};

  private server: Server;

  /** `loadParser` must have finished before a session runs a statement. */
  constructor(
    readonly plugin: EnginePlugin,
    private readonly options: DatabaseOptions = {},
  ) {
    this.machine = new Machine({ ...options.machine, memory: limitedMemory(plugin.name) });
    this.settings = new Settings(settingsOf(plugin));
    const { [SERVER_VERSION]: version, ...others } = options.settings ?? {};
    if (version !== undefined) this.settings.set(SERVER_VERSION, version);
    for (const [name, value] of Object.entries(others)) this.settings.set(name, value);
    this.server = this.buildServer();
    this.engine.boot();
  }

  get title(): string {
    return titleWith(this.plugin, this.settings.of(this.settings.definitions));
  }

  get engine(): StorageEngine {
    return this.server.engine;
  }

  get maintenance(): Maintenance {
    return this.server.maintenance;
  }

  openSession(options: SessionOptions): Session {
    return openSession(this.server, options);
  }

  tableNames(): string[] {
    return this.tables().map(({ definition }) => definition.name);
  }

  /** The committed tables, oldest first. */
  tables(): Table[] {
    const { engine, machine, settings } = this;
    const connection = engine.connect({ name: "lab", process: machine.scheduler.current, settings, notice() {} });
    const mode = { readOnly: true, deferrable: false, snapshotAtOnce: false, autocommit: true };
    const transaction = connection.begin({ isolation: "read committed", ...mode });
    const relations = transaction.relations();
    // A transaction that has done nothing has nothing to wait for.
    transaction.rollback();
    connection.close();
    return relations.filter((relation) => relation.kind === "table");
  }

  startBackground(): void {
    this.engine.startBackground();
    this.maintenance.startBackground();
  }

  readMetrics(into: Readings = {}): Readings {
    return combine(this.engine.readMetrics(), this.maintenance.readMetrics(), into);
  }

  /** Undefined if the engine keeps no figures by table. */
  readTables(): TableReadings[] | undefined {
    const ofCleanup = new Map(this.maintenance.readTables?.().map(({ name, readings }) => [name, readings]));
    return this.engine.readTables?.().map((table) => {
      return { ...table, readings: combine(table.readings, ofCleanup.get(table.name) ?? {}, {}) };
    });
  }

  crash(): CrashReport {
    const { machine } = this;
    this.onPowerLoss(this.readMetrics());
    machine.powerOff();
    const spentBeforeUs = machine.spentUs;
    this.server = this.buildServer();
    return { ...this.engine.boot(), modelledUs: Math.round(machine.spentUs - spentBeforeUs) };
  }

  private buildServer(): Server {
    const { machine, settings, plugin } = this;
    const container = new Container();
    container.bind(TOKENS.machine).toConstantValue(machine);
    container.bind(TOKENS.settings).toConstantValue(settings);
    container.bind(TOKENS.expressions).toConstantValue(ROW_EXPRESSIONS);
    container.load(plugin.storage.module, plugin.cleanup.module);
    const everySetting = knownEngines(this.options.peers ?? []).flatMap((peer) => Object.keys(settingsOf(peer)));
    return {
      machine,
      settings,
      engine: container.get(TOKENS.engine),
      maintenance: container.get(TOKENS.maintenance),
      foreignSettings: new Set(everySetting.filter((name) => !settings.has(name))),
      crash: () => this.crash(),
    };
  }
}
