import type { MetricDefinition } from "@mvcc-lab/core";
import { peakSpaceOf, SPACE_METRICS, spaceOf } from "@mvcc-lab/lab/sweep";
import type { ClientSummary, EngineRun, RunResult, Sample } from "@mvcc-lab/lab/toolkit";
import { chooseMetrics, formatBytes, formatCount, formatDuration, formatMetric } from "@mvcc-lab/lab/toolkit";
import { chartBars, chartProfiles } from "../charts/comparisons.js";
import { type Series, seriesFor } from "../charts/frame.js";
import { chartOverTime, type Timeline } from "../charts/over-time.js";
import { type Block, type Figure, figures, note, type Part, type Section, table } from "../document.js";
import { listLeftOut, warnOfLeftOut } from "../left-out.js";
import { describeMethod, engineFlag } from "../reproduce.js";
import { counted, describeEngines, labelOf, listOf, MODELLED_NOTE, seconds, titleOf } from "../wording.js";
import { describeEvents, findMilestones, timelineOf } from "./events.js";
import { findingsOf, perTransaction } from "./findings.js";

type Runs = readonly EngineRun[];

const CHARTED = [
  ...["deadVersions", "tableBytes", "largeValueBytes", "indexBytes", "undoBytes", "versionsPerRead"],
  ...["logBytes", "pageWriteBytes", "cleanupIoBytes", "transactionsPerSecond", "latencyP99Us"],
];

const WRITE_CAUSES = [
  ["logBytes", "log"],
  ["checkpointWriteBytes", "checkpoints"],
  ["backgroundWriteBytes", "background flushing"],
  ["evictionWriteBytes", "evictions"],
  ["doublewriteBytes", "doublewrite"],
  ["rewriteBytes", "rebuilds"],
] as const;

const PERCENTILES = { p50: "latencyP50Us", p95: "latencyP95Us", p99: "latencyP99Us", max: "latencyMaxUs" } as const;
/** With fewer transactions, a client's percentiles are not worth a chart. */
const MIN_CHARTED_TRANSACTIONS = 20;
const MAX_NOTICES = 3;
const MAX_CHARTED_CLIENTS = 6;

const definitionsOf = (runs: Runs) =>
  new Map<string, MetricDefinition>([
    ...runs.flatMap((run) => Object.entries(run.metrics)),
    ...Object.entries(SPACE_METRICS),
  ]);

export function describeRun(result: RunResult): Part {
  const { version, workload, runs, partial, plugins, costs } = result;
  const engines = runs.map(({ engine }) => engine);
  const common = {
    title: workload.name,
    method: describeMethod({
      command: "run",
      version,
      workload,
      engines,
      plugins,
      flags: engineFlag(engines, plugins),
    }),
    costs,
  };
  if (runs.length === 0) {
    const warnings = ["Partial result: the run was stopped during setup, so nothing was measured."];
    return { ...common, introduction: workload.description, warnings, findings: [], sections: [], metrics: [] };
  }
  const spans = new Set(runs.map(({ elapsedSeconds }) => seconds(elapsedSeconds)));
  const span = listOf([...spans]);
  const titles = describeEngines(runs.map(({ engine, title }) => ({ name: engine, title })));
  const definitions = definitionsOf(runs);
  const shown = new Set([...summaryMetrics(runs), ...chartedMetrics(runs)]);
  return {
    ...common,
    introduction: `${workload.description} Simulated for ${span} of virtual time on ${titles}.`.trim(),
    warnings: [
      ...(partial ? [`Partial result: the run was stopped after ${span}, before its end.`] : []),
      ...warnOfLeftOut(runs),
    ],
    findings: findingsOf(runs),
    sections: [...sectionsOf(runs), ...listLeftOut(runs)],
    metrics: [...definitions].filter(([name]) => shown.has(name)).map(([, definition]) => definition),
  };
}

function sectionsOf(runs: Runs): Section[] {
  const series = seriesFor(runs.map(({ engine }) => engine));
  const milestones = findMilestones(runs);
  const reading = "A level is the highest since the sample before.";
  const marks = milestones.length > 0 ? " The numbered lines are the events listed below the charts." : "";
  return [
    {
      title: "Summary",
      blocks: [
        ...summarize(
          runs,
          runs.map(({ engine }) => engine),
        ),
        ...runs.flatMap(describeNotices),
      ],
    },
    {
      title: "Over time",
      blocks: [note(reading + marks), ...figures(chartsOverTime(runs, series, timelineOf(runs, milestones)))],
    },
    { title: "Events", blocks: describeEvents(runs, series, milestones) },
    { title: "Latency, modelled", blocks: describeLatency(runs, series) },
    { title: "Write amplification", blocks: describeWrites(runs, series) },
  ];
}

function describeNotices({ engine, events }: EngineRun): Block[] {
  const notices = events.filter(({ kind }) => kind === "notice");
  const more = notices.length - MAX_NOTICES;
  return [
    ...notices.slice(0, MAX_NOTICES).map(({ message }) => note(`Notice on ${engine}: ${message}`)),
    ...(more > 0 ? [note(`${counted(more, "more notice")} on ${engine}.`)] : []),
  ];
}

/** Those of the terminal's summary, with the two that a sweep trades off. */
function summaryMetrics(runs: Runs): string[] {
  const after = new Map([
    ["undoBytes", "peakSpaceBytes"],
    ["cleanupRuns", "cleanupIoBytes"],
  ]);
  return [
    ...new Set(chooseMetrics(runs, definitionsOf(runs), false).flatMap((name) => [name, after.get(name) ?? name])),
  ];
}

