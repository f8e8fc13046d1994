/** Random histories: a setup, and a list of operations on a few connections. The referee can play any such list. */
import { isDeepStrictEqual } from "node:util";
import { ISOLATION_LEVELS } from "@mvcc-lab/core";
import fc from "fast-check";
import { FLOOD, K_VALUES, PLAIN } from "./statements.js";

const MAX_WIDTH = 1400;

export const between = (min, max) => fc.integer({ min, max });
/** Takes pairs of a weight and an arbitrary. */
export const weighted = (...choices) =>
  fc.oneof(...choices.filter(([weight]) => weight > 0).map(([weight, arbitrary]) => ({ weight, arbitrary })));
export const of = (kind, fields = {}) => fc.record({ kind: fc.constant(kind), ...fields });
export const chore = (sql, needsTableLock = false) => ({ kind: "chore", sql, needsTableLock });

const SETTINGS = {
  heap: {
    shared_buffers: fc.constantFrom("128MB", "128kB", "128kB", "256kB"),
    vacuum_freeze_min_age: fc.constantFrom(50_000_000, 0, 5),
    vacuum_freeze_table_age: fc.constantFrom(150_000_000, 0, 20),
    vacuum_multixact_freeze_min_age: fc.constantFrom(5_000_000, 0),
    vacuum_truncate: fc.constantFrom("on", "on", "off"),
    data_checksums: fc.constantFrom("on", "on", "off"),
  },
  undo: {
    innodb_buffer_pool_size: fc.constantFrom("128MB", "128MB", "2MB"),
    innodb_log_file_size: fc.constantFrom("96MB", "4MB"),
    innodb_purge_batch_size: fc.constantFrom(127, 1, 5),
    innodb_purge_threads: fc.constantFrom(4, 1),
    innodb_fill_factor: fc.constantFrom(100, 50),
  },
};

export const RELAXED = { heap: { synchronous_commit: "off" }, undo: { innodb_flush_log_at_trx_commit: 0 } };

/** What must never change an answer. */
export const tunings = (engine) =>
  fc.record({ settings: fc.record(SETTINGS[engine], { requiredKeys: [] }), fillfactor: fc.constantFrom(100, 70, 30) });

export const width = weighted([1, between(0, 30)], [2, between(0, MAX_WIDTH)]);
export const position = fc.nat(999);
const span = weighted([6, fc.constant(0)], [4, between(1, 4)], [2, between(5, 60)]);
export const range = (...paths) => fc.record({ path: fc.constantFrom(...paths), position, span });
const search = range("id", "id", "id", "id", "k", "k", "u", "scan");
export const oneRow = fc.record({ path: fc.constant("id"), position, span: fc.constant(0) });
const unindexedOrK = fc.oneof(fc.constant({}), fc.record({ width }), fc.record({ k: fc.nat(K_VALUES - 1) }));

const read = of("read", { where: search, covering: fc.boolean(), backward: fc.boolean() });

const statement = weighted(
  [10, read],
  [10, of("update", { where: search, set: unindexedOrK })],
  [3, of("update", { where: oneRow, set: fc.oneof(fc.record({ u: position }), fc.record({ id: position })) })],
  [4, of("delete", { where: search })],
  [1, of("delete", { where: fc.record({ path: fc.constant("id"), position, span: fc.constant(999) }) })],
  [3, of("insert", { where: range("id"), width })],
  [5, of("upsert", { where: range("id"), width, set: unindexedOrK })],
  [3, of("lock", { where: search, strength: fc.constantFrom("update", "share", "key share"), backward: fc.boolean() })],
);

const control = weighted(
  [10, of("commit")],
  [2, of("rollback")],
  [4, of("savepoint")],
  [3, of("rollback to", { depth: fc.nat(3) })],
  [1, of("release", { depth: fc.nat(3) })],
);

const cleanup = fc
  .constantFrom("vacuum", "vacuum", "vacuum freeze", "vacuum (index_cleanup off)")
  .map((sql) => chore(sql));
export const rebuilds = (...statements) => fc.constantFrom(...statements).map((sql) => chore(sql, true));
const checkpoint = fc.constant(chore("checkpoint"));
const consumption = fc.constantFrom(1, 40, 100_000, 10_000_000).map((count) => chore(`select consume_xids(${count})`));
const chores = ({ rebuild }) =>
  weighted([12, cleanup], [3, checkpoint], [3, fc.constant(chore(FLOOD))], [2, consumption], [1, rebuild]);

/** A `level` opens a transaction if the session has none. Without one, the statement commits by itself. */
const onSession = (operation, sessions, levels) =>
  fc
    .tuple(operation, fc.constantFrom(...sessions), fc.constantFrom(...levels))
    .map(([op, session, level]) => ({ ...op, session, level }));

/** How much of a write reaches the disk. */
export const share = weighted([1, fc.constantFrom(0, 1)], [3, between(1, 99).map((percent) => percent / 100)]);
const failure = (writes) => fc.record({ writes, share });
export const soon = weighted([3, fc.constant(0)], [2, between(1, 4)], [2, between(5, 40)]);
/** The later failures of a plan mostly fall in the recovery from the first. */
export const powerFailure = (writes) =>
  fc
    .tuple(
      failure(writes),
      weighted([3, fc.constant([])], [1, fc.array(failure(between(0, 6)), { minLength: 1, maxLength: 2 })]),
    )
    .map(([first, later]) => ({ kind: "power failure", failures: [first, ...later] }));

