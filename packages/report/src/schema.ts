import { OPTIONAL_METRICS } from "@mvcc-lab/core";
import { SPACE_METRICS } from "@mvcc-lab/lab/sweep";
import * as z from "zod";
import { surveySchema, tuneSchema } from "./tune/schema.js";

/* What a report relies on in a saved result. Other fields are let through, so that results may gain some. */

const text = z.string();
const amount = z.number().nonnegative();
const whole = z.int().nonnegative();
const scalar = z.union([text, z.number(), z.boolean()]);
const byName = <Value extends z.ZodType>(value: Value) => z.record(text, value);
const listOf = <Shape extends z.ZodRawShape>(shape: Shape) => z.array(z.looseObject(shape));
const eachOf = <Value extends z.ZodType>(names: readonly string[], value: Value) =>
  Object.fromEntries(names.map((name) => [name, value]));

const measure = {
  label: text,
  unit: z.enum(["bytes", "count", "us", "ratio", "perSecond"]),
  basis: z.enum(["counted", "modelled"]),
};
const metric = z.object({ ...measure, kind: z.enum(["gauge", "counter", "peak"]), description: text });

/** The common metrics of the first release. One that is added later must stay optional, or old results would not open. */
const FIRST_METRICS = [
  ...["transactions", "failedTransactions", "serializationRetries", "deadlockRetries", "transactionsPerSecond"],
  ...["tableBytes", "indexBytes", "undoBytes", "deadVersions", "peakDeadVersions", "versionsPerRead"],
  ...["cleanupRuns", "cleanupIoBytes", "logBytes", "pageWriteBytes", "pageReadBytes"],
  ...["checkpointWriteBytes", "backgroundWriteBytes", "evictionWriteBytes", "doublewriteBytes", "rewriteBytes"],
  ...["latencyP50Us", "latencyP99Us", "oldestSnapshotAgeUs"],
];
const SWEEP_METRICS = [...FIRST_METRICS, ...Object.keys(SPACE_METRICS)];

const metrics = (required: readonly string[]) => z.object(eachOf(required, metric)).catchall(metric);
const summary = (required: readonly string[]) => z.object(eachOf(required, amount)).catchall(z.number());

const workload = z.looseObject({
  name: text,
  description: text,
  seed: z.union([z.number(), text]),
  variables: byName(scalar),
  settings: byName(byName(scalar)),
  machine: byName(scalar),
  schema: listOf({ file: text, sql: text }).optional(),
});

const failures = listOf({ client: text, code: text, message: text, count: whole, firstAtSeconds: amount });
const leftOut = listOf({ kind: text, name: text, table: text.optional(), effect: text }).optional();
const table = z.object({ name: text }).catchall(z.number());
const tables = z.array(table.extend({ partitions: z.array(table).optional() })).optional();
const header = { version: text, partial: z.boolean() };
const simulated = { ...header, workload, costs: byName(amount) };
const plugins = byName(text).optional();

const run = z.looseObject({
  ...simulated,
  plugins,
  runs: listOf({
    engine: text,
    title: text,
    elapsedSeconds: amount,
    metrics: metrics(FIRST_METRICS),
    summary: summary(FIRST_METRICS),
    tables,
    tableMetrics: byName(metric).optional(),
    clients: listOf({
      name: text,
      ...eachOf(
        ["transactions", "latencyMeanUs", "latencyP50Us", "latencyP95Us", "latencyP99Us", "latencyMaxUs"],
        amount,
      ),
    }),
    failures,
    leftOut,
    samples: z
      .array(
        z
          .object({
            ...eachOf(["timeSeconds", ...FIRST_METRICS], amount),
            ...eachOf(Object.keys(OPTIONAL_METRICS), amount.optional()),
            oldestSnapshotHolder: text.nullable(),
            cleanupActivity: text.optional(),
          })
          .loose(),
      )
      .min(1),
    events: listOf({ timeSeconds: amount, kind: text, message: text }),
    eventsOmitted: byName(whole),
  }),
});

const sweep = z
  .looseObject({
    ...simulated,
    plugins,
    id: text,
    shard: z.object({ index: z.int().min(1), count: z.int().min(1) }),
    engines: listOf({ name: text, title: text, metrics: metrics(SWEEP_METRICS) }).min(1),
    axes: listOf({ name: text, kind: text, values: z.array(text).min(1), engines: z.array(text) }),
    seeds: z.array(z.number()).min(1),
    plannedRuns: whole.max(1_000_000),
    runs: listOf({
      index: whole,
      engine: text,
      values: byName(text),
      summary: summary(SWEEP_METRICS),
      tables,
      failures,
      leftOut,
    }),
  })
  .superRefine(({ runs, engines, plannedRuns }, context) => {
    const at = runs.findIndex((run) => run.index >= plannedRuns || !engines.some(({ name }) => name === run.engine));
    if (at >= 0) context.addIssue({ code: "custom", path: ["runs", at], message: "not a run of this sweep" });
  });

const comparison = { engine: text, server: text, settings: byName(scalar), notes: z.array(text) };
const outcome = z.looseObject({
  blocked: z.boolean(),
  finishedAt: z.int().nullable(),
  rows: z.array(z.array(text.nullable())).optional(),
  count: whole.optional(),
  error: z.looseObject({ code: text }).optional(),
});

const verify = z.discriminatedUnion("subject", [
  z.looseObject({
    ...header,
    subject: z.literal("script"),
    name: text,
    comparisons: listOf({
      ...comparison,
      steps: listOf({ session: text, sql: text, model: outcome, real: outcome, differences: z.array(text) }),
    }),
  }),
  z.looseObject({
    ...simulated,
    subject: z.literal("workload"),
    name: text,
    comparisons: listOf({
      ...comparison,
      elapsedSeconds: amount,
      figures: listOf({
        name: text,
        ...measure,
        model: z.number(),
        real: z.number().nullable(),
        difference: z.number().nullable(),
      }),
    }),
  }),
]);

export const RESULT_SCHEMAS = new Map<unknown, z.ZodType>(
  Object.entries({ run, sweep, verify, tune: tuneSchema, "tune-database": surveySchema }),
);
