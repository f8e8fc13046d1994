import { InvalidArgumentError } from "commander";
import { collectAssignment, type Declaration, formatOption } from "./options.js";

const MULTIPLES: Readonly<Record<string, number>> = { "": 1, k: 1e3, m: 1e6, b: 1e9, g: 1e9 };
const NUMBER = String.raw`(\d+\.?\d*|\.\d+)(e[+-]?\d+)?`;

function parseAmount(text: string): number {
  const plain = text.trim().replace(/(?<=^[1-9][\d,_]*)[,_](?=\d{3}(\D|$))/g, "");
  const match = new RegExp(`^(${NUMBER})([kmbg]?)$`, "i").exec(plain);
  if (!match) throw new InvalidArgumentError("Expected a number such as 250, 0.5, 50M or 1e9.");
  return Number(match[1]) * MULTIPLES[match[4].toLowerCase()];
}

function parseShare(text: string): number {
  const match = new RegExp(`^(${NUMBER}) ?(%?)$`, "i").exec(text.trim());
  if (!match) throw new InvalidArgumentError("Expected a share such as 0.3 or 30%.");
  return Number(match[1]) / (match[4] ? 100 : 1);
}

function parseBytes(text: string): number {
  const match = /^(\d+) ?(b|bytes)?$/i.exec(text.trim());
  if (!match) throw new InvalidArgumentError("Expected a whole number of bytes.");
  return Number(match[1]);
}

export const declareTune: Declaration = (program, onExit) =>
  program
    .command("tune")
    .description("advise on the vacuuming of a PostgreSQL table, or rank all those of a database")
    .optionsGroup("The table, from statistics:")
    .option("--stats <file>", "pg_stat_user_tables over time, as psql --csv with \\watch writes it")
    .option("--print-query", "print the query that collects them, and stop")
    .option("--postgres <url>", "take two read-only samples from this server")
    .option("--table <name>", "NAME or SCHEMA.NAME; without it, every table is ranked")
    .option("--schema <file>", "SQL that creates the table and its indexes, such as a dump")
    .option(
      "--interval <time>",
      "between the server's samples (default: 30s, or 5s to rank), or those of a file without times",
    )
    .optionsGroup("The table, from figures, which override statistics:")
    .option("--rows <count>", "live rows, such as 50M", parseAmount)
    .option("--row-width <bytes>", "data in a row (default: 100)", parseBytes)
    .option("--indexes <count>", "with the primary key", parseAmount)
    .option("--inserts <rate>", "rows a second", parseAmount)
    .option("--updates <rate>", "rows a second", parseAmount)
    .option("--deletes <rate>", "rows a second", parseAmount)
    .option("--indexed-updates <share>", "updates that change an indexed column (default: 0%)", parseShare)
    .option("--updated-rows <share>", "rows that get the updates (default: 100%)", parseShare)
    .option("--rows-per-transaction <count>", "rows that one transaction writes (default: 1)", parseAmount)
    .option("--longest-transaction <time>", "in this database, such as 2h")
    .option("--stale-slot", "a replication slot holds the horizon, and never advances")
    .option("--xid-rate <rate>", "transaction ids a second in the whole cluster", parseAmount)
    .option("--server-version <n>", "PostgreSQL's, 14 to 19 (default: the server's or the file's, or else 18)")
    .option("--set <name=value>", "a current setting or storage parameter (repeatable)", collectAssignment)
    .optionsGroup("The simulation:")
    .option("--dead-goal <share>", "most dead tuples to put up with, as a share of the rows (default: 10%)", parseShare)
    .option("--duration <time>", "virtual time to simulate (default: up to 30d)")
    .option("--scale <n>", "simulate one row in n, however long that takes", parseAmount)
    .optionsGroup("Output:")
    .addOption(formatOption("text", "json"))
    .option("-o, --out <file>", "also write a report with charts (.html or .md), or the result (.json)")
    .option("--emit-workload <file>", "also write the workload, for run and sweep")
    .action(async (flags) => onExit(await (await import("../commands/tune.js")).tune(flags)));
