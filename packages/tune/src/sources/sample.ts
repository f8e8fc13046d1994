/** One row of pg_stat_user_tables, with whatever else its collector added, from a file or from a server. */
import { fileURLToPath } from "node:url";
import { PAGE_BYTES } from "@mvcc-lab/heap-mvcc";
import { InputError, type Place, readText } from "@mvcc-lab/lab/toolkit";

/** For `psql --csv -f`. Its last line is a `\watch`. */
export const collectingQuery = (): string =>
  readText(fileURLToPath(new URL("../../queries/table-stats.sql", import.meta.url)));

/** Each field by its name in PostgreSQL or the collecting query. A column may also bear the field's own name. */
const REQUIRED_COLUMNS = {
  liveTuples: "n_live_tup",
  deadTuples: "n_dead_tup",
  inserts: "n_tup_ins",
  updates: "n_tup_upd",
  deletes: "n_tup_del",
};
const OPTIONAL_COLUMNS = {
  hotUpdates: "n_tup_hot_upd",
  newPageUpdates: "n_tup_newpage_upd",
  insertsSinceVacuum: "n_ins_since_vacuum",
  autovacuums: "autovacuum_count",
  estimatedRows: "reltuples",
  pages: "relpages",
  frozenXidAge: "frozenxid_age",
  minMxidAge: "minmxid_age",
  nextXid: "next_xid",
  indexes: "indexes",
  rowWidthBytes: "row_width",
  holderXidAge: "holder_xid_age",
  holderSeconds: "holder_seconds",
  manualVacuums: "vacuum_count",
  /** Since the last vacuum of either kind ended. */
  sinceVacuumSeconds: "since_vacuum_seconds",
  /** total_autovacuum_time, from PostgreSQL 18 on. */
  autovacuumMs: "total_autovacuum_time",
  /** How long the vacuum that is on the table has run, and its index passes so far. */
  vacuumingSeconds: "vacuuming_seconds",
  vacuumingPasses: "vacuuming_passes",
  vacuumingScannedPages: "vacuuming_scanned",
  allVisiblePages: "relallvisible",
  /** From PostgreSQL 18 on. */
  allFrozenPages: "relallfrozen",
  /** The main fork as it is on disk, where `pages` is as of the last vacuum or analyze. */
  tableBytes: "table_bytes",
  /** Of all the table's indexes. */
  indexBytes: "index_bytes",
  toastBytes: "toast_bytes",
  toastIndexBytes: "toast_index_bytes",
  toastLiveTuples: "toast_live_tup",
  toastDeadTuples: "toast_dead_tup",
  toastInserts: "toast_tup_ins",
  toastDeletes: "toast_tup_del",
  toastAutovacuums: "toast_autovacuum_count",
  toastEstimatedRows: "toast_reltuples",
  toastPages: "toast_relpages",
  toastXidAge: "toast_xid_age",
  toastMxidAge: "toast_mxid_age",
  nextMultixact: "next_multixact",
  /** Of the database. */
  commits: "xact_commit",
  busyWorkers: "busy_workers",
};
const TEXT_COLUMNS = {
  schema: "schemaname",
  name: "relname",
  holderKind: "holder_kind",
  holderName: "holder_name",
  tableOptions: "table_options",
  serverSettings: "server_settings",
  serverVersion: "server_version",
  serverVersionNumber: "server_version_num",
  /** "OID=PAGES" for each index. */
  indexPages: "index_sizes",
  /** Both are JSON, and only some rows have them. */
  serverFacts: "server_facts",
  description: "description",
};
const COLUMNS = { ...REQUIRED_COLUMNS, ...OPTIONAL_COLUMNS, ...TEXT_COLUMNS };

export type StatsSample = {
  readonly timeSeconds: number;
  /** Each index's bytes, by its name. */
  readonly indexSizes?: ReadonlyMap<string, number>;
} & Readonly<
  Record<keyof typeof REQUIRED_COLUMNS, number> &
    Partial<Record<keyof typeof OPTIONAL_COLUMNS, number> & Record<keyof typeof TEXT_COLUMNS, string>>
>;

/** Letter case and separators do not count. */
export const columnKey = (heading: string): string => heading.toLowerCase().replace(/[^a-z\d]/g, "");

