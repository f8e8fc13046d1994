import { DEFAULT_HARDWARE, formatQuantity, HOLDER_KINDS, parseQuantity, TIME_UNITS } from "@mvcc-lab/core";
import * as z from "zod";
import { DIALECTS } from "../script/dialect.js";
import { type Duration, EVENT_KINDS } from "./definition.js";

/** Beyond this, microseconds no longer add up finely enough in a double. */
export const MAX_DURATION_US = 3650 * TIME_UNITS.d;
/** Hundreds of times what any server assigns. */
const MAX_XID_RATE = 1e9;

const parseDurationUs = (written: Duration) => (parseQuantity(String(written), "s") ?? Number.NaN) * TIME_UNITS.s;

/** For a duration that the schema has accepted. */
export const toMicroseconds = (written: Duration): number => Math.round(parseDurationUs(written));

/* Each message completes "expected ...". */

function duration(expected: string, accepts: (microseconds: number, written: Duration) => boolean) {
  const isValid = (written: Duration) => accepts(toMicroseconds(written), written);
  return z
    .union([z.string(), z.number()], expected)
    .refine(isValid, { error: expected, abort: true })
    .refine((written) => toMicroseconds(written) <= MAX_DURATION_US, "at most 3650d")
    .transform((written) => formatQuantity(toMicroseconds(written), "us").replace(/^0$/, "0s"));
}

const moment = duration("a time such as 0s, 90s, 5min or 1h", (microseconds) => microseconds >= 0);
const span = duration("a time above zero, such as 90s, 5min or 1h", (microseconds) => microseconds > 0);
const latency = (defaultUs: number) =>
  duration(
    "a time with its unit, such as 100us or 5ms",
    (microseconds, written) => microseconds >= 0 && (microseconds === 0 || Number.isNaN(Number(written))),
  ).prefault(`${defaultUs}us`);

function number(expected: string, accepts: (value: number) => boolean) {
  const fromText = (value: unknown) => (typeof value === "string" ? (parseQuantity(value) ?? value) : value);
  return z.preprocess(fromText, z.number(expected).refine(accepts, expected));
}

const count = (max: number) =>
  number(`a whole number from 1 to ${max}`, (value) => Number.isInteger(value) && value >= 1 && value <= max);
const text = z.string("text");
const name = z.union([text.min(1, "a name"), z.number().transform(String)], "a name");
const scalar = z.union([z.string(), z.number(), z.boolean()], "a number, a word or a boolean");
const mapping = <Value extends z.ZodType>(value: Value) => z.record(z.string(), value, "a mapping of names to values");
const block = <Shape extends z.ZodRawShape>(shape: Shape) => z.strictObject(shape, "a mapping of keys to values");
const list = <Item extends z.ZodType>(item: Item) => z.array(item, "a list").default([]);

const machine = block({
  cores: count(1024).default(DEFAULT_HARDWARE.cores),
  read_latency: latency(DEFAULT_HARDWARE.readLatencyUs),
  write_latency: latency(DEFAULT_HARDWARE.writeLatencyUs),
  iops: count(1e9).default(DEFAULT_HARDWARE.iops),
  flush_latency: latency(DEFAULT_HARDWARE.flushLatencyUs),
  round_trip: latency(DEFAULT_HARDWARE.roundTripUs),
});

const client = block({
  name: name.optional(),
  connections: count(2 ** 31).default(1),
  rate: number("a number above zero", (value) => value > 0).optional(),
  start: moment.default("0s"),
  stop: moment.optional(),
  transactions: number("a whole number above zero", (value) => Number.isSafeInteger(value) && value > 0).optional(),
  script: text.optional(),
  file: text.optional(),
});

const holder = block({
  kind: z.enum(HOLDER_KINDS, `one of ${HOLDER_KINDS.join(", ")}`),
  name: name.optional(),
  start: moment.default("0s"),
  stop: moment.optional(),
});

const event = block({ at: moment, kind: z.enum(EVENT_KINDS, `one of ${EVENT_KINDS.join(", ")}`) });

const idRate = number("a number, zero or more", (value) => value >= 0).refine(
  (value) => value <= MAX_XID_RATE,
  `at most ${MAX_XID_RATE} a second`,
);
const multiXacts = block({ rate: idRate, members: count(100_000).default(2) });

const dialect = z.enum(DIALECTS, DIALECTS.join(" or ")).optional();
const schemaFile = block({ file: text.min(1, "a file's name"), sql: text.optional(), dialect });
const asSchemaFiles = (written: unknown) =>
  [written].flat().map((file) => (typeof file === "string" ? { file } : file));

export const workloadSchema = block({
  format: z.literal(1, "1, the only workload format that this version reads").default(1),
  name: name.optional(),
  description: text.default(""),
  duration: span.optional(),
  seed: number("a whole number", Number.isSafeInteger).default(1),
  variables: mapping(scalar).default({}),
  settings: mapping(mapping(scalar)).default({}),
  machine: machine.prefault({}),
  schema: z.preprocess(asSchemaFiles, z.array(schemaFile)).default([]),
  dialect,
  setup: text.default(""),
  clients: list(client),
  holders: list(holder),
  events: list(event),
  background_xid_rate: idRate.default(0),
  background_multixacts: multiXacts.optional(),
});

export type CheckedWorkload = z.output<typeof workloadSchema>;

/** The keys that each block takes, by the top-level key that it stands under. */
export const KEYS_UNDER = new Map<PropertyKey | undefined, readonly string[]>([
  [undefined, Object.keys(workloadSchema.shape)],
  ["machine", Object.keys(machine.shape)],
  ["schema", Object.keys(schemaFile.shape)],
  ["clients", Object.keys(client.shape)],
  ["holders", Object.keys(holder.shape)],
  ["events", Object.keys(event.shape)],
  ["background_multixacts", Object.keys(multiXacts.shape)],
]);
