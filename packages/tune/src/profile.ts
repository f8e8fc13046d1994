/** All that `tune` knows of one table, wherever it was learnt. What nobody said is assumed here, and noted. */
import { formatCount, InputError } from "@mvcc-lab/lab/toolkit";
import type { TuneSettings } from "./settings.js";
import type { StatementFacts, TableShape } from "./sources/facts.js";
import type { TableName } from "./table-name.js";

/** Rows a second. */
export interface Rates {
  readonly insertsPerSecond: number;
  readonly updatesPerSecond: number;
  readonly deletesPerSecond: number;
}

export const RATE_NAMES = ["insertsPerSecond", "updatesPerSecond", "deletesPerSecond"] as const;

export const ratesFrom = (rateOf: (name: keyof Rates) => number): Rates => ({
  insertsPerSecond: rateOf("insertsPerSecond"),
  updatesPerSecond: rateOf("updatesPerSecond"),
  deletesPerSecond: rateOf("deletesPerSecond"),
});

export const writesPerSecond = (rates: Rates): number =>
  rates.insertsPerSecond + rates.updatesPerSecond + rates.deletesPerSecond;

export interface TableFigures extends Rates {
  readonly rows: number;
  /** The columns' data, without the tuple header. */
  readonly rowWidthBytes: number;
  /** The primary key counts. */
  readonly indexes: number;
  /** The share of updates that change an indexed column, from 0 to 1. */
  readonly indexedUpdateShare: number;
  /** The share of rows that get the updates, above 0 and up to 1. */
  readonly updatedRowShare: number;
  /** A transaction writes this many neighbouring rows, in one statement. */
  readonly rowsPerTransaction: number;
  readonly longestTransactionSeconds: number;
  /** Of the whole cluster. */
  readonly xidsPerSecond: number;
}

/** How the table stands when a run begins. What is not given is as after a load and a VACUUM FREEZE. */
export interface StartingState {
  /** Of the heap alone. What its live and dead rows do not need is free space, spread evenly and known to the map. */
  readonly heapBytes?: number;
  /** Of all its indexes together. */
  readonly indexBytes?: number;
  readonly toastBytes?: number;
  readonly deadTuples?: number;
  /** In chunks. */
  readonly toastDeadTuples?: number;
  readonly insertsSinceVacuum?: number;
  /** The share of pages that are all-frozen. */
  readonly frozenShare?: number;
  readonly multiXactAge?: number;
  /** The part of the xid age that lies behind the holder. */
  readonly heldXidAge?: number;
}

export interface TableProfile extends TableFigures {
  readonly table: TableName;
  /** age(relfrozenxid) now. */
  readonly xidAge: number;
  /** Without it, the table is a sketch: numbers and padding. */
  readonly shape?: TableShape;
  readonly statements?: readonly StatementFacts[];
  /** What lies in TOAST beside `rowWidthBytes`, and the share of updates that write it again. */
  readonly toast?: { readonly bytesPerRow: number; readonly rewriteShare: number };
  readonly start?: StartingState;
  /** Of the whole cluster. */
  readonly multiXactsPerSecond?: number;
  /** Who holds the horizon for `longestTransactionSeconds`, or for good. */
  readonly holder?: { readonly name: string; readonly forGood: boolean };
  /** The share is that of all updates that were not HOT, and full pages may be to blame for some. */
  readonly indexedShareIsUpperBound?: boolean;
  readonly settings: TuneSettings;
}

/** The header and the line pointer. */
export const TUPLE_OVERHEAD_BYTES = 28;
const DEFAULT_WIDTH_BYTES = 100;

