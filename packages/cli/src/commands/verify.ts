import { InputError, listLessons, listWorkloads, printable, readScript, readStandardInput } from "@mvcc-lab/lab";
import {
  formatVerification,
  hasDifferences,
  type ServerOptions,
  type VerifyResult,
  verifyScript,
  verifyWorkload,
} from "@mvcc-lab/verify";
import { EXIT } from "../exit-codes.js";
import { checkWritable, writeOutput } from "../output-file.js";
import type { WorkloadFlags } from "../usage/options.js";

interface VerifyFlags extends Omit<WorkloadFlags, "engine">, Pick<ServerOptions, "postgres" | "mysql"> {
  readonly format?: "text" | "json";
  readonly out?: string;
}

const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

export async function verify(input: string, flags: VerifyFlags): Promise<number> {
  const { postgres, mysql, format, out, set: settings, define: variables, duration, seed, dialect } = flags;
  if (input.includes("://")) throw new InputError("a server's URL goes after --postgres or --mysql");
  if (out !== undefined) checkWritable(out, [input]);
  const overrides = { settings, variables, duration, seed };
  const script = await readIfScript(input);
  if (script !== undefined && Object.values(overrides).some((value) => value !== undefined)) {
    throw new InputError("--set, -D, --duration and --seed are for workloads, not for a script");
  }

  const result = await stoppable((signal) => {
    const options = {
      postgres,
      mysql,
      dialect,
      signal,
      onProgress: (message: string) => console.error(printable(message)),
    };
    if (script !== undefined) return verifyScript(script, { ...options, name: input });
    return verifyWorkload(input, { ...options, ...overrides });
  });

  const json = `${JSON.stringify(result)}\n`;
  if (out !== undefined) {
    writeOutput(out, json);
    console.error(`wrote ${printable(out)}`);
  }
  process.stdout.write(format === "json" ? json : formatVerification(result));
  return result.partial ? EXIT.interrupted : hasDifferences(result) ? EXIT.failed : EXIT.done;
}

const isAmong = (listings: readonly { name: string }[], input: string) => listings.some(({ name }) => name === input);

/** A name that both a lesson and a workload have means the workload. */
async function readIfScript(input: string): Promise<string | undefined> {
  if (input === "-") return await readStandardInput();
  const isLesson = isAmong(listLessons(), input) && !isAmong(listWorkloads(), input);
  return isLesson || /\.sql$/i.test(input) ? readScript(input) : undefined;
}

/** A second Ctrl-C is caught too: it would leave the scratch tables on the server. */
async function stoppable(work: (signal: AbortSignal) => Promise<VerifyResult>): Promise<VerifyResult> {
  const stop = new AbortController();
  const interrupt = () => {
    console.error("stopping: dropping the scratch tables first");
    stop.abort();
  };
  for (const signal of STOP_SIGNALS) process.on(signal, interrupt);
  try {
    return await work(stop.signal);
  } finally {
    for (const signal of STOP_SIGNALS) process.off(signal, interrupt);
  }
}
