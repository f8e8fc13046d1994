import { printable } from "@mvcc-lab/lab/scripts";
import { tune as advise, collectingQuery, formatTunedWorkload, formatTuning, type TuneOptions } from "@mvcc-lab/tune";
import { EXIT } from "../exit-codes.js";
import { checkWritable, writeOutput } from "../output-file.js";
import { outputWidth } from "../terminal.js";

type SharedFlags =
  | "postgres"
  | "table"
  | "interval"
  | "rows"
  | "indexes"
  | "longestTransaction"
  | "staleSlot"
  | "duration"
  | "scale"
  | "serverVersion";

interface TuneFlags extends Pick<TuneOptions, SharedFlags> {
  readonly stats?: string;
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
  readonly emitWorkload?: string;
}

/** Ctrl-C needs no handler: nothing is written before the end, and a server has only been read. */
export async function tune(flags: TuneFlags): Promise<number> {
  const { emitWorkload, stats } = flags;
  if (flags.printQuery) {
    process.stdout.write(collectingQuery());
    return EXIT.done;
  }
  if (emitWorkload !== undefined) checkWritable(emitWorkload, stats === undefined ? [] : [stats]);
  const result = await advise({
    ...flags,
    statsFile: stats,
    rowWidthBytes: flags.rowWidth,
    insertsPerSecond: flags.inserts,
    updatesPerSecond: flags.updates,
    deletesPerSecond: flags.deletes,
    indexedUpdateShare: flags.indexedUpdates,
    updatedRowShare: flags.updatedRows,
    xidsPerSecond: flags.xidRate,
    settings: flags.set,
    deadTupleGoal: flags.deadGoal,
    onProgress: process.stderr.isTTY ? (step) => console.error(printable(step)) : undefined,
  });
  process.stdout.write(flags.format === "json" ? `${JSON.stringify(result)}\n` : formatTuning(result, outputWidth()));
  if (emitWorkload !== undefined) {
    writeOutput(emitWorkload, formatTunedWorkload(result));
    console.error(`wrote ${printable(emitWorkload)}`);
  }
  return EXIT.done;
}
