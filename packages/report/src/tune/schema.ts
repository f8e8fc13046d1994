import * as z from "zod";

/* What a report relies on in a saved result of `tune`. What the first release did not save is optional. */

const text = z.string();
const texts = z.array(text);
const numbers = (...names: string[]) => Object.fromEntries(names.map((name) => [name, z.number()]));
const listOf = <Shape extends z.ZodRawShape>(shape: Shape) => z.array(z.looseObject(shape));

const tableName = z.looseObject({ schema: text.optional(), name: text });
const outcome = z.looseObject({
  ...numbers("tableBytes", "indexBytes", "peakDeadTuples"),
  writesStop: z.looseObject(numbers("afterSeconds")).optional(),
  leftOut: listOf({ figure: text, why: text }).optional(),
});
const remedy = {
  action: text,
  sql: text.optional(),
  lock: text.optional(),
  serverSettings: z.record(text, text).optional(),
};
const findings = listOf({ kind: text, severity: text, summary: text, details: texts, remedies: listOf(remedy) });

export const tuneSchema = z.looseObject({
  version: text,
  verdict: z.looseObject({ kind: text, summary: text, details: texts }),
  findings: findings.optional(),
  unknowns: texts.optional(),
  steps: listOf(remedy).optional(),
  profile: z.looseObject({
    table: tableName,
    ...numbers("rows", "insertsPerSecond", "updatesPerSecond", "deletesPerSecond"),
  }),
  partitionOf: tableName.optional(),
  ...numbers("scale", "simulatedSeconds"),
  before: outcome,
  advice: z.looseObject({ sql: text, after: outcome }).optional(),
  withoutHolder: outcome.optional(),
  withoutIndex: outcome.optional(),
  trials: listOf({ settings: z.record(text, z.union([text, z.number(), z.boolean()])), outcome }),
  observed: z.looseObject(numbers("samples", "seconds", "deadTuples")).optional(),
  backtest: z
    .looseObject({
      agrees: z.boolean(),
      figures: listOf({ label: text, unit: text, ...numbers("observed", "predicted") }),
      notCompared: listOf({ reason: text }),
      collect: texts,
      replayed: z.looseObject(numbers("seconds", "ofSeconds")),
      series: listOf(numbers("seconds", "observedDeadTuples", "predictedDeadTuples")),
    })
    .optional(),
  courses: z.record(text, listOf(numbers("seconds", "deadTuples")).optional()).optional(),
  assumptions: texts,
});

const standing = { table: tableName, ...numbers("rows", "deadTuples"), bytes: z.number().optional(), findings };

export const surveySchema = z.looseObject({
  version: text,
  database: text.optional(),
  seconds: z.number(),
  findings,
  tables: listOf({ ...standing, partitions: listOf(standing).optional() }),
  command: text,
  unknowns: texts,
});
