import { type Readings, TIME_UNITS } from "@mvcc-lab/core";
import { arrivalsOf, InputError, Latencies, toMicroseconds } from "@mvcc-lab/lab/toolkit";
import type { RealSession } from "../contracts/real-server.js";
import { LACKING, type PlacedSql, type Translation } from "../contracts/writer.js";
import { RealPlayer } from "../script/real-player.js";
import { Translator } from "../translation/translator.js";
import type { AgreedSettings } from "../visit/settings.js";
import { untilAborted, type Visit } from "../visit/visit.js";
import type { WorkloadPlan } from "./plan.js";
import { RealClient, type RealRun } from "./real-client.js";
import { RunClock } from "./run-clock.js";

const SAMPLE_INTERVAL_US = 250 * TIME_UNITS.ms;
const MAX_TRANSLATIONS = 1000;

/** A workload on a real server, in real time. */
export class RealWorkloadRun implements RealRun {
  readonly clock = new RunClock();
  readonly counts = { transactions: 0, failedTransactions: 0, retries: 0 };
  readonly latencies = new Latencies(3);
  readonly notes = new Set<string>();
  readonly translator: Translator;
  elapsedSeconds = 0;

  private readonly translations = new Map<string, Translation>();
  private readonly levels: Readings = {};

  constructor(
    private readonly visit: Visit,
    private readonly plan: WorkloadPlan,
    private readonly settings: AgreedSettings,
  ) {
    this.translator = new Translator(visit.driver, visit.server.writer);
  }

  get product(): string {
    return this.visit.server.product;
  }

  translate(statement: PlacedSql): Translation {
    const key = `${statement.session} ${statement.types} ${statement.sql}`;
    const translation = this.translations.get(key) ?? this.translator.translate(statement);
    if (this.translations.size === MAX_TRANSLATIONS) this.translations.clear();
    this.translations.set(key, translation);
    return translation;
  }

  note(message: string): void {
    this.notes.add(message);
  }

  connect(): Promise<RealSession> {
    return this.visit.server.openSession(this.settings.onSessions);
  }

  async setUp(): Promise<void> {
    const { server, signal } = this.visit;
    const { translator } = this;
    await server.createScratch(this.plan.admitted);
    for (const statements of this.plan.parts) {
      const player = new RealPlayer(server, this.settings.onSessions);
      const send = async ({ session = "", inSchema, place }: PlacedSql, translation: Translation) => {
        signal.throwIfAborted();
        if (translation.unsent) return;
        const { error, blocked } = await untilAborted(signal, player.play(session, translation));
        const cause = error?.message ?? (blocked && "this statement waits for a lock");
        if (error && inSchema && translation.dispensable)
          translator.remarks.add(LACKING, `${translation.dispensable} (${cause})`);
        else if (cause) throw new InputError(`${inSchema ? "schema" : "setup"} on ${server.product}: ${cause}`, place);
      };
      for (const statement of statements) await send(statement, translator.translate(statement));
      const last = statements.at(-1);
      if (last?.inSchema) for (const translation of translator.endOfSchema(last.place)) await send(last, translation);
      await server.endSessions();
    }
    await server.overrideOnTables(this.settings.onTables);
  }

  /** The figures, by the names that they have in the model's summary. */
  async measure(): Promise<Readings> {
    const { server, signal } = this.visit;
    const clients = await this.connectClients();
    const before = await server.readCounters();
    signal.throwIfAborted();
    this.clock.start();
    try {
      await untilAborted(signal, Promise.race([this.serve(clients), this.keepSampling()]));
    } finally {
      this.clock.stop();
    }
    this.elapsedSeconds = Math.round(this.clock.nowUs) / TIME_UNITS.s;
    // While the sessions are open: cleanup catches up as soon as a reader's snapshot goes.
    await this.sample();
    const held = await server.readHeldSpace?.();
    await server.endSessions();
    const counters = await server.readCounters();
    for (const name of Object.keys(counters)) counters[name] -= before[name];
    // PostgreSQL hears a connection's last counts as it ends.
    if (!held) await this.sample();
    return {
      ...this.counts,
      ...this.levels,
      ...counters,
      ...held,
      ...(await server.readSizes()),
      transactionsPerSecond: this.counts.transactions / this.elapsedSeconds,
      latencyP50Us: this.latencies.percentileUs(50),
      latencyP99Us: this.latencies.percentileUs(99),
    };
  }

  private async connectClients(): Promise<(() => Promise<void>)[]> {
    const clients: (() => Promise<void>)[] = [];
    const { seed } = this.plan.loaded.definition;
    for (const { definition, program } of this.plan.clients) {
      const arrivalsFor = arrivalsOf(definition, seed, toMicroseconds(definition.start));
      for (let index = 0; index < definition.connections; index++) {
        this.visit.signal.throwIfAborted();
        const client = new RealClient(this, definition, program, await this.connect(), index, seed);
        clients.push(() => client.serve(arrivalsFor(index)));
      }
    }
    return clients;
  }

  /** With a duration, the run lasts that long, whether its clients are done earlier or not at all. */
  private async serve(clients: readonly (() => Promise<void>)[]): Promise<unknown> {
    const { duration } = this.plan.loaded.definition;
    const served = Promise.all(clients.map((serve) => serve()));
    if (duration === undefined) return served;
    const deadline = this.clock.sleepUntil(toMicroseconds(duration));
    return Promise.race([deadline, served.then(() => deadline)]);
  }

  private async keepSampling(): Promise<void> {
    while (!this.clock.stopped) {
      await this.sample();
      await this.clock.sleepUntil(this.clock.nowUs + SAMPLE_INTERVAL_US);
    }
  }

  private async sample(): Promise<void> {
    this.keepLevels(await this.visit.server.readLevels());
  }

  private keepLevels(readings: Readings): void {
    for (const [name, level] of Object.entries(readings)) {
      const peak = `peak${name[0].toUpperCase()}${name.slice(1)}`;
      this.levels[name] = level;
      this.levels[peak] = Math.max(level, this.levels[peak] ?? 0);
    }
  }
}
