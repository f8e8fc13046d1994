/** A table with a column for each kind of index. A history has only some of them, so that each alone must stop a HOT update. */
import fc from "fast-check";
import { bulk, of, oneRow, position, range, rebuilds, weighted, width } from "./histories.js";
import { ALL, idsIn, K_VALUES, PLAIN, V_MODULUS } from "./statements.js";

const digits = (number) => String(Math.min(number, 999)).padStart(3, "0");
/** Ten numbers share the three characters of the prefix, of which one takes two bytes. */
const nameOf = (number) => `é${digits(number)}`;
const nickOf = (number, stamp) => `${stamp % 2 ? "n" : "N"}${digits(number)}`;
const numberIn = (value) => (typeof value === "string" ? Number(value.slice(1)) : value);

/**
 * Each way to search the table: by a `key`, among the rows that meet `only`. `tag` widens the entries, so that pages split.
 * A unique key has as many values as the table has ids, and the others have K_VALUES.
 */
export const PATHS = {
  id: { key: "id", isUnique: true },
  scan: { key: "id + 0", compute: ({ id }) => id, isUnique: true },
  partial: {
    index: "create index t_partial on t (k, tag) where state = 1",
    key: "k",
    only: { sql: "state = 1", holds: ({ state }) => state === 1 },
  },
  "partial unique": {
    index: "create unique index t_partial_unique on t (u) where state <> 0",
    key: "u",
    only: { sql: "state <> 0", holds: ({ state }) => state > 0 },
    isUnique: true,
  },
  expression: {
    index: "create index t_expression on t ((e / 2 + state), upper(tag))",
    key: "e / 2 + state",
    compute: ({ e, state }) => (e === null || state === null ? null : (e >> 1) + state),
  },
  descending: { index: "create index t_descending on t (d desc, tag)", key: "d" },
  INCLUDE: { index: "create index t_include on t (c) include (k, tag)", key: "c", covers: ["k"] },
  prefix: { index: "alter table t add key t_prefix (name(3), tag)", key: "name", literal: nameOf },
  _ci: { index: "create unique index t_ci on t (nick)", key: "nick", literal: nickOf, isUnique: true },
};
export const KINDS = Object.keys(PATHS).filter((path) => PATHS[path].index);

const COLUMNS = ["id", "state", "k", "u", "e", "d", "c", "name", "nick", "v"];
const TABLE = `create table t (id int primary key, state int, k int, u int, e int, d int, c int, name varchar(20), \
nick varchar(20) collate utf8mb4_general_ci, v int, tag varchar(500), pad text)`;

const keyOf = (path, row) => (PATHS[path].compute ? PATHS[path].compute(row) : row[PATHS[path].key]);

function matches({ path, from, to }, row) {
  const value = numberIn(keyOf(path, row));
  return value !== null && value >= from && value <= to && (PATHS[path].only?.holds(row) ?? true);
}

/** An answer starts with the key that was searched, so that its order can be checked. */
const columnsOf = ({ covering, where }) => (covering ? (PATHS[where.path].covers ?? []) : COLUMNS);
const output = (op, row) => [keyOf(op.where.path, row), ...columnsOf(op).map((name) => row[name])].join();

function isInOrder({ order }, rows) {
  const keys = rows.map((row) => Number(/\d+/.exec(row)?.[0]) * (order === "desc" ? -1 : 1));
  return !order || keys.every((key, at) => at === 0 || keys[at - 1] <= key);
}

function newRows({ kind, where, stamp }) {
  return idsIn(where).map((id) => {
    const spread = (step) => (id * step + stamp) % K_VALUES;
    const isKeyed = kind === "insert" && id % 4 > 0;
    const unique = { u: isKeyed ? id : null, nick: isKeyed ? nickOf(id, id + stamp) : null };
    const [k, e, d, c] = [1, 3, 7, 9].map(spread);
    return { id, state: (id + stamp) % 3, k, e, d, c, name: nameOf(spread(11)), v: stamp, ...unique };
  });
}

function updated({ set = {}, stamp }, row) {
  const { recase, ...columns } = set;
  const nick = recase && row.nick ? row.nick[recase === "upper" ? "toUpperCase" : "toLowerCase"]() : row.nick;
  return { ...row, nick, ...columns, v: (row.v * 7 + stamp) % V_MODULUS };
}

const literal = (value) => (typeof value === "string" ? `'${value}'` : String(value));

function condition({ where: { path, from, to }, stamp = 0 }) {
  const { key, only, literal: toValue = Number } = PATHS[path];
  const [low, high] = [from, to].map((bound, at) => literal(toValue(bound, stamp + at)));
  return `${from === to ? `${key} = ${low}` : `${key} between ${low} and ${high}`}${only ? ` and ${only.sql}` : ""}`;
}