/** A column for each run. Levels are those at the end. */
export function summarize(runs: Runs, titles: readonly string[]): Block[] {
  const definitions = definitionsOf(runs);
  const summaries = runs.map((run) => new Map(Object.entries({ ...run.summary, peakSpaceBytes: peakSpaceOf(run) })));
  const rows = summaryMetrics(runs).map((name) => {
    const definition = definitions.get(name) as MetricDefinition;
    const values = summaries.map((summary) => summary.get(name));
    return [
      labelOf(definition),
      ...values.map((value) => (value === undefined ? "–" : formatMetric(definition.unit, value))),
    ];
  });
  return [...table(["", ...titles], rows), note(`${MODELLED_NOTE}. Sizes and other levels are those at the end.`)];
}

/** The common ones and each engine's headlines, unless they stayed at zero. */
function chartedMetrics(runs: Runs): string[] {
  const headlines = [...definitionsOf(runs)].filter(([, { headline }]) => headline).map(([name]) => name);
  return [...new Set([...CHARTED, ...headlines])].filter((name) =>
    runs.some(({ samples }) => samples.some((sample) => sample[name] > 0)),
  );
}

/** Some figures cover a sample's interval, and say nothing if it was empty, or no row was read, or no script ended. */
function isMeasured(sample: Sample, name: string): boolean {
  if (name === "transactionsPerSecond") return sample.timeSeconds > 0;
  return ["versionsPerRead", "latencyP99Us"].includes(name) ? sample[name] > 0 : Number.isFinite(sample[name]);
}

function chartsOverTime(runs: Runs, series: readonly Series[], timeline: Timeline): Figure[] {
  const definitions = definitionsOf(runs);
  const curve = (at: number, read: (sample: Sample) => number) => ({
    series: series[at],
    points: runs[at].samples.map((sample) => [sample.timeSeconds, read(sample)] as const),
  });
  const spaces = runs.map((_, at) => curve(at, spaceOf));
  const charts = chartedMetrics(runs).map((name) => {
    const definition = definitions.get(name) as MetricDefinition;
    const read = (sample: Sample) => (isMeasured(sample, name) ? sample[name] : Number.NaN);
    const curves = runs.flatMap(({ metrics }, at) => (Object.hasOwn(metrics, name) ? curve(at, read) : []));
    const title = `${titleOf(definition)}${definition.kind === "gauge" ? "" : " so far"}`;
    return chartOverTime(title, definition.unit, curves, timeline);
  });
  return [chartOverTime("Space: tables, indexes and undo", "bytes", spaces, timeline), ...charts];
}

function describeLatency(runs: Runs, series: readonly Series[]): Block[] {
  const fields = Object.values(PERCENTILES);
  const names = [...new Set(runs.flatMap(({ clients }) => clients.map(({ name }) => name)))];
  const byClient = names.map((name) => ({
    name,
    entries: runs.flatMap(({ clients }, at) => {
      const client = clients.find((each) => each.name === name && each.transactions > 0);
      return client ? { client, series: series[at] } : [];
    }),
  }));
  const cellsOf = (client: ClientSummary) => [
    formatCount(client.transactions),
    ...[client.latencyMeanUs, ...fields.map((field) => client[field])].map(formatDuration),
  ];
  const rows = byClient.flatMap(({ name, entries }) =>
    entries.map(({ client, series }) => [name, series.name, ...cellsOf(client)]),
  );
  const charts = byClient
    .filter(({ entries }) => entries.some(({ client }) => client.transactions >= MIN_CHARTED_TRANSACTIONS))
    .slice(0, MAX_CHARTED_CLIENTS)
    .map(({ name, entries }) => {
      const profiles = entries.map(({ client, series }) => ({
        series,
        points: fields.map((field) => ({ value: client[field], low: client[field], high: client[field] })),
      }));
      return chartProfiles(
        `Latency of ${name} (modelled)`,
        "us",
        { name: "percentile", labels: Object.keys(PERCENTILES) },
        profiles,
      );
    });
  if (rows.length === 0) return [];
  return [
    ...table(["client", "engine", "transactions", "mean", ...Object.keys(PERCENTILES)], rows, 2),
    note("From a script's arrival to its end, with its waits, sleeps and retries."),
    ...figures(charts),
  ];
}

function describeWrites(runs: Runs, series: readonly Series[]): Block[] {
  const causes = WRITE_CAUSES.filter(([name]) => runs.some(({ summary }) => summary[name] > 0));
  if (causes.length === 0) return [];
  const row = (label: string, bytesOf: (run: EngineRun) => number | undefined) => [
    label,
    ...runs.flatMap((run) => {
      const bytes = bytesOf(run);
      if (bytes === undefined) return ["–", "–"];
      return [formatBytes(bytes), run.summary.transactions > 0 ? formatBytes(perTransaction(run, bytes)) : "–"];
    }),
  ];
  const images = row("of which page images", ({ summary }) => summary.fullPageImageBytes);
  const hasImages = runs.some(({ summary }) => summary.fullPageImageBytes > 0);
  const rows = causes.flatMap(([name, label]) => [
    row(label, ({ summary }) => summary[name]),
    ...(name === "logBytes" && hasImages ? [images] : []),
  ]);
  const groups = causes.map(([name, label]) => ({
    label,
    bars: runs.map((run, at) => ({ series: series[at], value: perTransaction(run, run.summary[name]) })),
  }));
  const isBusy = runs.every(({ summary }) => summary.transactions > 0);
  return [
    ...table(
      ["cause", ...runs.flatMap(({ engine }) => [engine, "a transaction"])],
      [...rows, row("all", ({ summary }) => summary.logBytes + summary.pageWriteBytes)],
    ),
    note(
      "Pages that were still dirty when the run ended are not counted, so a run with no checkpoint understates page writes.",
    ),
    ...figures(isBusy ? [chartBars("Bytes written for each transaction, by cause", "bytes", groups)] : []),
  ];
}
