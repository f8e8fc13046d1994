/**
 * Four tables of one shape, and the SQL of the operations on them. A history draws the foreign keys, or has none.
 *
 *     parent (id) <-- child (ref)     child (ref, id) <-- grandchild (root, ref)     node (id) <-- node (ref)
 *
 * The grandchild's key holds its parent's own reference, so that a new id for a parent cascades two levels down.
 */
import { FamilyModel } from "./family-model.js";
import { ALL, idsIn, V_MODULUS } from "./statements.js";

export const LINKS = [
  { child: "child", columns: ["ref"], parent: "parent", parentColumns: ["id"] },
  { child: "grandchild", columns: ["root", "ref"], parent: "child", parentColumns: ["ref", "id"] },
  { child: "node", columns: ["ref"], parent: "node", parentColumns: ["id"] },
];
export const TABLES = ["parent", "child", "grandchild", "node"];
const COLUMNS = ["id", "ref", "root", "v"];

const tableSql = (name, fillfactor) =>
  `create table ${name} (id int primary key, ref int default 0, root int default 0, v int, pad text) with (fillfactor = ${fillfactor})`;

const keySql = ({ child, columns, parent, parentColumns, onDelete, onUpdate, timing }) =>
  `alter table ${child} add foreign key (${columns.join(", ")}) references ${parent} (${parentColumns.join(", ")}) \
on delete ${onDelete} on update ${onUpdate}${timing ? ` deferrable initially ${timing}` : ""}`;

/** The row with id 0 refers to 0, as the default does. Every other starts with the parent of half its id, or with none. */
function newRows({ where, set }) {
  const half = (id) => (id % 7 === 5 ? null : id >> 1);
  return idsIn(where).map((id) => ({ table: where.table, id, ref: half(id), root: half(id >> 1), v: id, ...set }));
}

function matches({ table, path, from, to }, row) {
  const value = row[path === "scan" ? "id" : path];
  return row.table === table && value !== null && value >= from && value <= to;
}

/** A join goes up to a row's parent or down to its children. Its test of `v` makes any update matter to a re-check. */
const pairs = ({ isUp, isPicky }, left, right) =>
  (isUp ? left.ref === right.id : left.id === right.ref) && (!isPicky || (left.v + right.v) % 3 > 0);

function pairSql({ isUp, isPicky }, at) {
  const [left, right] = [`t${at}`, `t${at + 1}`];
  const equality = isUp ? `${left}.ref = ${right}.id` : `${left}.id = ${right}.ref`;
  return isPicky ? `${equality} and (${left}.v + ${right}.v) % 3 > 0` : equality;
}

/** An update takes a value from the joined row only if there can be no more than one. */
const drawsOnJoin = ({ joins = [], form }) => joins[0]?.isUp && form !== "claim";

const updated = (op, row, joined) => ({
  ...row,
  ...op.set,
  v: (row.v * 7 + op.stamp + (drawsOnJoin(op) ? joined.v : 0)) % V_MODULUS,
});

function assignments(op) {
  const each = Object.entries(op.set ?? {}).map(([name, value]) => `${name} = ${value}`);
  return [...each, `v = (t0.v * 7 + ${op.stamp}${drawsOnJoin(op) ? " + t1.v" : ""}) % ${V_MODULUS}`].join(", ");
}

const output = (_, ...rows) => rows.flatMap((row) => COLUMNS.map((name) => row?.[name])).join();
const columnsOf = (...aliases) => aliases.flatMap((alias) => COLUMNS.map((name) => `${alias}.${name}`)).join(", ");

function condition({ path, from, to }) {
  const column = path === "scan" ? "t0.id + 0" : `t0.${path}`;
  return from === to ? `${column} = ${from}` : `${column} between ${from} and ${to}`;
}

function selection({ where, joins = [] }, columns = columnsOf("t0", ...joins.map((_, at) => `t${at + 1}`))) {
  const joined = joins.map(
    (join, at) => ` ${join.isLeft ? "left join" : "join"} ${join.table} t${at + 1} on ${pairSql(join, at)}`,
  );
  return `select ${columns} from ${where.table} t0${joined.join("")} where ${condition(where)}`;
}

const lockingClause = ({ strength, locked }) =>
  `for ${strength}${locked ? ` of ${locked.map((at) => `t${at}`).join(", ")}` : ""}`;

/** What follows the table of an UPDATE or a DELETE. */
function search({ where, joins: [join] = [] }, keyword) {
  const joined = join ? `${keyword} ${join.table} t1 where ${pairSql(join, 0)} and` : "where";
  return `${joined} ${condition(where)} returning ${columnsOf("t0")}`;
}

const update = (op) => `update ${op.where.table} t0 set ${assignments(op)} ${search(op, "from")}`;
const deletion = (op) => `delete from ${op.where.table} t0 ${search(op, "using")}`;

/** The ways to put a write into a WITH. */
const FORMS = {
  claim: (op) => `with next as (${selection(op, "t0.id")} ${lockingClause(op)}) \
update ${op.where.table} t0 set ${assignments(op)} from next where t0.id = next.id returning ${columnsOf("t0")}`,
  compare: (op) => `with changed as (${update(op)}) \
select ${columnsOf("changed", "t0")} from changed left join ${op.where.table} t0 on t0.id = changed.id`,
  move: (op) => `with gone as (${deletion(op)}) insert into parent \
select id + ${op.shift}, ref, root, v from gone returning ${columnsOf("parent")}`,
};

function insertion(op) {
  const rows = newRows(op).map(
    (row) => `(${COLUMNS.map((name) => `${row[name]}`).join(", ")}, repeat('p', ${op.width}))`,
  );
  const onConflict = op.kind === "upsert" ? ` on conflict (id) do update set ${assignments(op)}` : "";
  return `insert into ${op.where.table} as t0 values ${rows.join(", ")}${onConflict} returning ${columnsOf("t0")}`;
}

const SQL = {
  read: selection,
  lock: (op) => `${selection(op)} ${lockingClause(op)}`,
  insert: insertion,
  upsert: insertion,
  update: (op) => (FORMS[op.form] ?? update)(op),
  delete: (op) => (FORMS[op.form] ?? deletion)(op),
  "set constraints": ({ timing }) => `set constraints all ${timing}`,
  dump: () => TABLES.map((table) => `select '${table}', ${columnsOf(table)} from ${table}`).join(" union all "),
};

/**
 * @param keys LINKS, each with its actions and timing
 * @param indexed the tables that have an index on `ref`
 */
export const family = ({ keys, indexed }) => ({
  Model: FamilyModel,
  schema: (fillfactor) => [
    ...TABLES.map((name) => tableSql(name, fillfactor)),
    ...(keys.length > 0 ? ["create unique index child_key on child (ref, id)"] : []),
    ...indexed.map((table) => `create index ${table}_ref on ${table} (ref)`),
    ...keys.map(keySql),
  ],
  fill: (rows, width) => TABLES.map((table) => ({ kind: "insert", where: { table, from: 0, to: rows - 1 }, width })),
  everything: { kind: "dump" },
  surveys: TABLES.flatMap((table) => ["scan", "ref"].map((path) => ({ kind: "read", where: { ...ALL, table, path } }))),
  sql: SQL,
  keys,
  defersChecks: keys.some(({ timing }) => timing),
  matches,
  pairs,
  output: (op, ...rows) => (op.kind === "dump" ? `${rows[0].table},` : "") + output(op, ...rows),
  newRows,
  updated,
  primaryKey: ({ table, id }) => `${table} ${id}`,
  uniqueKeys: () => [],
});