function assignments({ set = {}, stamp }) {
  const each = Object.entries(set).map(([name, value]) =>
    name === "recase" ? `nick = ${value}(t.nick)` : `${name} = ${literal(value)}`,
  );
  return [...each, `v = (t.v * 7 + ${stamp}) % ${V_MODULUS}`].join(", ");
}

function insertion(op) {
  const wide = ({ id }) => [`repeat('t', ${400 + (id % 97)})`, `repeat('p', ${op.width})`];
  const rows = newRows(op).map((row) => `(${[...COLUMNS.map((name) => literal(row[name])), ...wide(row)].join(", ")})`);
  return `insert into t values ${rows.join(", ")}`;
}

const targets = (op) => [PATHS[op.where.path].key, ...columnsOf(op)].join(", ");

function selection(op) {
  const order = op.order ? ` order by ${PATHS[op.where.path].key} ${op.order}` : "";
  return `select ${targets(op)} from t where ${condition(op)}${order}`;
}

const SQL = {
  read: selection,
  lock: (op) => `${selection(op)} for ${op.strength}`,
  insert: (op) => `${insertion(op)} returning ${targets(op)}`,
  upsert: (op) => `${insertion(op)} on conflict (id) do update set ${assignments(op)} returning ${targets(op)}`,
  update: (op) => `update t set ${assignments(op)} where ${condition(op)} returning ${targets(op)}`,
  delete: (op) => `delete from t where ${condition(op)} returning ${targets(op)}`,
};

function situations(kinds, { kind, where: { path }, covering, set = {} }, rows) {
  if (rows.length === 0) return [];
  const use = kind === "read" ? `${covering ? "covering " : ""}reads` : "locks and writes";
  return [
    kinds.includes(path) && `${use} through the ${path} index`,
    kinds.includes("partial") && "state" in set && "updates of a predicate's column",
    kinds.includes("_ci") && "recase" in set && "updates of letter case",
  ].filter(Boolean);
}

/** The subject that has these kinds of index. */
export const indexed = (kinds) => ({
  ...PLAIN,
  schema: (fillfactor) => [`${TABLE} with (fillfactor = ${fillfactor})`, ...kinds.map((kind) => PATHS[kind].index)],
  fill: (rows, width) => [{ kind: "insert", where: { path: "id", from: 0, to: rows - 1 }, stamp: 0, width }],
  surveys: ["scan", ...kinds].map((path) => ({ kind: "read", where: { ...ALL, path } })),
  sql: SQL,
  matches,
  output,
  newRows,
  updated,
  uniqueKeys: ({ u, state, nick }) =>
    [
      kinds.includes("partial unique") && u !== null && state > 0 && `u ${u}`,
      kinds.includes("_ci") && nick?.toLowerCase(),
    ].filter(Boolean),
  isInOrder,
  situations: (op, rows) => situations(kinds, op, rows),
});

const search = range("id", "scan", ...KINDS);
const order = fc.constantFrom(undefined, "asc", "desc");
const value = fc.option(fc.nat(K_VALUES - 1), { freq: 8 });
const anySet = weighted(
  [3, fc.constant({})],
  [4, fc.record({ state: fc.constantFrom(0, 1, 1, 2, null) })],
  ...["k", "e", "d", "c"].map((column) => [1, fc.record({ [column]: value })]),
  [1, fc.record({ name: fc.nat(K_VALUES - 1).map(nameOf) })],
  [2, fc.record({ recase: fc.constantFrom("upper", "lower") })],
);
const uniqueSet = fc.oneof(...["id", "u", "nick"].map((column) => fc.record({ [column]: position })));
const read = of("read", { where: search, covering: fc.boolean(), order });

function fit(op, stamp, keys) {
  const { path, position, span } = op.where;
  const { isUnique, index } = PATHS[path];
  const from = position % (isUnique ? keys : K_VALUES);
  // On a unique index, always a range: InnoDB stops at the first match, though a snapshot can hold two.
  const to = from + (isUnique ? Math.min(span, keys) + (index ? 1 : 0) : span >> 2);
  const set = { ...op.set };
  for (const column of ["id", "u", "nick"]) if (column in set) set[column] %= keys;
  if ("nick" in set) set.nick = nickOf(set.nick, stamp);
  return { ...op, stamp, where: { path, from, to }, set };
}

export const INDEXES = {
  subject: fc.subarray(KINDS, { minLength: 1 }).map(indexed),
  read,
  statement: weighted(
    [10, read],
    [12, of("update", { where: search, set: anySet })],
    [4, of("update", { where: oneRow, set: uniqueSet })],
    [3, of("delete", { where: search })],
    [4, of("insert", { where: range("id"), width })],
    [4, of("upsert", { where: range("id"), width, set: anySet })],
    [3, of("lock", { where: search, strength: fc.constantFrom("update", "share"), order })],
  ),
  bulkWrite: of("upsert", { where: bulk, width, set: anySet }),
  rebuild: rebuilds("vacuum full t", "reindex table t"),
  fit,
};
