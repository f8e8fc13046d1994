import { extname } from "node:path";
import { driveRun, formatFailure, formatSummary, LiveRun, printable, type RunResult } from "@mvcc-lab/lab";
import { formatSamplesCsv } from "@mvcc-lab/report/csv";
import { EXIT } from "../exit-codes.js";
import { checkWritable, writeOutput } from "../output-file.js";
import { isReportFile, writeReport } from "../report-file.js";
import { isInteractive } from "../terminal.js";
import { type WorkloadFlags, workloadOptions } from "../usage/options.js";

type Format = "text" | "json" | "csv";

interface RunFlags extends WorkloadFlags {
  readonly format?: Format;
  readonly out?: string;
  readonly speed?: number;
  readonly all?: boolean;
}

const FORMAT_BY_ENDING = new Map<string, Format>([
  [".csv", "csv"],
  [".txt", "text"],
]);
const STOP_SIGNALS = ["SIGINT", "SIGTERM"] as const;

export async function run(workload: string, flags: RunFlags): Promise<number> {
  const { out } = flags;
  const format = flags.format ?? (out === undefined ? "text" : (FORMAT_BY_ENDING.get(extname(out)) ?? "json"));
  if (out !== undefined) checkWritable(out, [workload]);
  // On worker threads even for one engine, so that keys and Ctrl-C are heard during a long setup.
  const live = await LiveRun.open(workload, { ...workloadOptions(flags), threads: true });

  const stop = new AbortController();
  const interrupt = () => stop.abort(EXIT.interrupted);
  for (const signal of STOP_SIGNALS) process.once(signal, interrupt);
  const watched = isInteractive() && (out !== undefined || format === "text");
  const result = watched ? await watch(live, stop, flags.speed) : await driveRun(live, stop.signal);
  for (const signal of STOP_SIGNALS) process.off(signal, interrupt);

  const output = render(result, format, flags.all);
  if (out === undefined) {
    process.stdout.write(output);
  } else {
    if (flags.format === undefined && isReportFile(out)) await writeReport(out, [result]);
    else writeOutput(out, output);
    if (watched) process.stdout.write(formatSummary(result, flags.all));
    console.error(`wrote ${printable(out)}`);
  }
  const exitCode = reportProblems(result);
  return result.partial ? (stop.signal.reason ?? EXIT.failed) : exitCode;
}

async function watch(live: LiveRun, stop: AbortController, speed: number | undefined): Promise<RunResult> {
  // React picks its slow development build unless this is set before it loads.
  process.env.NODE_ENV = "production";
  const { watchRun } = await import("../dashboard/watch.js");
  return watchRun(live, stop, speed);
}

function render(result: RunResult, format: Format, everything: boolean | undefined): string {
  if (format === "text") return formatSummary(result, everything);
  return format === "csv" ? formatSamplesCsv(result) : `${JSON.stringify(result)}\n`;
}

function reportProblems({ runs, partial, stopReason }: RunResult): number {
  for (const { engine, events, failures } of runs) {
    const notices = events.filter(({ kind }) => kind === "notice");
    for (const { message } of notices) console.error(printable(`notice on ${engine}: ${message}`));
    for (const failure of failures) console.error(formatFailure(engine, failure));
  }
  if (stopReason) console.error(printable(stopReason));
  if (partial) console.error("stopped early: the result is partial");
  return runs.some(({ failures }) => failures.some(({ cause }) => cause === "statement")) ? EXIT.failed : EXIT.done;
}
