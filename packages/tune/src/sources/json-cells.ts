/** The two JSON columns of the collecting query. */
import { InputError } from "@mvcc-lab/lab/toolkit";
import * as z from "zod";

const count = z.number().nonnegative();
const maybe = z.number().nullable();
const names = z.array(z.string()).default([]);
const databaseAge = z.object({ database: z.string(), age: z.number() }).optional();

const SERVER = z.object({
  database: z.string(),
  role: z.string(),
  isStandby: z.boolean().default(false),
  seesSessions: z.boolean().default(true),
  leavesOutUnchanged: z.boolean().default(false),
  /** The ids of the tables that were dropped since the round before. */
  dropped: z.array(count).default([]),
  hiddenSettings: names,
  databaseSettings: names,
  holders: z
    .array(
      z.object({
        kind: z.enum(["session", "replication slot", "inactive replication slot", "standby", "prepared transaction"]),
        name: z.string().default(""),
        xidAge: count,
        seconds: z.number().optional(),
        pid: z.int().optional(),
        state: z.string().optional(),
        database: z.string().optional(),
        reach: z.enum(["tables", "catalogs", "elsewhere"]),
      }),
    )
    .default([]),
  oldestXid: databaseAge,
  oldestMultixact: databaseAge,
  /** The next MultiXact and the next member, at the last checkpoint. */
  checkpoint: z.object({ multixact: count, member: count }).optional(),
});

/** Number, name, type, not null, storage, length and alignment, then pg_stats' width, nulls, distinct and correlation. */
const COLUMN = z.tuple([
  count,
  z.string(),
  z.string(),
  z.boolean(),
  z.enum(["p", "m", "e", "x"]),
  z.number(),
  z.enum(["c", "s", "i", "d"]),
  maybe,
  maybe,
  maybe,
  maybe,
]);

const INDEX = z.object({
  id: count,
  name: z.string(),
  method: z.string(),
  definition: z.string().optional(),
  /** Columns by number, and 0 for an expression. */
  keys: z.array(z.number()),
  keyCount: count,
  uses: z.array(z.number()).default([]),
  expressionBytes: count.optional(),
  isPrimary: z.boolean(),
  isUnique: z.boolean(),
  isPartial: z.boolean(),
  isValid: z.boolean(),
  options: names,
  entries: z.number(),
  scans: count,
});

const DESCRIPTION = z.object({
  id: count,
  schema: z.string(),
  name: z.string(),
  isUnlogged: z.boolean(),
  hidesStatistics: z.boolean().default(false),
  columns: z.array(COLUMN).default([]),
  indexes: z.array(INDEX).default([]),
  toast: z.object({ name: z.string(), options: names }).optional(),
  ancestors: z.array(z.object({ schema: z.string(), name: z.string() })).default([]),
  statements: z.array(z.object({ id: z.string(), text: z.string(), calls: count, rows: count })).optional(),
});

export type ServerCell = z.infer<typeof SERVER>;
export type DescriptionCell = z.infer<typeof DESCRIPTION>;

function readCell<Cell>(schema: z.ZodType<Cell>, column: string, text: string, file: string): Cell {
  try {
    return schema.parse(JSON.parse(text));
  } catch {
    const cause = `a cell of the column ${column} is not as the collecting query wrote it ("${text.slice(0, 40)}...")`;
    throw new InputError(`${cause}: give the file as psql left it, or empty that column`, { file });
  }
}

export const readServerCell = (text: string, file: string): ServerCell => readCell(SERVER, "server_facts", text, file);
export const readDescriptionCell = (text: string, file: string): DescriptionCell =>
  readCell(DESCRIPTION, "description", text, file);
