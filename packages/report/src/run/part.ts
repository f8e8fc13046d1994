import type { MetricDefinition } from "@mvcc-lab/core";
import { groupBy, peakSpaceOf } from "@mvcc-lab/lab/sweep";
import type { ClientSummary, EngineRun, RunResult } from "@mvcc-lab/lab/toolkit";
import { chooseMetrics, formatBytes, formatCount, formatDuration, formatMetric } from "@mvcc-lab/lab/toolkit";
import { type Block, figures, note, type Part, type Section, table } from "../document.js";
import { listLeftOut, warnOfLeftOut } from "../left-out.js";
import { describeMethod, engineFlag } from "../reproduce.js";
import { tabulateTables } from "../tables.js";
import { counted, describeEngines, labelOf, listOf, MODELLED_NOTE, seconds, withOwnTitles } from "../wording.js";
import { definitionsOf, PERCENTILES, RunCharts, WRITE_CAUSES } from "./charts.js";
import { describeEvents } from "./events.js";
import { measuresSpaceTwice, perTransaction, type Runs } from "./facts.js";
import { findingsOf } from "./findings.js";
import { leadOf } from "./headlines/lead.js";

const CHARTED = [
  ...["tableBytes", "largeValueBytes", "indexBytes", "undoBytes", "deadVersions", "cleanupIoBytes"],
  ...["versionsPerRead", "pageRequests", "logBytes", "pageWriteBytes", "transactionsPerSecond", "latencyP99Us"],
];

/** With fewer transactions, a client's percentiles are not worth a chart. */
const MIN_CHARTED_TRANSACTIONS = 20;
const MAX_NOTICES = 3;
const MAX_CHARTED_CLIENTS = 6;

export function describeRun(result: RunResult): Part {
  const { version, workload, partial, plugins, costs } = result;
  const runs = withOwnTitles(result.runs, ({ engine }) => engine);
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
  const charts = new RunCharts(runs);
  const byTable = describeTables(runs);
  return {
    ...common,
    introduction: `${workload.description} Simulated for ${span} of virtual time on ${titles}.`.trim(),
    warnings: [
      ...(partial ? [`Partial result: the run was stopped after ${span}, before its end.`] : []),
      ...warnOfLeftOut(runs),
    ],
    lead: leadOf(runs, charts),
    findings: findingsOf(runs),
    sections: [...sectionsOf(runs, charts, byTable.blocks), ...listLeftOut(runs)],
    metrics: [
      ...[...definitions].filter(([name]) => shown.has(name)).map(([, definition]) => definition),
      ...byTable.metrics,
    ],
  };
}

function sectionsOf(runs: Runs, charts: RunCharts, byTable: readonly Block[]): Section[] {
  const { series, milestones } = charts;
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
    { title: "By table", blocks: byTable },
    {
      title: "Over time",
      blocks: [note(reading + marks), ...figures([...charts.space(), ...charts.overTime(...chartedMetrics(runs))])],
    },
    { title: "Events", blocks: describeEvents(runs, series, milestones) },
    { title: "Latency, modelled", blocks: describeLatency(runs, charts) },
    { title: "Write amplification", blocks: describeWrites(runs, charts) },
  ];
}

function describeNotices({ title, events }: EngineRun): Block[] {
  const notices = events.filter(({ kind }) => kind === "notice");
  const more = notices.length - MAX_NOTICES;
  return [
    ...notices.slice(0, MAX_NOTICES).map(({ message }) => note(`Notice on ${title}: ${message}`)),
    ...(more > 0 ? [note(`${counted(more, "more notice")} on ${title}.`)] : []),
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
  const mixed = runs.every(measuresSpaceTwice)
    ? ""
    : " Undo size counts pages in use, and a table's size may count free ones too, so compare space at its peak.";
  return [
    ...table(["", ...titles], rows),
    note(`${MODELLED_NOTE}. Sizes and other levels are those at the end.${mixed}`),
  ];
}

/** The common ones and each engine's headlines, unless they stayed at zero. */
function chartedMetrics(runs: Runs): string[] {
  const headlines = [...definitionsOf(runs)].filter(([, { headline }]) => headline).map(([name]) => name);
  return [...new Set([...CHARTED, ...headlines])].filter((name) =>
    runs.some(({ samples }) => samples.some((sample) => sample[name] > 0)),
  );
}

function describeTables(runs: Runs): ReturnType<typeof tabulateTables> {
  const lines = runs.flatMap(({ engine, tables = [] }) =>
    tables.flatMap((whole) => [
      { labels: [whole.name, engine], figures: whole },
      ...(whole.partitions ?? []).map((each) => ({
        labels: [`${each.name}, of ${whole.name}`, engine],
        figures: each,
      })),
    ]),
  );
  const definitions = new Map(runs.flatMap(({ tableMetrics = {} }) => Object.entries(tableMetrics)));
  return tabulateTables(["table", "engine"], groupBy(lines, ({ labels: [name] }) => name).flat(), definitions);
}

function describeLatency(runs: Runs, charts: RunCharts): Block[] {
  const byClient = groupBy(
    runs.flatMap(({ engine, clients }) => clients.map((client) => ({ engine, client }))),
    ({ client }) => client.name,
  ).map((entries) => entries.filter(({ client }) => client.transactions > 0));
  const cellsOf = (client: ClientSummary) => [
    formatCount(client.transactions),
    ...[client.latencyMeanUs, ...Object.values(PERCENTILES).map((field) => client[field])].map(formatDuration),
  ];
  const rows = byClient.flat().map(({ engine, client }) => [client.name, engine, ...cellsOf(client)]);
  if (rows.length === 0) return [];
  const charted = byClient
    .filter((entries) => entries.some(({ client }) => client.transactions >= MIN_CHARTED_TRANSACTIONS))
    .slice(0, MAX_CHARTED_CLIENTS);
  return [
    ...table(["client", "engine", "transactions", "mean", ...Object.keys(PERCENTILES)], rows, 2),
    note("From a script's arrival to its end, with its waits, sleeps and retries."),
    ...figures(charted.flatMap(([{ client }]) => charts.latency(client.name))),
  ];
}

function describeWrites(runs: Runs, charts: RunCharts): Block[] {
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
  return [
    ...table(
      ["cause", ...runs.flatMap(({ engine }) => [engine, "a transaction"])],
      [...rows, row("all", ({ summary }) => summary.logBytes + summary.pageWriteBytes)],
    ),
    note(
      "Pages that were still dirty when the run ended are not counted, so a run with no checkpoint understates page writes.",
    ),
    ...figures(charts.writesByCause()),
  ];
}
