import { didYouMean, parseQuantity, SERVER_VERSION, type SettingValue } from "@mvcc-lab/core";
import type { Duration, MachineDefinition } from "@mvcc-lab/lab/toolkit";
import { InputError } from "@mvcc-lab/lab/toolkit";
import { checkFigures, checkRange, type TableFigures, type TableProfile } from "./profile.js";
import { checkSettings } from "./settings.js";
import { parseTableName } from "./table-name.js";

/** A figure that is given here replaces the one from `statsFile` or `postgres`. */
export interface TuneOptions extends Partial<Omit<TableFigures, "longestTransactionSeconds">> {
  /** NAME or SCHEMA.NAME. */
  readonly table?: string;
  readonly longestTransaction?: Duration;
  /** A replication slot holds the horizon, and never advances. */
  readonly staleSlot?: boolean;
  /** The current ones: the server's, the table's storage parameters, and `machine.read_latency` or `machine.write_latency`. */
  readonly settings?: Readonly<Record<string, SettingValue>>;
  /** PostgreSQL's major version, 14 to 19. By default that of `statsFile` or `postgres`, or else 18. */
  readonly serverVersion?: number | string;
  /** A CSV file of pg_stat_user_tables over time. */
  readonly statsFile?: string;
  /** A SQL file with the table's CREATE TABLE and its indexes, such as `pg_dump --schema-only` writes. */
  readonly schemaFile?: string;
  /** The URL of a server to take two samples from. */
  readonly postgres?: string;
  /** Between the server's two samples (30s by default), or between those of a file that has no times. */
  readonly interval?: Duration;
  /** The most dead tuples to put up with, as a share of the rows. By default 0.1, and never fewer than 10,000 tuples. */
  readonly deadTupleGoal?: number;
  /** Virtual time to simulate. By default up to 30 days. */
  readonly duration?: Duration;
  /** Simulate one row for this many, however long that takes. By default, what makes a run take seconds. */
  readonly scale?: number;
  /** Rejects with the signal's reason. */
  readonly signal?: AbortSignal;
  /** Told what is about to be done. */
  readonly onProgress?: (step: string) => void;
}

const MAX_SECONDS = 365 * 86_400;
const MACHINE_SETTINGS = ["machine.read_latency", "machine.write_latency"];

function seconds(flag: string, written: Duration | undefined, least: number): number | undefined {
  if (written === undefined) return undefined;
  const value = parseQuantity(String(written), "s") ?? Number.NaN;
  if (value >= least && value <= MAX_SECONDS) return value;
  throw new InputError(`expected a time from ${least}s to 365d, such as 90s or 2h, not "${written}"`, { file: flag });
}

function checkMachine(entries: [string, SettingValue][]): Partial<MachineDefinition> {
  const check = ([name, value]: [string, SettingValue]) => {
    const refuse = (cause: string) => new InputError(cause, { file: "--set" });
    if (!MACHINE_SETTINGS.includes(name))
      throw refuse(`unknown setting "${name}"${didYouMean(name, MACHINE_SETTINGS)}`);
    const hasUnit = Number.isNaN(Number(value)) && (parseQuantity(String(value), "us") ?? -1) >= 0;
    if (!hasUnit) throw refuse(`invalid value "${value}" for ${name}: expected a time such as 100us`);
    return [name.slice("machine.".length), value];
  };
  return Object.fromEntries(entries.map(check));
}

/** All that can be checked before a file is read or a server asked. */
export function checkOptions(options: TuneOptions) {
  const { statsFile, postgres, table, scale, serverVersion, deadTupleGoal = 0.1 } = options;
  if (statsFile !== undefined && postgres !== undefined) throw new InputError("give --stats or --postgres, not both");
  checkRange("--dead-goal", deadTupleGoal, 1e-9, 1);
  if (scale !== undefined) checkRange("--scale", scale, 1, 1e9);
  const longestTransactionSeconds = seconds("--longest-transaction", options.longestTransaction, 0);
  const given: Partial<TableProfile> = {
    ...checkFigures({ ...options, longestTransactionSeconds }),
    ...(longestTransactionSeconds !== undefined && { holder: undefined }),
    ...(options.staleSlot && { holder: { name: "a stale replication slot", forGood: true } }),
    ...(options.indexedUpdateShare !== undefined && { indexedShareIsUpperBound: undefined }),
  };
  const entries = Object.entries(options.settings ?? {});
  const isMachine = ([name]: [string, unknown]) => name.startsWith("machine.");
  return {
    given,
    schemaFile: options.schemaFile,
    table: table === undefined ? undefined : parseTableName(table),
    settings: {
      ...checkSettings(Object.fromEntries(entries.filter((entry) => !isMachine(entry))), "--set"),
      ...(serverVersion !== undefined && checkSettings({ [SERVER_VERSION]: serverVersion }, "--server-version")),
    },
    machine: checkMachine(entries.filter(isMachine)),
    intervalSeconds: seconds("--interval", options.interval, 1),
    durationSeconds: seconds("--duration", options.duration, 60),
    scale: scale && Math.round(scale),
    deadTupleGoal,
  };
}

export type CheckedOptions = ReturnType<typeof checkOptions>;
