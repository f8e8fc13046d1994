import { DatabaseError } from "../errors.js";
import type { Value } from "../values/types.js";
import type { Connection } from "./engine.js";
import type { Table } from "./schema.js";
import type { Verdict } from "./visibility.js";

/**
 * What an engine shows of its insides to the shell and the dashboard. Every part may be left out.
 *
 * Looking changes nothing: no hint bit, no pruning, no buffer-pool access, no count of any kind.
 * It may happen between any two slices of work, and a run that is watched must end as one that is not.
 */
export interface Explorer {
  /** The largest table in at most `cells` runs of pages, at a cost that depends on `cells` alone. See `mapPages`. */
  pageMap?(cells: number): PageMap | undefined;

  /** One of the pages that hold the table's rows, counted from zero. Throws `noSuchPage`. */
  page?(table: Table, pageNumber: number): PageContents;

  /** The stored versions of the rows for which `hasKey` holds, newest first, and how each of `readers` judges them. */
  versions?(table: Table, key: RowKey, readers: readonly Connection[]): RowVersion[];

  /** The locks that are held or awaited. */
  locks?(): LockListing[];

  /** Serves `page` and `versions`: the tables that this connection would find, whether or not it is in a transaction. */
  tables?(connection: Connection): readonly Table[];
}

/** "dead" has been deleted or superseded and awaits cleanup. "frozen" is live, and needs no further cleanup, ever. */
export interface SpaceUse {
  readonly live: number;
  readonly dead: number;
  readonly free: number;
  readonly frozen: number;
}

export interface PageMap {
  readonly table: string;
  readonly pageCount: number;
  /** In the order of the file. The shares of each cell add up to one. */
  readonly cells: readonly SpaceUse[];
}

export interface PageContents {
  /** Which page this is, and what its header says. */
  readonly title: string;
  readonly bytes: SpaceUse;
  /** A line for each item of the page, under the engine's own headings. */
  readonly columns: readonly string[];
  readonly rows: readonly (readonly string[])[];
  /** Whatever the lines alone do not show, such as the chains between them. */
  readonly notes: readonly string[];
}

export interface RowKey {
  /** Ascending positions in the table. */
  readonly columns: readonly number[];
  /** @param valueAt gives the value at one of `columns` */
  hasKey(valueAt: (column: number) => Value): boolean;
}

export interface RowVersion {
  /** Where it lives, such as "heap (0,2)". */
  readonly place: string;
  /** Who wrote and who removed it, such as "xmin 767, xmax 768". */
  readonly header: string;
  /** As the engine's server prints them. */
  readonly values: readonly string[];
  /** One for each reader, in order. Each rule names the ids that it is about. */
  readonly verdicts: readonly Verdict[];
}

export interface LockListing {
  readonly holder: string;
  readonly target: string;
  readonly mode: string;
  readonly granted: boolean;
}

const SAMPLED_PAGES_PER_CELL = 4;

/** Builds a page map from a few evenly spaced pages of each cell. */
export function mapPages(
  table: string,
  pageCount: number,
  cells: number,
  bytesOf: (pageNumber: number) => SpaceUse,
): PageMap {
  const cellCount = Math.max(0, Math.min(Math.floor(cells), pageCount));
  const startOf = (cell: number) => Math.floor((cell * pageCount) / cellCount);
  const sharesOf = (cell: number): SpaceUse => {
    const pages = startOf(cell + 1) - startOf(cell);
    const length = Math.min(pages, SAMPLED_PAGES_PER_CELL);
    const samples = Array.from({ length }, (_, at) =>
      bytesOf(startOf(cell) + Math.floor(((at + 0.5) * pages) / length)),
    );
    const sum = (kind: keyof SpaceUse) => samples.reduce((bytes, sample) => bytes + sample[kind], 0);
    const [live, dead, free, frozen] = [sum("live"), sum("dead"), sum("free"), sum("frozen")];
    const total = live + dead + free + frozen;
    return { live: live / total, dead: dead / total, free: free / total, frozen: frozen / total };
  };
  return { table, pageCount, cells: Array.from({ length: cellCount }, (_, cell) => sharesOf(cell)) };
}

export function noSuchPage({ definition }: Table, pageNumber: number, pageCount: number): DatabaseError {
  const extent = ["it has none yet", "it has only page 0"][pageCount] ?? `its pages are 0 to ${pageCount - 1}`;
  return new DatabaseError("invalid_parameter_value", `"${definition.name}" has no page ${pageNumber}: ${extent}`);
}
