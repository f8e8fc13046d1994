/** The table that histories run on, and each kind of operation twice: as SQL, and as plain functions of a row. */

export const K_VALUES = 20;
export const V_MODULUS = 1_000_003;

/** `tag` widens the index on `k` to about twenty entries a page. Every write changes `v`, by a formula of the old value. */
const schema = (fillfactor) => [
  `create table t (id int primary key, k int, u int, v int, tag varchar(500), pad text) with (fillfactor = ${fillfactor})`,
  "create index t_k on t (k, tag)",
  "create unique index t_u on t (u)",
];

/** InnoDB's smallest pool holds all of `t`. This table is larger, so an update of it pushes every other page out. */
export const BALLAST = [
  "create table ballast (id int primary key, turns int, pad text)",
  "insert into ballast select n, 0, repeat('b', 7000) from generate_series(1, 260) as n",
];
export const FLOOD = "update ballast set turns = turns + 1";

const COLUMNS = ["id", "k", "u", "v", "pad"];
export const WRITES = ["insert", "upsert", "update", "delete"];
export const ALL = { path: "scan", from: 0, to: 1_000_000 };

export const idsIn = ({ from, to }) => Array.from({ length: to - from + 1 }, (_, at) => from + at);
const letterOf = (stamp) => "abcdefghijklmnopqrstuvwxyz"[stamp % 26];
const padSql = (stamp, width) => `repeat('${letterOf(stamp)}', ${width})`;
const padOf = (stamp, width) => letterOf(stamp).repeat(width);

/** `path` is the indexed column that the statement searches, or "scan" for a test of `id` that no index serves. */
function matches({ path, from, to }, row) {
  const value = row[path === "scan" ? "id" : path];
  return value !== null && value >= from && value <= to;
}

/** What the statement returns for a row, as text. A covering read asks for the indexed column alone. */
const output = ({ covering, where }, row) => (covering ? [where.path] : COLUMNS).map((name) => row[name]).join();

/** The rows of an insert or upsert. An upsert has no `u`, so that only its `id` can clash. */
const newRows = ({ kind, where, stamp, width }) =>
  idsIn(where).map((id) => ({
    id,
    k: (id + stamp) % K_VALUES,
    u: kind === "insert" && id % 3 > 0 ? id : null,
    v: stamp,
    pad: padOf(stamp, width),
  }));

export function updated({ set = {}, stamp }, row) {
  const { width, ...columns } = set;
  const pad = width === undefined ? row.pad : padOf(stamp, width);
  return { ...row, ...columns, pad, v: (row.v * 7 + stamp) % V_MODULUS };
}

function condition({ path, from, to }) {
  const column = path === "scan" ? "id + 0" : path;
  return from === to ? `${column} = ${from}` : `${column} between ${from} and ${to}`;
}

function assignments({ set = {}, stamp }) {
  const each = Object.entries(set).map(([name, value]) =>
    name === "width" ? `pad = ${padSql(stamp, value)}` : `${name} = ${value}`,
  );
  return [...each, `v = (t.v * 7 + ${stamp}) % ${V_MODULUS}`].join(", ");
}

function insertion({ kind, where: { from, to }, stamp, width }) {
  const u = kind === "insert" ? "case when n % 3 > 0 then n end" : "null";
  const values = `n, (n + ${stamp}) % ${K_VALUES}, ${u}, ${stamp}, repeat('t', 400 + n % 97), ${padSql(stamp, width)}`;
  return `insert into t select ${values} from generate_series(${from}, ${to}) as n`;
}

function selection({ covering, backward, where }) {
  const order = backward && where.path !== "scan" ? ` order by ${where.path} desc` : "";
  return `select ${covering ? where.path : COLUMNS.join(", ")} from t where ${condition(where)}${order}`;
}

const RETURNING = `returning ${COLUMNS.join(", ")}`;

const SQL = {
  read: selection,
  lock: (op) => `${selection(op)} for ${op.strength}`,
  insert: (op) => `${insertion(op)} ${RETURNING}`,
  upsert: (op) => `${insertion(op)} on conflict (id) do update set ${assignments(op)} ${RETURNING}`,
  update: (op) => `update t set ${assignments(op)} where ${condition(op.where)} ${RETURNING}`,
  delete: (op) => `delete from t where ${condition(op.where)} ${RETURNING}`,
};

const CONTROL_SQL = {
  begin: ({ level }) => `start transaction isolation level ${level}`,
  savepoint: ({ depth }) => `savepoint s${depth}`,
  "rollback to": ({ depth }) => `rollback to savepoint s${depth}`,
  release: ({ depth }) => `release savepoint s${depth}`,
  commit: () => "commit",
  rollback: () => "rollback",
  chore: ({ sql }) => sql,
};

export const toSql = (subject, op) => (subject.sql[op.kind] ?? CONTROL_SQL[op.kind])(op);

/** A subject is what the referee and the model know of a schema. indexes.ts and family.ts have the others. */
export const PLAIN = {
  schema,
  /** The operations that make the first rows. */
  fill: (rows, width) => [{ kind: "insert", where: { from: 0, to: rows - 1 }, stamp: 0, width }],
  /** The read of all that a recovery has left. */
  everything: { kind: "read", where: ALL },
  /** The reads that end a history. */
  surveys: ["scan", "id", "k", "u"].map((path) => ({ kind: "read", where: { ...ALL, path } })),
  sql: SQL,
  matches,
  output,
  newRows,
  updated,
  primaryKey: ({ id }) => `id ${id}`,
  /** No two rows may share one of these. */
  uniqueKeys: ({ u }) => (u === null ? [] : [`u ${u}`]),
};
