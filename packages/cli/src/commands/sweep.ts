import { homedir } from "node:os";
import { join } from "node:path";
import { formatClock, formatFailure, printable } from "@mvcc-lab/lab";
import { formatSweepTable, runSweep, type Shard, type SweepResult } from "@mvcc-lab/lab/sweep";
import { formatSweepCsv } from "@mvcc-lab/report/csv";
import { EXIT } from "../exit-codes.js";
import { checkWritable, writeOutput } from "../output-file.js";
import { endingOf, isReportFile, writeReport } from "../report-file.js";
import { type WorkloadFlags, workloadOptions } from "../usage/options.js";

const FORMATS = {
  text: formatSweepTable,
  csv: formatSweepCsv,
  json: (result: SweepResult) => `${JSON.stringify(result)}\n`,
};

interface SweepFlags extends WorkloadFlags {
  readonly vary: Record<string, string[]>;
  readonly seeds?: number;
  readonly shard?: Shard;
  readonly jobs?: number;
  readonly stateDir?: string;
  readonly format?: keyof typeof FORMATS;
  readonly out?: string;
}

const STOP_SIGNALS = ["SIGINT", "SIGTERM"] as const;
/** Off a terminal, progress takes at most this many lines. */
const PROGRESS_LINES = 20;
const CLEAR_LINE = "\r\u001b[K";

export async function sweep(workload: string, flags: SweepFlags): Promise<number> {
  const { vary, seeds, shard, jobs, out } = flags;
  const stateDir = flags.stateDir ?? join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "mvcc-lab");
  if (out !== undefined) checkWritable(out, [workload]);

  const stop = new AbortController();
  const interrupt = () => stop.abort();
  for (const signal of STOP_SIGNALS) process.once(signal, interrupt);
  const redraws = process.stderr.isTTY && process.env.TERM !== "dumb";
  const options = { ...workloadOptions(flags), vary, seeds, shard, jobs, stateDir, signal: stop.signal };
  const result = await runSweep(workload, { ...options, onProgress: showProgress(redraws) }).finally(() => {
    if (redraws) process.stderr.write(CLEAR_LINE);
    for (const signal of STOP_SIGNALS) process.off(signal, interrupt);
  });

  await deliver(result, flags);
  const exitCode = reportFailures(result);
  if (!result.partial) return exitCode;
  const kept = result.runs.length > 0 ? `; the same command resumes it from ${printable(stateDir)}` : "";
  console.error(`stopped early: the result is partial${kept}`);
  return EXIT.interrupted;
}

function showProgress(redraws: boolean): (done: number, total: number) => void {
  let start: { done: number; atMs: number } | undefined;
  return (done, total) => {
    if (!start && done > 0) console.error(`resuming: ${done} of ${total} runs were already done`);
    start ??= { done, atMs: performance.now() };
    const eachSeconds = (performance.now() - start.atMs) / 1000 / (done - start.done);
    const left =
      done > start.done && done < total ? `, about ${formatClock(Math.ceil(eachSeconds * (total - done)))} left` : "";
    const line = `${done} of ${total} runs done${left}`;
    if (redraws) process.stderr.write(`${CLEAR_LINE}${line}`);
    else if (done % Math.ceil(total / PROGRESS_LINES) === 0 || done === total) console.error(line);
  };
}

async function deliver(result: SweepResult, { format, out }: SweepFlags): Promise<void> {
  if (out === undefined) {
    process.stdout.write(FORMATS[format ?? "text"](result));
    return;
  }
  if (format === undefined && isReportFile(out)) await writeReport(out, [result]);
  else writeOutput(out, FORMATS[format ?? formatOf(out)](result));
  if (process.stdout.isTTY) process.stdout.write(formatSweepTable(result));
  console.error(`wrote ${printable(out)}`);
}

const formatOf = (file: string) => (endingOf(file) === ".csv" ? "csv" : endingOf(file) === ".txt" ? "text" : "json");

/** Each failure is told once, for the first run that had it. */
function reportFailures({ runs }: SweepResult): number {
  const all = runs.flatMap(({ engine, failures }) => failures.map((failure) => ({ engine, failure })));
  const told = new Set<string>();
  for (const { engine, failure } of all) {
    const key = JSON.stringify([engine, failure.client, failure.line, failure.code]);
    if (!told.has(key)) console.error(formatFailure(engine, failure));
    told.add(key);
  }
  return all.some(({ failure }) => failure.cause === "statement") ? EXIT.failed : EXIT.done;
}
