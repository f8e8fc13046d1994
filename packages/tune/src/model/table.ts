/** The table that stands for the user's: its columns, the key by which its rows are found, and its size. */
import { PAGE_BYTES, PAGE_HEADER_BYTES } from "@mvcc-lab/heap-mvcc";
import type { TableProfile } from "../profile.js";
import type { ColumnFacts, IndexFacts, TableShape } from "../sources/facts.js";
import { alignTo } from "../sources/widths.js";
import { nameScope } from "./names.js";
import { shapeOf, type UpdateKind, updateKinds } from "./updates.js";
import { type Column, INTEGER, MAX_DIGITS, TEXT, valueTypeOf } from "./values.js";
import { averageBytes, type Width, widthsOf } from "./widths.js";

export interface TwinTable {
  /** Quoted. */
  readonly sql: string;
  readonly shape: TableShape;
  readonly columns: readonly Column[];
  /** Together they tell each row from every other, and they never change. The first does so by itself. */
  readonly key: readonly Column[];
  /** Without an index on the key, a statement scans the table. */
  readonly isKeyIndexed: boolean;
  readonly updates: readonly UpdateKind[];
  /** On average, with its header and its line pointer. */
  readonly tupleBytes: number;
  /** For a row, on average. */
  readonly toastBytes: number;
}

/** What the statements call a row's number. */
export const ROW_NUMBER = "row_no";
export const LINE_POINTER_BYTES = 4;
export const MAX_ALIGN = 8;
const TUPLE_HEADER_BYTES = 23;
const STRONG_CORRELATION = 0.9;
/** Without pg_stats, for a column whose type says that it has few. */
const FEW_VALUES = 10;
const ADDED_KEY: ColumnFacts = {
  name: "row key",
  type: "integer",
  notNull: true,
  storage: "plain",
  fixedBytes: 4,
  alignBytes: 4,
};

const isPlainTree = ({ method, keys, isPartial, isValid }: IndexFacts): boolean =>
  method === "btree" && isValid && !isPartial && !keys.includes(null);

function distinctValues(column: ColumnFacts, rows: number): number {
  const { distinct, type } = column;
  if (distinct) return distinct < 0 ? -distinct * rows : distinct;
  if (type === "boolean") return 2;
  return type === "smallint" || /(^|_)(state|status|kind|type)$/i.test(column.name) ? FEW_VALUES : rows;
}

/** Of these columns, the one that is nearest to having a value for each row. */
function mostDistinct(shape: TableShape, names: readonly (string | null)[], rows: number): ColumnFacts | undefined {
  const columns = names.flatMap((name) => shape.columns.filter((column) => column.name === name));
  return columns.toSorted((a, b) => distinctValues(a, rows) - distinctValues(b, rows)).at(-1);
}

/** The columns of the best index that the updates leave alone, or else one column that nothing needs. */
function chooseKey(shape: TableShape, profile: TableProfile, changing: ReadonlySet<string>): ColumnFacts[] {
  const findsRows = profile.updatesPerSecond + profile.deletesPerSecond > 0;
  const rank = ({ isPrimary, isUnique }: IndexFacts) => Number(isPrimary) + Number(isUnique);
  const index = shape.indexes
    .filter((each) => isPlainTree(each) && (each.isUnique || findsRows) && !changing.has(each.keys[0] as string))
    .toSorted((a, b) => rank(b) - rank(a))
    .at(0);
  if (index) {
    const firstChanging = index.keys.findIndex((name) => changing.has(name as string));
    const names = firstChanging < 0 ? index.keys : index.keys.slice(0, firstChanging);
    const first = mostDistinct(shape, names, profile.rows) as ColumnFacts;
    return [first, ...shape.columns.filter((column) => column !== first && names.includes(column.name))];
  }
  const isFree = ({ name, fixedBytes = 0 }: ColumnFacts) =>
    fixedBytes >= 4 && !changing.has(name) && !shape.indexes.some(({ columns }) => columns.includes(name));
  return [shape.columns.find(isFree) ?? ADDED_KEY];
}

interface Role {
  readonly isKey: boolean;
  readonly isRead: boolean;
  /** Each row must have a value of its own. */
  readonly isDistinct: boolean;
}

