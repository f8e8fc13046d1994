import type { MetricDefinition } from "@mvcc-lab/lab";
import { JOBS, type TrialName } from "./trials.js";
import type { Lower } from "./verdict.js";

/** Reads a figure of one engine or server, by its name in `verify`. One formula thus serves all four columns. */
type Formula = (read: (trial: TrialName, figure: string) => number) => number;

export interface Measure extends Pick<MetricDefinition, "label" | "unit"> {
  readonly of: Formula;
  /** What the prose says. The study fails unless the model and the servers both bear it out. */
  readonly claim?: Lower;
  /** It follows from times, which the model prices and does not count. */
  readonly isTimed?: true;
}

export interface Case {
  /** Of its marked stretch in the study, and of its chart's file. */
  readonly name: string;
  readonly title: string;
  /** The first is the one that the overview shows. */
  readonly measures: readonly Measure[];
  /** `name` is the end of the file name that the trial's report gives to the chart. */
  readonly chart?: { readonly trial: TrialName; readonly name: string };
}

const measure =
  (unit: Measure["unit"]) =>
  (label: string, of: Formula, claim?: Lower): Measure => ({ label, unit, of, claim });
const [bytes, count, ratio, time] = (["bytes", "count", "ratio", "us"] as const).map(measure);
const timed = (measure: Measure): Measure => ({ ...measure, isTimed: true });

function total(trial: TrialName, figure: string): Formula {
  return (read) => read(trial, figure);
}

function over(above: Formula, below: Formula): Formula {
  return (read) => above(read) / below(read);
}

const each = (trial: TrialName, figure: string) => over(total(trial, figure), total(trial, "transactions"));
const eachJob = (trial: TrialName, figure: string) => over(total(trial, figure), () => JOBS);

function addedByReader(figure: string): Formula {
  return (read) => read("long-reader", figure) - read("no-reader", figure);
}

export const CASES: readonly Case[] = [
  {
    name: "indexed-updates",
    title: "updating an indexed column",
    measures: [
      bytes("log for each update", each("indexed-updates", "logBytes"), "undo"),
      ratio("page requests for each update", each("indexed-updates", "pageRequests")),
      bytes("size of the indexes", total("indexed-updates", "indexBytes")),
      bytes("space in use", total("indexed-updates", "spaceInUseBytes")),
    ],
    chart: { trial: "indexed-updates", name: "log-written-so-far" },
  },
  {
    name: "long-reader",
    title: "a long reader",
    measures: [
      bytes("space on disk that the reader adds", addedByReader("spaceOnDiskBytes"), "heap"),
      bytes("space on disk, after the reader", total("long-reader", "spaceOnDiskBytes")),
      bytes("space on disk, with no reader", total("no-reader", "spaceOnDiskBytes")),
      bytes("space in use, after the reader", total("long-reader", "spaceInUseBytes"), "undo"),
      bytes("space in use, with no reader", total("no-reader", "spaceInUseBytes")),
      bytes("size of the table, after the reader", total("long-reader", "tableBytes"), "undo"),
      ratio("page requests for each update, with the reader", each("long-reader", "pageRequests")),
    ],
    chart: { trial: "long-reader", name: "space-in-use" },
  },
  {
    name: "io-bound",
    title: "a table larger than memory",
    measures: [
      bytes("pages written", total("io-bound", "pageWriteBytes"), "heap"),
      bytes("pages read", total("io-bound", "pageReadBytes"), "heap"),
      bytes("log written", total("io-bound", "logBytes"), "undo"),
    ],
    chart: { trial: "io-bound", name: "by-cause" },
  },
  {
    name: "queue",
    title: "a job queue",
    measures: [
      ratio("page requests for each job", eachJob("queue", "pageRequests"), "heap"),
      ratio("page requests for each job, behind a reader", eachJob("held-queue", "pageRequests"), "undo"),
      bytes("log for each job", eachJob("queue", "logBytes")),
    ],
  },
  {
    name: "rollback",
    title: "a large rollback",
    measures: [
      ratio(
        "time to update and roll back, over that to update and commit",
        over(total("rollback", "latencyP50Us"), total("commit", "latencyP50Us")),
        "heap",
      ),
      time("update and commit", total("commit", "latencyP50Us"), "undo"),
      time("update and roll back", total("rollback", "latencyP50Us"), "undo"),
    ]
      .map(timed)
      .concat(bytes("size of the table after the rollbacks", total("rollback", "tableBytes"), "undo")),
  },
  {
    name: "documents",
    title: "large values",
    measures: [
      bytes("log for each edit of a document", each("document-edits", "logBytes"), "heap"),
      bytes("log for each update of the counter beside it", each("document-views", "logBytes")),
      bytes("large values, with no edits", total("document-views", "largeValueBytes"), "heap"),
      bytes("large values, after the edits", total("document-edits", "largeValueBytes")),
    ],
  },
  {
    name: "foreign-keys",
    title: "foreign keys",
    measures: [
      count("deadlocks, where a sale also updates its shop", total("parent-updates", "retries"), "heap"),
      bytes("log for each sale, with the keys", each("keys", "logBytes"), "undo"),
      bytes("log for each sale, without them", each("no-keys", "logBytes")),
      ratio("the first over the second", over(each("keys", "logBytes"), each("no-keys", "logBytes")), "undo"),
    ],
  },
  {
    name: "tpcc",
    title: "TPC-C's transactions",
    measures: [
      bytes("log for each transaction", each("tpcc", "logBytes"), "heap"),
      ratio("page requests for each transaction", each("tpcc", "pageRequests")),
      bytes("space in use", total("tpcc", "spaceInUseBytes"), "tie"),
      bytes("space on disk", total("tpcc", "spaceOnDiskBytes"), "heap"),
    ],
  },
];

/** Those that its formulas read. */
export function trialsOf({ measures }: Case): TrialName[] {
  const names = new Set<TrialName>();
  for (const { of } of measures) of((trial) => names.add(trial).size);
  return [...names];
}