export const bulk = fc.record({ path: fc.constant("id"), position, span: between(10, 60) });

/** Left alone, a failure mostly hits a commit. The other choices aim it at rarer work. */
const crash = ({ bulkWrite, rebuild }) =>
  weighted(
    [1, fc.constant([chore("select crash()")])],
    [5, fc.tuple(powerFailure(soon))],
    [2, fc.tuple(powerFailure(soon), cleanup, checkpoint)],
    [
      2,
      fc.tuple(
        powerFailure(fc.constant(0)),
        bulkWrite.map((op) => ({ ...op, session: "T5" })),
      ),
    ],
    [2, fc.tuple(powerFailure(between(0, 20)), checkpoint)],
    [1, fc.tuple(powerFailure(between(0, 40)), rebuild)],
  );

/** Brings an operation's positions within the table's keys, and stamps it with its place in the history. */
function fit(op, stamp, keys) {
  const { path, position, span } = op.where;
  const from = position % (path === "k" ? K_VALUES : keys);
  // On `u`, always a range: InnoDB stops at the first match of a unique key, though a snapshot can hold two.
  const to = from + (path === "k" ? span >> 3 : Math.min(span, keys)) + (path === "u" ? 1 : 0);
  const set = Object.entries(op.set ?? {}).map(([name, value]) => [
    name,
    name === "id" || name === "u" ? value % keys : value,
  ]);
  return {
    ...op,
    stamp,
    where: { path, from, to },
    set: Object.fromEntries(set),
    covering: op.covering && path !== "scan",
  };
}

/** A vocabulary draws a subject and the operations on it. */
const PLAIN_VOCABULARY = {
  subject: fc.constant(PLAIN),
  read,
  statement,
  bulkWrite: of("upsert", { where: bulk, width, set: unindexedOrK }),
  rebuild: rebuilds("vacuum full t", "reindex table t"),
  fit,
};

/** A plainer setup first, then the history without ever shorter stretches of its operations. */
function* smallerHistories({ setup, operations }) {
  const plainer = [
    { xidsBeforeWrap: 0 },
    { settings: {} },
    { fillfactor: 100 },
    { width: 0 },
    { rows: setup.rows >> 2 },
  ];
  for (const change of plainer) {
    if (!isDeepStrictEqual({ ...setup, ...change }, setup)) yield { setup: { ...setup, ...change }, operations };
  }
  for (let size = (operations.length + 1) >> 1; size > 0; size >>= 1) {
    for (let end = operations.length; end > 0; end -= size) {
      yield { setup, operations: [...operations.slice(0, Math.max(0, end - size)), ...operations.slice(end)] };
    }
  }
}

/** Shrinks by `smallerHistories`. Left to itself, fast-check spends thousands of runs on the fields of each operation. */
class Histories extends fc.Arbitrary {
  constructor(generator) {
    super();
    this.generator = generator;
  }

  generate(random, bias) {
    return new fc.Value(this.generator.generate(random, bias).value, undefined);
  }

  canShrinkWithoutContext() {
    return true;
  }

  shrink(history) {
    return fc.stream(smallerHistories(history)).map((smaller) => new fc.Value(smaller, undefined));
  }
}

const SESSIONS = ["T1", "T2", "T3", "T4"];
export const SERIALIZABLE_ONLY = { levels: ["serializable"], keys: [6, 30, 30, 100] };
const ANY_LEVEL = [undefined, ...ISOLATION_LEVELS, "repeatable read"];

/**
 * @param keys the sizes of table to choose from: few keys make conflicts, and many make splits and evictions
 * @param hasOneWriter the other sessions only read, and never at SERIALIZABLE, so that nobody conflicts
 * @param isTuned without it the settings and the first xid are the defaults, which is much quicker to set up
 */
export function histories(
  engine,
  {
    vocabulary = PLAIN_VOCABULARY,
    levels = ANY_LEVEL,
    keys = [6, 30, 250],
    length = 150,
    crashes = 0,
    isRelaxed = false,
    hasOneWriter = false,
    isTuned = true,
  } = {},
) {
  const writers = hasOneWriter ? SESSIONS.slice(0, 1) : SESSIONS;
  const usable = hasOneWriter ? levels.filter((level) => level !== "serializable") : levels;
  const single = (operation) => operation.map((op) => [op]);
  const group = weighted(
    [55, single(onSession(vocabulary.statement, writers, usable))],
    [8, single(onSession(vocabulary.read, SESSIONS, usable))],
    [30, single(onSession(control, SESSIONS, usable))],
    [7, single(chores(vocabulary))],
    [crashes, crash(vocabulary)],
  );
  const generator = fc
    .record({
      groups: fc.array(group, { maxLength: length, size: "max" }),
      keys: fc.constantFrom(...keys),
      tuning: tunings(engine),
      width,
      xidsBeforeWrap: weighted([1, fc.constant(0)], [1, between(1, 30)]),
      subject: vocabulary.subject,
    })
    .map(({ groups, keys, tuning, width, xidsBeforeWrap, subject }) => ({
      setup: { ...(isTuned && { ...tuning, xidsBeforeWrap }), subject, isRelaxed, rows: Math.ceil(keys * 0.7), width },
      operations: groups.flat().map((op, at) => (op.where ? vocabulary.fit(op, at + 1, keys) : op)),
    }));
  return new Histories(generator);
}