function columnOf(facts: ColumnFacts, sql: string, width: Width, role: Role, rows: number): Column {
  const own = valueTypeOf(facts);
  const type = role.isDistinct && own.isSmall ? INTEGER : own;
  const rowsPerValue = role.isDistinct
    ? 1
    : Math.max(1, (rows * (1 - (facts.nullShare ?? 0))) / distinctValues(facts, rows) || 1);
  // Updates shuffle a table, so a counter or a clock may have lost its correlation and still rise.
  const counts = type.isTime || (role.isKey && role.isDistinct && /int|numeric/.test(facts.type));
  const rises = counts || Math.abs(facts.correlation ?? 0) > STRONG_CORRELATION;
  const leastBytes = type === TEXT && role.isRead ? 1 + (role.isDistinct ? MAX_DIGITS : 1) : 0;
  return {
    ...width,
    name: facts.name,
    sql,
    type,
    bytes: type.bytes ?? Math.max(width.bytes, leastBytes),
    nullShare: role.isKey ? 0 : (facts.nullShare ?? 0),
    spread: (role.isRead || role.isKey) && !width.toast ? { rowsPerValue, rises } : undefined,
  };
}

/** A column that is often null is counted by its share, with half the padding that it may cause. */
function tupleBytesOf(columns: readonly Column[]): number {
  const shareWithNulls = 1 - columns.reduce((share, { nullShare }) => share * (1 - nullShare), 1);
  const [plain, withBitmap] = [0, Math.ceil(columns.length / 8)].map((bytes) =>
    alignTo(TUPLE_HEADER_BYTES + bytes, MAX_ALIGN),
  );
  const varies = ({ nullShare, toast }: Column) => (nullShare > 0 && nullShare < 1) || (toast?.share ?? 1) < 1;
  let bytes = 0;
  for (const column of columns.filter(({ nullShare }) => nullShare < 1)) {
    const alignBytes = column.type === TEXT && column.bytes > 127 && !column.toast ? 4 : column.type.alignBytes;
    const padding = Number.isInteger(bytes) ? alignTo(bytes, alignBytes) - bytes : (alignBytes - 1) / 2;
    bytes += padding * (1 - column.nullShare) + averageBytes(column);
  }
  const data = columns.some(varies) ? bytes + (MAX_ALIGN - 1) / 2 : alignTo(bytes, MAX_ALIGN);
  return plain + shareWithNulls * (withBitmap - plain) + data + LINE_POINTER_BYTES;
}

export function twinTable(profile: TableProfile): TwinTable {
  const shape = shapeOf(profile);
  const rows = Math.max(1, profile.rows);
  const kinds = profile.updatesPerSecond > 0 ? updateKinds(profile) : [];
  const key = chooseKey(shape, profile, new Set(kinds.flatMap(({ columns }) => columns)));
  const uniqueKeys = shape.indexes.filter((index) => index.isUnique).map(({ keys }) => keys);
  const distinct = uniqueKeys.map((keys) => (keys.includes(key[0].name) ? key[0] : mostDistinct(shape, keys, rows)));
  const widths = widthsOf(shape, profile);
  const quote = nameScope(ROW_NUMBER);
  const all = key[0] === ADDED_KEY ? [...shape.columns, ADDED_KEY] : shape.columns;
  const columns = all.map((facts, at) => {
    const isRead = shape.indexes.some((index) => index.columns.includes(facts.name));
    const role = { isKey: key.includes(facts), isRead, isDistinct: facts === key[0] || distinct.includes(facts) };
    return columnOf(facts, quote(facts.name), widths[at] ?? { bytes: 4 }, role, rows);
  });
  const toasted = columns.find(({ toast }) => toast);
  return {
    sql: nameScope()(profile.shape ? profile.table.name : "tuned"),
    shape,
    columns,
    key: key.map((facts) => columns[all.indexOf(facts)]),
    isKeyIndexed: shape.indexes.some((index) => isPlainTree(index) && key.some(({ name }) => name === index.keys[0])),
    updates: toasted && profile.toast ? withRewrites(kinds, toasted.name, profile.toast.rewriteShare) : kinds,
    tupleBytes: tupleBytesOf(columns),
    toastBytes: toasted?.toast ? toasted.toast.bytes * toasted.toast.share : 0,
  };
}

/** TOAST's own counters say how many updates write the large value again, whatever the statements set. */
const withRewrites = (kinds: readonly UpdateKind[], toasted: string, rewriteShare: number): UpdateKind[] =>
  kinds
    .flatMap(({ share, columns }) => {
      const others = columns.filter((name) => name !== toasted);
      return [
        { share: share * rewriteShare, columns: [...others, toasted] },
        { share: share * (1 - rewriteShare), columns: others },
      ];
    })
    .filter(({ share }) => share > 0);

export function rowsPerPage({ tupleBytes }: TwinTable, fillfactor = 100): number {
  const room = PAGE_BYTES - PAGE_HEADER_BYTES - Math.floor((PAGE_BYTES * (100 - fillfactor)) / 100);
  const rows = room / tupleBytes;
  return Math.max(1, Number.isInteger(tupleBytes) ? Math.floor(rows) : rows - 0.5);
}