const RANGES: Record<keyof TableFigures, readonly [flag: string, least: number, most: number]> = {
  rows: ["--rows", 0, 1e12],
  rowWidthBytes: ["--row-width", 1, 1e9],
  indexes: ["--indexes", 0, 64],
  insertsPerSecond: ["--inserts", 0, 1e7],
  updatesPerSecond: ["--updates", 0, 1e7],
  deletesPerSecond: ["--deletes", 0, 1e7],
  indexedUpdateShare: ["--indexed-updates", 0, 1],
  updatedRowShare: ["--updated-rows", 1e-12, 1],
  rowsPerTransaction: ["--rows-per-transaction", 1, 1e12],
  longestTransactionSeconds: ["--longest-transaction", 0, 365 * 86_400],
  xidsPerSecond: ["--xid-rate", 0, 1e6],
};

/** The figures that were given, and nothing else. */
export function checkFigures(given: Partial<TableFigures>): Partial<TableFigures> {
  const entries = Object.entries(RANGES).flatMap(([name, [flag, least, most]]) => {
    const value = given[name as keyof TableFigures];
    if (value === undefined) return [];
    checkRange(flag, value, least, most);
    if (name === "indexes" && !Number.isInteger(value)) throw new InputError("expected a whole number", { file: flag });
    return [[name, value]];
  });
  return Object.fromEntries(entries);
}

export function checkRange(flag: string, value: number, least: number, most: number): void {
  if (value >= least && value <= most) return;
  const from = least > 0 && least < 1 ? "above 0 and up" : `from ${least}`;
  const range = most === 1 ? `a share ${from} to 1, or a percentage` : `a number ${from} to ${formatCount(most)}`;
  throw new InputError(`expected ${range}, not ${value}`, { file: flag });
}

export function completeProfile(known: Partial<TableProfile>, assume: (assumption: string) => void): TableProfile {
  if (known.rows === undefined) throw new InputError("describe the table with --rows, --stats or --postgres");
  const rates = ratesFrom((name) => known[name] ?? 0);
  const isUpdated = rates.updatesPerSecond > 0;
  if (isUpdated && Math.round(known.rows) === 0 && rates.insertsPerSecond === 0) {
    throw new InputError("there is no row to update: the table is empty, and nothing inserts", { file: "--rows" });
  }
  const figure = (name: keyof TableFigures, fallback: number, assumption: string, matters = true) => {
    if (known[name] === undefined && matters) assume(`${assumption} (${RANGES[name][0]}).`);
    return known[name] ?? fallback;
  };
  if (known.table === undefined) assume('The table is called "my_table" (--table).');
  const width = figure("rowWidthBytes", DEFAULT_WIDTH_BYTES, `A row holds ${DEFAULT_WIDTH_BYTES} bytes of data`);
  const indexedUpdateShare = figure("indexedUpdateShare", 0, "No update changes an indexed column", isUpdated);
  const leastIndexes = indexedUpdateShare > 0 && isUpdated ? 2 : 1;
  const needed = leastIndexes === 1 ? "a primary key" : "a primary key and an index on the column that changes";
  const indexes = figure("indexes", leastIndexes, `The table has ${needed}, and no other index`);
  const lacksIndex = !known.shape && leastIndexes === 2 && indexes < leastIndexes;
  if (lacksIndex) assume(`The table has ${needed}: the model cannot do with fewer indexes.`);
  const rowsPerTransaction = figure("rowsPerTransaction", 1, "Each transaction writes one row");
  const noneIsLong = "No long transaction or stale slot holds the horizon";
  return {
    ...known,
    table: known.table ?? { name: "my_table" },
    rows: Math.round(known.rows),
    rowWidthBytes: Math.round(width),
    indexes: lacksIndex ? leastIndexes : indexes,
    ...rates,
    indexedUpdateShare,
    updatedRowShare: figure("updatedRowShare", 1, "Updates spread evenly over all rows", isUpdated),
    rowsPerTransaction,
    longestTransactionSeconds: figure("longestTransactionSeconds", 0, noneIsLong, !known.holder?.forGood),
    xidsPerSecond: figure(
      "xidsPerSecond",
      writesPerSecond(rates) / rowsPerTransaction,
      "The cluster uses no xids but for this table's writes",
    ),
    xidAge: known.xidAge ?? 0,
    settings: known.settings ?? {},
  };
}
