/** How one table is to be vacuumed: from the command or the trigger, then the table's options, then the settings. */
import { type CleanupRequest, DatabaseError, didYouMean, parseSetting } from "@mvcc-lab/core";
import type { TableOptions } from "@mvcc-lab/heap-mvcc";
import { VACUUM_SETTINGS, type VacuumSettings } from "./settings.js";
import { SINCE } from "./versions.js";

interface FreezeAges {
  readonly minAge: number;
  readonly tableAge: number;
  readonly multiMinAge: number;
  readonly multiTableAge: number;
}

export interface VacuumParameters {
  readonly origin: "manual" | "autovacuum" | "anti-wraparound";
  readonly ages: FreezeAges;
  readonly indexCleanup: string;
  readonly truncates: boolean;
  readonly skipsPages: boolean;
  readonly skipsIfLocked: boolean;
  readonly eagerFailureRate: number;
  readonly memoryBytes: number;
  readonly ringBytes: number;
  readonly verbose: boolean;
}

const FREEZE_ALL: FreezeAges = { minAge: 0, tableAge: 0, multiMinAge: 0, multiTableAge: 0 };

const FLAG = VACUUM_SETTINGS.vacuum_truncate;
const INDEX_CLEANUP = { kind: "enum", default: "auto", choices: ["auto", "on", "off"], description: "" } as const;
/** The last two ask for what makes no difference here. */
const COMMAND_OPTIONS = [
  "index_cleanup",
  "truncate",
  "disable_page_skipping",
  "skip_locked",
  "buffer_usage_limit",
  "process_main",
  "process_toast",
  "parallel",
  "skip_database_stats",
];

export const flagOf = ({ options }: CleanupRequest, name: string): boolean | undefined =>
  name in options ? parseSetting(name, FLAG, options[name]) === true : undefined;

const LATER_OPTIONS = ["buffer_usage_limit", "process_main", "skip_database_stats"];

export function refuseUnknownOptions({ options }: CleanupRequest, version: number): void {
  const tooNew = version < SINCE.laterOptions && LATER_OPTIONS.find((name) => name in options);
  if (tooNew) {
    const message = `server_version ${version} has no VACUUM option "${tooNew}", which came with ${SINCE.laterOptions}`;
    throw new DatabaseError("syntax_error", message);
  }
  const unknown = Object.keys(options).find((name) => !COMMAND_OPTIONS.includes(name));
  if (unknown === undefined) return;
  throw new DatabaseError(
    "syntax_error",
    `unsupported VACUUM option "${unknown}"${didYouMean(unknown, COMMAND_OPTIONS)}`,
  );
}

export function automaticParameters(
  settings: VacuumSettings,
  table: TableOptions,
  isForced: boolean,
): VacuumParameters {
  const memoryKb =
    settings.autovacuum_work_mem < 0 ? settings.maintenance_work_mem : Math.max(64, settings.autovacuum_work_mem);
  return {
    origin: isForced ? "anti-wraparound" : "autovacuum",
    ages: {
      minAge: table.autovacuum_freeze_min_age ?? settings.vacuum_freeze_min_age,
      tableAge: table.autovacuum_freeze_table_age ?? settings.vacuum_freeze_table_age,
      multiMinAge: table.autovacuum_multixact_freeze_min_age ?? settings.vacuum_multixact_freeze_min_age,
      multiTableAge: table.autovacuum_multixact_freeze_table_age ?? settings.vacuum_multixact_freeze_table_age,
    },
    indexCleanup: table.vacuum_index_cleanup ?? "auto",
    truncates: table.vacuum_truncate ?? settings.vacuum_truncate,
    skipsPages: true,
    skipsIfLocked: !isForced,
    eagerFailureRate: table.vacuum_max_eager_freeze_failure_rate ?? settings.vacuum_max_eager_freeze_failure_rate,
    memoryBytes: memoryKb * 1024,
    ringBytes: settings.vacuum_buffer_usage_limit * 1024,
    verbose: false,
  };
}

export function manualParameters(
  settings: VacuumSettings,
  table: TableOptions,
  request: CleanupRequest,
): VacuumParameters {
  const { options } = request;
  const usual = automaticParameters(settings, table, false);
  const flag = (name: string) => flagOf(request, name);
  const ringKb = options.buffer_usage_limit ?? settings.vacuum_buffer_usage_limit;
  return {
    ...usual,
    origin: "manual",
    ages: request.freeze || request.full ? FREEZE_ALL : automaticParameters(settings, {}, false).ages,
    indexCleanup: parseSetting("index_cleanup", INDEX_CLEANUP, options.index_cleanup ?? usual.indexCleanup) as string,
    truncates: flag("truncate") ?? usual.truncates,
    skipsPages: !flag("disable_page_skipping"),
    skipsIfLocked: flag("skip_locked") ?? false,
    memoryBytes: settings.maintenance_work_mem * 1024,
    ringBytes: (parseSetting("buffer_usage_limit", VACUUM_SETTINGS.vacuum_buffer_usage_limit, ringKb) as number) * 1024,
    verbose: request.verbose,
  };
}
