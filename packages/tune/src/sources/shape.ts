/** A table's columns, indexes, TOAST and statements, from the descriptions among its samples. */
import { PAGE_BYTES } from "@mvcc-lab/heap-mvcc";
import type { TableName } from "../table-name.js";
import type { ColumnFacts, IndexFacts, Options, StatementFacts, TableShape } from "./facts.js";
import { type DescriptionCell, readDescriptionCell } from "./json-cells.js";
import { readPairs, type StatsSample } from "./sample.js";
import { readStatements } from "./statements.js";

const STORAGES = { p: "plain", m: "main", e: "external", x: "extended" } as const;
const ALIGN_BYTES = { c: 1, s: 2, i: 4, d: 8 };
/** Equal values of these may differ in their bytes, so a B-tree keeps an entry for each. */
const NEVER_MERGED = /^(numeric|real|double precision|jsonb|interval)\b|range$|\[\]$/;

interface Described {
  /** Each with its indexes' sizes by name. */
  readonly samples: readonly StatsSample[];
  readonly table?: TableName;
  readonly shape?: TableShape;
  readonly statements?: readonly StatementFacts[];
}

const optionsOf = (text: string | undefined): Options => Object.fromEntries(readPairs(text));

export function readDescriptions(rows: readonly StatsSample[], origin: string): Described {
  const described = rows.filter((row) => row.description);
  const last = rows[rows.length - 1];
  if (described.length === 0) {
    return { samples: rows, table: last.name === undefined ? undefined : { schema: last.schema, name: last.name } };
  }
  const [earliest, latest] = [described[0], described[described.length - 1]];
  const cell = readDescriptionCell(latest.description as string, origin);
  const before = earliest === latest ? undefined : readDescriptionCell(earliest.description as string, origin);
  // REINDEX CONCURRENTLY gives an index a new id.
  const names = new Map([...(before?.indexes ?? []), ...cell.indexes].map(({ id, name }) => [String(id), name]));
  const samples = rows.map((row) => ({ ...row, indexSizes: indexSizesOf(row, names) }));
  const table = { schema: cell.schema, name: cell.name };
  const columns = new Map(cell.columns.map((column) => [column[0], columnOf(column)]));
  const sizes = samples[samples.length - 1].indexSizes;
  const growth = latest.estimatedRows ? (last.estimatedRows ?? 0) / latest.estimatedRows : 1;
  const shape = {
    columns: [...columns.values()],
    indexes: cell.indexes.map((index) => ({
      ...indexOf(index, columns),
      bytes: sizes.get(index.name),
      entries: index.entries < 0 ? undefined : Math.round(index.entries * growth),
    })),
    toast: cell.toast && { name: cell.toast.name, options: optionsOf(cell.toast.options.join(" ")) },
    options: optionsOf(last.tableOptions),
    isUnlogged: cell.isUnlogged,
    hidesStatistics: cell.hidesStatistics,
    ancestors: cell.ancestors,
  };
  const statements = cell.statements && readStatements(cell.statements, before?.statements, [table, ...cell.ancestors]);
  return { samples, table, shape, statements };
}

function indexSizesOf({ indexPages }: StatsSample, names: ReadonlyMap<string, string>): Map<string, number> {
  const known = [...readPairs(indexPages)].filter(([id, pages]) => names.has(id) && Number(pages) >= 0);
  return new Map(known.map(([id, pages]) => [names.get(id) as string, Number(pages) * PAGE_BYTES]));
}

function columnOf(cell: DescriptionCell["columns"][number]): ColumnFacts {
  const [, name, type, notNull, storage, length, align, widthBytes, nullShare, distinct, correlation] = cell;
  return {
    name,
    type,
    notNull,
    storage: STORAGES[storage],
    fixedBytes: length > 0 ? length : undefined,
    alignBytes: ALIGN_BYTES[align],
    widthBytes: widthBytes ?? undefined,
    nullShare: nullShare ?? undefined,
    distinct: distinct ?? undefined,
    correlation: correlation ?? undefined,
  };
}

function indexOf(index: DescriptionCell["indexes"][number], columns: ReadonlyMap<number, ColumnFacts>): IndexFacts {
  const { name, definition, method, keys, uses, expressionBytes, isPrimary, isUnique, isPartial, isValid } = index;
  const options = optionsOf(index.options.join(" "));
  const isMergeable = (number: number) => !NEVER_MERGED.test(columns.get(number)?.type ?? "");
  return {
    ...{ name, definition, method, expressionBytes, isPrimary, isUnique, isPartial, isValid, options },
    keys: keys.map((number) => columns.get(number)?.name ?? null),
    columns: [...new Set([...keys, ...uses])].flatMap((number) => columns.get(number)?.name ?? []),
    deduplicates:
      method === "btree" &&
      keys.length === index.keyCount &&
      keys.every(isMergeable) &&
      !/^(of|f|n|0)/i.test(options.deduplicate_items ?? "on"),
    scans: index.scans,
  };
}