const positionOf = (keys: readonly string[], [field, column]: [string, string]) =>
  keys.findIndex((key) => key === columnKey(column) || key === columnKey(field));

export const isHeader = (cells: readonly string[]): boolean =>
  cells.filter((cell) => MAY_BE_HEADING.test(cell) && REQUIRED_KEYS.has(columnKey(cell))).length > 1;

const MAY_BE_HEADING = /^\D{7,40}$/;

const REQUIRED_KEYS = new Set(Object.entries(REQUIRED_COLUMNS).flat().map(columnKey));

/** As it is on disk if the sample says, and else as of the last vacuum or analyze. */
export const heapBytesOf = ({ tableBytes, pages }: StatsSample): number | undefined =>
  tableBytes ?? (pages ? pages * PAGE_BYTES : undefined);

export const vacuumsOf = ({ autovacuums, manualVacuums = 0 }: StatsSample): number | undefined =>
  autovacuums === undefined ? undefined : autovacuums + manualVacuums;

/** Of "name=value name=value". */
export const readPairs = (text = ""): Map<string, string> =>
  new Map([...text.matchAll(/([\w.]+)=(\S+)/g)].map(([, name, value]) => [name, value]));

const NO_AGE = 2 ** 31 - 1;

export type SampleReader = (cells: readonly string[], timeSeconds: number, place: Place) => StatsSample;

export function sampleReader(headings: readonly string[], headerPlace: Place): SampleReader {
  const keys = headings.map(columnKey);
  const missing = Object.entries(REQUIRED_COLUMNS).find((entry) => positionOf(keys, entry) < 0);
  if (missing) throw new InputError(`the header has no column ${missing[1]} (or ${missing[0]})`, headerPlace);
  // Another collector's "description" is not ours.
  const isOurs = keys.includes(columnKey(TEXT_COLUMNS.serverFacts));
  const present = Object.entries(COLUMNS)
    .map((entry) => ({ field: entry[0], at: positionOf(keys, entry) }))
    .filter(({ field, at }) => at >= 0 && (isOurs || field !== "description"));
  return (cells, timeSeconds, place) => {
    const sample: Record<string, unknown> = { timeSeconds };
    for (const { field, at } of present) {
      const cell = cells[at];
      if (field in TEXT_COLUMNS) sample[field] = cell;
      else if (field in REQUIRED_COLUMNS || !/^(|null|\\N)$/i.test(cell))
        sample[field] = parseCount(cell, headings[at], place);
    }
    // A partitioned table counts no writes and has no age, for which age() gives its highest number.
    if (sample.inserts === 0 && sample.frozenXidAge === NO_AGE) sample.frozenXidAge = sample.minMxidAge = undefined;
    return sample as StatsSample;
  };
}

/** Thousands set apart, or lakhs. A single dot does not count: "1.234" may be a thousand times what it seems. */
const GROUPED = /^\d{1,3}(?:(?:[,'’_\s]\d{3})+|(?:,\d\d)+,\d{3}|(?:\.\d{3}){2,}|\.\d{3}(?=,))(?=$|[.,]0{1,2}$)/;
const SCIENTIFIC = /^\d(?:[.,](\d+))?e\+?(\d{1,2})$/i;

/** reltuples is -1 before the first vacuum. */
function parseCount(cell: string, heading: string, place: Place): number {
  if (/^\d{1,18}$/.test(cell)) return Number(cell);
  const plain = cell.replace(GROUPED, (digits) => digits.replace(/\D/g, "")).replace(/[.,]0{1,2}$/, "");
  if (/^(-1|\+?\d{1,18})$/.test(plain)) return Math.max(0, Number(plain));
  if (columnKey(heading) === "reltuples" && Number.isFinite(Number(cell))) return Math.max(0, Number(cell));
  const [, decimals = "", exponent] = SCIENTIFIC.exec(cell) ?? [];
  const value = Number(cell.replace(",", "."));
  const hasLostDigits = decimals.length < Number(exponent);
  if (exponent !== undefined && !hasLostDigits && Number.isInteger(value)) return value;
  const cause = hasLostDigits ? "which may have lost digits: save it" : "where a whole number was expected,";
  throw new InputError(`${heading} is "${cell}", ${cause} in plain digits`, place);
}
