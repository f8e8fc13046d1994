/** Two vocabularies on the family's tables: joins and WITH without foreign keys, and writes under foreign keys. */
import fc from "fast-check";
import { family, LINKS, TABLES } from "./family.js";
import { bulk, of, oneRow, position, range, rebuilds, weighted, width } from "./histories.js";

export const ACTIONS = ["no action", "restrict", "cascade", "set null", "set default"];
const ABOVE = { parent: "node", child: "parent", grandchild: "child", node: "node" };
const BELOW = { parent: "child", child: "grandchild", grandchild: "node", node: "node" };

const within = (where, tables = TABLES) =>
  fc.tuple(where, fc.constantFrom(...tables)).map(([rest, table]) => ({ ...rest, table }));
const byId = range("id", "id", "id", "scan");
const anyPath = range("id", "id", "ref", "scan");

const joins = (minLength, maxLength, isLeft = fc.boolean()) =>
  fc.array(fc.record({ isUp: fc.boolean(), isPicky: fc.boolean(), isLeft }), { minLength, maxLength });
const innerJoin = joins(1, 1, fc.constant(false));
const reference = fc.option(position, { freq: 8 });
const anySet = fc.oneof(fc.constant({}), fc.record({ ref: reference }));
const strength = fc.constantFrom("update", "share");

const read = of("read", { where: within(anyPath), joins: joins(0, 2) });
const newRows = { set: fc.record({ ref: reference }), isNew: fc.constant(true) };
/** An insert fills a gap among the first ids, and often finds none, or adds rows with ids of their own. */
const insert = (tables) =>
  weighted(
    [3, of("insert", { where: within(oneRow, tables), width })],
    [1, of("insert", { where: within(byId, tables), width })],
    [4, of("insert", { where: within(byId, tables), width, ...newRows })],
  );
const upsert = (tables) => of("upsert", { where: within(byId, tables), width, set: anySet });
const newId = (tables) => of("update", { where: within(oneRow, tables), set: fc.record({ id: position }) });

/** Names each join's table, and brings positions within the keys. `shift` leads to ids that no earlier operation has used. */
function fit(op, stamp, keys) {
  if (op.kind === "set constraints") return op;
  const { table, path, position, span } = op.where;
  const shift = stamp * keys;
  const from = op.isNew ? shift : position % (path === "ref" ? keys >> 1 : keys);
  const set = { ...op.set };
  if (set.id) set.id %= 2 * keys;
  if (set.ref) set.ref %= keys - 1;
  if (table === "grandchild" && "ref" in set) set.root = set.ref >> 1;
  let last = table;
  const joins = (op.joins ?? []).map((join) => {
    last = (join.isUp ? ABOVE : BELOW)[last];
    return { ...join, table: last };
  });
  // The null side of a join cannot be locked.
  const lockable = op.alsoLocks && [
    0,
    ...joins.flatMap(({ isLeft }, at) => (op.alsoLocks[at] && !isLeft ? [at + 1] : [])),
  ];
  return {
    ...op,
    stamp,
    shift,
    where: { table, path, from, to: from + Math.min(span, keys >> 1) },
    set,
    joins,
    locked: lockable,
  };
}

const COMMON = {
  read,
  bulkWrite: of("delete", { where: within(bulk, ["parent", "node"]) }),
  rebuild: rebuilds(...TABLES.map((table) => `vacuum full ${table}`), "reindex table child"),
  fit,
};

/** MariaDB has no OF, so InnoDB locks every table of a join. */
export function joining(engine) {
  const locks = engine === "heap" ? { alsoLocks: fc.tuple(fc.boolean(), fc.boolean()) } : {};
  const where = within(anyPath);
  const form = (name) => ({ form: fc.constant(name), joins: joins(0, 1, fc.constant(false)) });
  return {
    ...COMMON,
    subject: fc.subarray(TABLES).map((indexed) => family({ keys: [], indexed })),
    statement: weighted(
      [6, read],
      [6, of("lock", { where, joins: joins(1, 2), strength, ...locks })],
      [6, of("update", { where, set: anySet })],
      [5, of("update", { where, set: anySet, joins: innerJoin })],
      [2, of("delete", { where, joins: innerJoin })],
      [2, of("update", { where, set: anySet, ...form("claim"), strength: fc.constant("update"), ...locks })],
      [2, of("update", { where, set: anySet, ...form("compare") })],
      [2, of("delete", { where: within(anyPath, TABLES.slice(1)), ...form("move") })],
      [1, of("delete", { where })],
      [2, newId(TABLES)],
      [3, insert(TABLES)],
      [3, upsert(TABLES)],
    ),
  };
}

const timing = fc.constantFrom(undefined, undefined, undefined, "immediate", "deferred", "deferred");
const keyOn = (link, action) =>
  fc.record({ onDelete: action, onUpdate: action, timing }).map((rules) => ({ ...link, ...rules }));

/** Writes to these tables under foreign keys. The fewer they are, the more often two transactions meet at one key. */
export function referring(tables, actions = ["cascade", ...ACTIONS]) {
  const keys = fc.tuple(...LINKS.map((link) => keyOn(link, fc.constantFrom(...actions))));
  // On InnoDB the order of a write's rows decides what a self-reference makes of it, so `node` goes by its ids.
  const where = fc.constantFrom(...tables).chain((table) => within(table === "node" ? byId : anyPath, [table]));
  const children = within(anyPath, ["child", "grandchild"]);
  return {
    ...COMMON,
    subject: fc.record({ keys, indexed: fc.subarray(TABLES) }).map(family),
    statement: weighted(
      [2, read],
      [6, insert(tables)],
      [4, upsert(tables)],
      [7, of("delete", { where })],
      [8, of("update", { where, set: anySet })],
      [7, newId(tables)],
      [1, of("update", { where: children, set: anySet, joins: innerJoin })],
      [1, of("delete", { where: children, joins: innerJoin })],
      [1, of("delete", { where: children, form: fc.constant("move") })],
      [1, of("lock", { where, strength })],
      [2, of("set constraints", { where: fc.constant({}), timing: fc.constantFrom("immediate", "deferred") })],
    ),
  };
}
