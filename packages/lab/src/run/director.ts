import { Process, type Routine } from "@mvcc-lab/core";
import { formatDuration } from "../output/quantities.js";
import type { EventDefinition } from "../workload/definition.js";
import { toMicroseconds } from "../workload/schema.js";
import type { RunContext } from "./client-group.js";
import { Errand } from "./errand.js";

const READER = "reader";
const quoteName = (name: string) => `"${name.replaceAll('"', '""')}"`;

/**
 * Carries out a workload's `events`. They wait outside the scheduler until they are due,
 * so one that is added while the run goes on acts exactly as if it had been written in the workload.
 */
export class Director {
  private readonly upcoming: { readonly atUs: number; readonly kind: EventDefinition["kind"] }[] = [];
  private readonly due: EventDefinition["kind"][] = [];
  /** Not a daemon of the machine: it must outlive the crashes that it causes. */
  private readonly process: Process;
  private readonly reader: Errand;
  private readonly cleaner: Errand;
  private readerIsOpen = false;

  /** @param onRecovered restarts all that a crash stopped */
  constructor(
    private readonly run: RunContext,
    private readonly onRecovered: () => void,
  ) {
    const routine = this.play();
    this.process = new Process(run.database.machine.scheduler, "events", () => void routine.next());
    this.reader = new Errand(run, READER);
    this.cleaner = new Errand(run, "cleanup");
  }

  /** Since the start of the run. */
  get nextEventUs(): number {
    return this.upcoming.at(0)?.atUs ?? Number.POSITIVE_INFINITY;
  }

  add({ at, kind }: EventDefinition): void {
    this.upcoming.push({ atUs: toMicroseconds(at), kind });
    this.upcoming.sort((a, b) => a.atUs - b.atUs);
  }

  /** Call when the clock has reached `nextEventUs`. */
  releaseNextEvent(): void {
    this.due.push(...this.upcoming.splice(0, 1).map(({ kind }) => kind));
    this.process.wake();
  }

  private *play(): Routine {
    for (;;) {
      const kind = this.due.shift();
      if (kind === undefined) yield;
      else if (kind === "crash") yield* this.crash();
      else if (kind === "cleanup") this.startCleanup();
      else this.setReader(kind === "open-reader");
    }
  }

  private *crash(): Routine {
    const { database } = this.run;
    this.reader.disconnect();
    this.cleaner.disconnect();
    this.readerIsOpen = false;
    const report = database.crash();
    const work = `replayed ${report.recordsReplayed} log records and undid ${report.recordsUndone}`;
    const message = `crash: recovery ${work} in ${formatDuration(report.modelledUs)} (modelled)`;
    this.run.emit({ kind: "crash", message, details: { ...report } });
    if (database.machine.pay() === "wait") yield;
    this.onRecovered();
  }

  private startCleanup(): void {
    this.run.emit({ kind: "cleanup", message: "VACUUM started by hand" });
    this.cleaner.send("vacuum");
  }

  private setReader(open: boolean): void {
    if (open === this.readerIsOpen) return;
    this.readerIsOpen = open;
    this.run.emit({ kind: open ? "open-reader" : "close-reader", message: `${READER} ${open ? "opened" : "closed"}` });
    if (!open) {
      this.reader.send("commit");
      return;
    }
    const reads = this.run.database.tableNames().map((name) => `select 1 from ${quoteName(name)} limit 1`);
    this.reader.send("begin isolation level repeatable read", ...reads);
  }
}
