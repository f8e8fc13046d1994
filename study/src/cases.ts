import { fileURLToPath } from "node:url";
import type { EngineRun, MetricDefinition } from "@mvcc-lab/lab";

export interface Measure extends Pick<MetricDefinition, "label" | "unit"> {
  readonly of: (run: EngineRun) => number;
  /** The engine that the prose says needs less. The study fails if the figures disagree. */
  readonly winner?: "heap" | "undo";
}

export interface Case {
  /** Of its marked stretch in the study, and of its chart's file. */
  readonly name: string;
  readonly title: string;
  readonly workload: string;
  /** The first is the one that the overview shows. */
  readonly measures: readonly Measure[];
  /** The end of the name that the run's report gives to the chart. */
  readonly chart?: string;
}

const bytes = (label: string, of: Measure["of"], winner?: Measure["winner"]): Measure => {
  return { label, unit: "bytes", of, winner };
};
const growth = (metric: string) => (run: EngineRun) => run.summary[metric] - run.samples[0][metric];
const total = (metric: string) => (run: EngineRun) => run.summary[metric];
const perTransaction = (metric: string) => (run: EngineRun) => run.summary[metric] / run.summary.transactions;
const peak = (metric: string) => (run: EngineRun) => Math.max(...run.samples.map((sample) => sample[metric]));
const latencyUs = (client: number) => (run: EngineRun) => run.clients[client].latencyMaxUs;

export const CASES: readonly Case[] = [
  {
    name: "indexed-updates",
    title: "updating an indexed column",
    workload: "indexed-updates",
    measures: [
      bytes("log for each update", perTransaction("logBytes"), "undo"),
      bytes("growth of the indexes", growth("indexBytes"), "undo"),
      bytes("cleanup I/O", total("cleanupIoBytes")),
    ],
    chart: "log-written-so-far",
  },
  {
    name: "long-reader",
    title: "a long reader",
    workload: "long-reader",
    measures: [
      bytes("growth of the table", growth("tableBytes"), "undo"),
      bytes("growth of the indexes", growth("indexBytes"), "undo"),
      bytes("undo pages at their peak", peak("undoBytes")),
      bytes("undo pages at the end", total("undoBytes")),
    ],
    chart: "space-tables-indexes-and-undo",
  },
  {
    name: "io-bound",
    title: "a table larger than memory",
    workload: "io-bound",
    measures: [
      bytes("pages written", total("pageWriteBytes"), "heap"),
      bytes("pages read", total("pageReadBytes"), "heap"),
      bytes("log written", total("logBytes"), "undo"),
    ],
    chart: "by-cause",
  },
  {
    name: "queue",
    title: "a job queue",
    workload: "queue",
    measures: [
      { label: "versions examined for each row read", unit: "ratio", of: total("versionsPerRead"), winner: "heap" },
      { label: "peak dead versions", unit: "count", of: total("peakDeadVersions"), winner: "undo" },
      bytes("cleanup I/O", total("cleanupIoBytes")),
    ],
  },
  {
    name: "rollback",
    title: "a large rollback",
    workload: fileURLToPath(new URL("../workloads/rollback.yaml", import.meta.url)),
    measures: [
      {
        label: "time that rolling back adds (modelled)",
        unit: "us",
        of: (run) => Math.max(0, latencyUs(1)(run) - latencyUs(0)(run)),
        winner: "heap",
      },
      { label: "update and commit (modelled)", unit: "us", of: latencyUs(0), winner: "undo" },
      { label: "update and rollback (modelled)", unit: "us", of: latencyUs(1) },
      bytes("growth of the tables", growth("tableBytes"), "undo"),
    ],
  },
];
