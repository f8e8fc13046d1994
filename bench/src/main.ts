import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileError, InputError, printable } from "@mvcc-lab/lab";
import { Argument, Command, InvalidArgumentError } from "commander";
import { describeHost, formatMarkdown, misses, type Table } from "./report.js";
import { applications } from "./suites/applications.js";
import { commands, workloads } from "./suites/commands.js";
import { mechanisms } from "./suites/mechanisms.js";
import { memory } from "./suites/memory.js";
import { peers } from "./suites/peers.js";
import { queueHeld } from "./suites/queue-held.js";
import { scale } from "./suites/scale.js";
import type { SuiteOptions } from "./suites/suite.js";
import { loadVersion } from "./time-run.js";

const SUITES = { peers, applications, "queue-held": queueHeld, mechanisms, commands, workloads, scale, memory };
type SuiteName = keyof typeof SUITES;
const EVERY_SUITE = Object.keys(SUITES) as SuiteName[];

function parseRounds(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("Expected a whole number above zero.");
  return Number(text);
}

function parseSize(text: string): number {
  if (!(Number(text) > 0 && Number(text) <= 1)) throw new InvalidArgumentError("Expected a share above 0, up to 1.");
  return Number(text);
}

/** The files are written again after each table, so that a run cut short keeps what it has measured. */
function save(folder: string, host: string, tables: readonly Table[]): void {
  try {
    mkdirSync(folder, { recursive: true });
    writeFileSync(
      join(folder, "bench.json"),
      `${JSON.stringify({ format: 1, kind: "bench", host, tables }, null, 2)}\n`,
    );
    writeFileSync(join(folder, "bench.md"), [`${host}\n`, ...tables.map(formatMarkdown)].join("\n"));
  } catch (error) {
    throw fileError(error, folder);
  }
}

type Flags = Omit<SuiteOptions, "baseline"> & { readonly baseline?: string; readonly out: string };

async function bench(chosen: readonly (SuiteName | "all")[], flags: Flags): Promise<void> {
  const options = { ...flags, baseline: flags.baseline === undefined ? undefined : await loadVersion(flags.baseline) };
  const host = describeHost();
  const tables: Table[] = [];
  console.log(`${host}\n`);
  for (const name of new Set(chosen.flatMap((each) => (each === "all" ? EVERY_SUITE : each)))) {
    console.error(`measuring ${name}`);
    for await (const table of SUITES[name](options)) {
      console.log(formatMarkdown(table));
      tables.push(table);
      save(options.out, host, tables);
    }
  }
  console.error(`wrote bench.json and bench.md in ${printable(options.out)}`);
  if (tables.some(({ rows }) => rows.some(({ figures }) => Object.values(figures).some(misses)))) process.exitCode = 1;
}

try {
  await new Command("npm run bench --")
    .description("Measure MVCC Lab's own speed. Exits with 1 if a figure misses its target.")
    .addArgument(new Argument("[suites...]").choices([...EVERY_SUITE, "all"]).default(["peers", "mechanisms"]))
    .option("--rounds <count>", "how often to repeat each long measurement", parseRounds, 5)
    .option("--size <share>", "shorten the rounds of peers, applications and queue-held", parseSize, 1)
    .option("--baseline <folder>", "a built checkout of another version, to measure in turns with this one")
    .option("--postgres <url>", "a PostgreSQL server to compare with, with fsync off")
    .option("--mysql <url>", "a MariaDB server to compare with, with innodb_flush_log_at_trx_commit = 0")
    .option("--out <folder>", "where to write bench.json and bench.md", "bench/results")
    .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2))
    .action(bench)
    .parseAsync();
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  console.error(`error: ${printable(error.message)}`);
  process.exitCode = 2;
}
