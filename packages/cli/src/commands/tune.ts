import { resolve } from "node:path";
import { InputError, printable } from "@mvcc-lab/lab/scripts";
import {
  tune as advise,
  collectingQuery,
  formatSurvey,
  formatTunedWorkload,
  formatTuning,
  rankTables,
  type TuneOptions,
} from "@mvcc-lab/tune";
import { EXIT } from "../exit-codes.js";
import { checkWritable, writeOutput } from "../output-file.js";
import { endingOf, isReportFile, writeReport } from "../report-file.js";
import { outputWidth } from "../terminal.js";

type SharedFlags =
  | "postgres"
  | "table"
  | "interval"
  | "rows"
  | "indexes"
  | "rowsPerTransaction"
  | "longestTransaction"
  | "staleSlot"
  | "duration"
  | "scale"
  | "serverVersion";

interface TuneFlags extends Pick<TuneOptions, SharedFlags> {
  readonly stats?: string;
  readonly schema?: string;
  readonly printQuery?: boolean;
  readonly rowWidth?: number;
  readonly inserts?: number;
  readonly updates?: number;
  readonly deletes?: number;
  readonly indexedUpdates?: number;
  readonly updatedRows?: number;
  readonly xidRate?: number;
  readonly set?: Record<string, string>;
  readonly deadGoal?: number;
  readonly format?: "text" | "json";
  readonly out?: string;
  readonly emitWorkload?: string;
}

/** Ctrl-C needs no handler: nothing is written before the end, and a server has only been read. */
export async function tune(flags: TuneFlags): Promise<number> {
  const { emitWorkload, out } = flags;
  if (flags.printQuery) {
    process.stdout.write(collectingQuery());
    return EXIT.done;
  }
  checkOutputs(flags);
  const options = optionsFrom(flags);
  const result = (await rankTables(options)) ?? (await advise(options));
  if (emitWorkload !== undefined && result.kind !== "tune") throw new InputError("--emit-workload needs --table");
  const json = `${JSON.stringify(result)}\n`;
  const text = () =>
    result.kind === "tune" ? formatTuning(result, outputWidth()) : formatSurvey(result, outputWidth());
  process.stdout.write(flags.format === "json" ? json : text());
  if (emitWorkload !== undefined && result.kind === "tune") writeOutput(emitWorkload, formatTunedWorkload(result));
  if (out !== undefined && isReportFile(out)) await writeReport(out, [result]);
  else if (out !== undefined) writeOutput(out, json);
  for (const file of [emitWorkload, out]) if (file !== undefined) console.error(`wrote ${printable(file)}`);
  return EXIT.done;
}

function checkOutputs({ out, emitWorkload, stats, schema }: TuneFlags): void {
  if (out !== undefined && !isReportFile(out) && endingOf(out) !== ".json") {
    throw new InputError("--out must end in .html, .md or .json", { file: out });
  }
  if (out !== undefined && emitWorkload !== undefined && resolve(out) === resolve(emitWorkload)) {
    throw new InputError("--out and --emit-workload name the same file", { file: out });
  }
  const inputs = [stats, schema].filter((file) => file !== undefined);
  for (const file of [out, emitWorkload]) if (file !== undefined) checkWritable(file, inputs);
}

const optionsFrom = (flags: TuneFlags): TuneOptions => ({
  ...flags,
  statsFile: flags.stats,
  schemaFile: flags.schema,
  rowWidthBytes: flags.rowWidth,
  insertsPerSecond: flags.inserts,
  updatesPerSecond: flags.updates,
  deletesPerSecond: flags.deletes,
  indexedUpdateShare: flags.indexedUpdates,
  updatedRowShare: flags.updatedRows,
  xidsPerSecond: flags.xidRate,
  settings: flags.set,
  deadTupleGoal: flags.deadGoal,
  // A program that reads the JSON may have joined the two streams.
  onProgress: process.stderr.isTTY || flags.format !== "json" ? (step) => console.error(printable(step)) : undefined,
});
