/**
 * Random migrations of a table with rows, among writes, rollbacks and power failures. A schema change waits for every
 * user of its table, so there is one writer, and a reader whose snapshot is older than its first look at the table.
 *
 * The model is a value, `{ columns, rows, isUnlogged }`, and each step is its SQL and a function of that value.
 */
import { strict as assert } from "node:assert";
import fc from "fast-check";
import { between, of, powerFailure, soon, tunings, weighted } from "./histories.js";
import { difference, MAIN, Referee } from "./referee.js";
import { idsIn } from "./statements.js";

/** The model does not say which values the two counters give, only that none is given twice. */
const COUNTERS = ["sequence", "serial column"];
const SCHEMA = [
  "create sequence ticket",
  "create table other (id int primary key)",
  "create table t (ticket bigint default nextval('ticket'), n serial unique, id int primary key, pad text)",
];

const NEW_COLUMNS = {
  null: () => ({ sql: "int", value: () => null }),
  constant: (stamp) => ({ sql: `int not null default ${stamp}`, value: () => stamp }),
  text: (stamp) => ({
    sql: `varchar(20) default 'text ${stamp}' after id`,
    value: () => `text ${stamp}`,
    isFirst: true,
  }),
  computed: () => ({ sql: "int generated always as (id * 2) stored", value: ({ id }) => id * 2, isComputed: true }),
};

const mapRows = (table, change) => ({ ...table, rows: table.rows.map(change) });
const isIn = ({ from, to }, { id }) => id >= from && id <= to;
const inSql = ({ from, to }) => `where id between ${from} and ${to}`;

/** Each gives nothing if it does not fit the table. `column` is one of those that have been added. */
const STEPS = {
  insert({ stamp, count }) {
    const ids = { from: stamp * 100, to: stamp * 100 + count };
    const defaults = (columns, id) => Object.fromEntries(columns.map(({ name, value }) => [name, value({ id })]));
    return {
      sql: `insert into t (id, pad) select i, repeat('p', 600) from generate_series(${ids.from}, ${ids.to}) as i returning ticket, n`,
      change: (table) => ({
        ...table,
        rows: [...table.rows, ...idsIn(ids).map((id) => ({ id, ...defaults(table.columns, id) }))],
      }),
    };
  },
  update: ({ stamp, ids, column }) =>
    column &&
    !column.isComputed && {
      sql: `update t set ${column.name} = '${stamp}' ${inSql(ids)}`,
      change: (table) => mapRows(table, (row) => (isIn(ids, row) ? { ...row, [column.name]: stamp } : row)),
    },
  delete: ({ ids }) => ({
    sql: `delete from t ${inSql(ids)}`,
    change: (table) => ({ ...table, rows: table.rows.filter((row) => !isIn(ids, row)) }),
  }),
  "ADD COLUMN"({ stamp, sort }) {
    const column = { name: `c${stamp}`, ...NEW_COLUMNS[sort](stamp) };
    return {
      sql: `alter table t add column ${column.name} ${column.sql}`,
      rewrites: column.isComputed,
      change: (table) => ({
        ...mapRows(table, (row) => ({ ...row, [column.name]: column.value(row) })),
        columns: column.isFirst ? [column, ...table.columns] : [...table.columns, column],
      }),
    };
  },
  "DROP COLUMN": ({ column }) =>
    column && {
      sql: `alter table t drop column ${column.name}`,
      change: (table) => ({ ...table, columns: table.columns.filter(({ name }) => name !== column.name) }),
    },
  "SET DEFAULT": ({ stamp, column }) =>
    column &&
    !column.isComputed && {
      sql: `alter table t alter column ${column.name} set default '${stamp}'`,
      change: (table) => ({
        ...table,
        columns: table.columns.map((each) => (each.name === column.name ? { ...each, value: () => stamp } : each)),
      }),
    },
  "CREATE INDEX": ({ column }) => column && { sql: `create index on t (${column.name} desc) where id % 2 = 0` },
  "SET LOGGED or UNLOGGED": ({ isUnlogged }) => ({
    sql: `alter table t set ${isUnlogged ? "unlogged" : "logged"}`,
    rewrites: true,
    change: (table) => ({ ...table, isUnlogged }),
  }),
  "VACUUM FULL": () => ({ sql: "vacuum full t", rewrites: true }),
};
const WRITES = ["insert", "update", "delete"];

/** What becomes of the transaction that holds a step. Without an `end` the step commits by itself. */
const end = fc.constantFrom(undefined, undefined, undefined, undefined, "rollback", "select crash()");
const aimed = { end, pick: fc.nat(99), span: fc.constantFrom(0, 5, 20, 300) };
const step = weighted(
  [5, of("insert", { end, count: between(0, 40) })],
  [6, of("update", aimed)],
  [2, of("delete", aimed)],
  [5, of("ADD COLUMN", { end, sort: fc.constantFrom("null", "constant", "constant", "text", "text", "computed") })],
  [3, of("DROP COLUMN", aimed)],
  [1, of("SET DEFAULT", aimed)],
  [2, of("CREATE INDEX", aimed)],
  [2, of("SET LOGGED or UNLOGGED", { end, isUnlogged: fc.boolean() })],
  [1, of("VACUUM FULL")],
  [3, of("chore", { sql: fc.constantFrom("vacuum", "checkpoint") })],
  [4, of("reader")],
  [4, powerFailure(soon)],
);

export const migrations = (engine) =>
  fc.record({ tuning: tunings(engine), steps: fc.array(step, { maxLength: 60, size: "max" }) });

export class Migrator extends Referee {
  table = { columns: [], rows: [], isUnlogged: false };
  /** The table as the reader must find it, if it has a snapshot. */
  snapshot = undefined;
  /** The highest value of each counter that has been committed. */
  drawn = [0, 0];

  play({ tuning: { settings }, steps }) {
    for (const [name, value] of Object.entries(settings)) this.chore(`alter system set ${name} = '${value}'`);
    for (const sql of SCHEMA) this.chore(sql);
    for (const [at, op] of steps.entries()) {
      if (op.kind === "power failure") this.planFailures(op.failures);
      else if (op.kind === "chore") this.chore(op.sql);
      else if (op.kind === "reader") this.read();
      else this.take({ ...op, stamp: at + 1 });
    }
    this.chore("vacuum");
    this.expectTable(MAIN, this.table);
    this.checkStructure();
    this.tally.add("migrations");
  }

  chore(sql) {
    this.run(MAIN, sql);
  }

  /** Gives the rows, or nothing if the power failed. That may leave the table as `inDoubt` has it. */
  run(session, sql, inDoubt = this.table) {
    const { endings, crashed } = this.step(session, sql);
    if (crashed) return this.recover(inDoubt);
    assert(endings.length > 0, `"${sql}" waits`);
    assert(!endings[0].error, `"${sql}": ${endings[0].error?.message}`);
    return endings[0].rows;
  }

  take(op) {
    const { table, tally } = this;
    const from = table.rows[op.pick % table.rows.length]?.id ?? 0;
    const column = table.columns[op.pick % table.columns.length];
    const {
      sql,
      change = (same) => same,
      rewrites,
    } = STEPS[op.kind]({ ...op, column, ids: { from, to: from + op.span } }) || {};
    if (!sql) return;
    const isWrite = WRITES.includes(op.kind);
    if (rewrites && this.snapshot) this.read();
    // InnoDB commits a schema change at once.
    if (op.end && (isWrite || this.engine === "heap")) return this.abandon(op, sql, change(this.table));

    const hasRows = this.table.rows.length > 0;
    const rows = this.run(MAIN, sql, change(this.table));
    if (!rows) return tally.add(`crashes during ${op.kind}`);
    this.table = change(this.table);
    if (this.snapshot && !isWrite) this.snapshot = { ...change(this.snapshot), isAltered: true };
    if (op.kind === "insert") this.noteDraws(rows, true);
    if (hasRows && !isWrite) tally.add(`${op.kind} with rows`);
    this.expectTable(MAIN, this.table);
  }

  abandon({ kind, end }, sql, changed) {
    const isHeld = this.run("T1", "begin") && this.run("T1", sql) && this.expectTable("T1", changed);
    // The checkpoint puts the unfinished work on the disk.
    if (!isHeld || !this.run(MAIN, "checkpoint")) return;
    this.run("T1", end);
    this.tally.add(`${kind} undone by ${end === "rollback" ? "ROLLBACK" : "a crash"}`);
    this.expectTable(MAIN, this.table);
  }

  /** Takes a snapshot, or reads by the one that it has. */
  read() {
    const { snapshot } = this;
    if (snapshot) {
      if (!this.expectTable("T2", snapshot)) return;
      if (snapshot.isAltered && snapshot.rows.length > 0)
        this.tally.add("reads by a snapshot older than a schema change");
      this.snapshot = undefined;
      this.run("T2", "commit");
    } else if (
      this.run("T2", "start transaction isolation level repeatable read") &&
      this.run("T2", "select * from other")
    ) {
      this.snapshot = this.table;
    }
  }

  /** Says whether the power stayed on. */
  expectTable(session, table) {
    const rows = this.run(session, "select * from t");
    const wrong = rows && differenceFrom(table, rows);
    assert(!wrong, `${session} finds ${wrong}`);
    return rows !== undefined;
  }

  noteDraws(rows, areNew) {
    for (const [at, counter] of COUNTERS.entries()) {
      const values = rows.map((row) => Number(row.split(",")[at]));
      assert(new Set(values).size === values.length, `the ${counter} gave a value twice`);
      assert(!areNew || Math.min(...values) > this.drawn[at], `the ${counter} went back below ${this.drawn[at]}`);
      if (areNew && this.drawn[at] > 0 && this.hasRecovered) this.tally.add(`draws from a ${counter} after a crash`);
      this.drawn[at] = Math.max(this.drawn[at], ...values);
    }
    this.hasRecovered = !areNew;
  }

  recover(inDoubt) {
    const { table, tally } = this;
    const isEmptied = ({ isUnlogged }) => isUnlogged && this.engine === "heap";
    const afterCrash = (each) => (isEmptied(each) ? { ...each, rows: [] } : each);
    const rows = this.readAfterRecovery("select * from t");
    const definition = this.probe.definitionOf("t");
    const survivor = [table, inDoubt].find(
      (each) => isDefinedAs(definition, each, this.engine) && !differenceFrom(afterCrash(each), rows),
    );
    assert(
      survivor,
      `after recovery, ${differenceFrom(afterCrash(table), rows) ?? "the table has another definition"}`,
    );
    if (table.isUnlogged && table.rows.length > 0) tally.add("crashes of an unlogged table with rows");
    this.table = afterCrash(survivor);
    this.snapshot = undefined;
    // An unlogged table's own counter starts again with it.
    if (isEmptied(survivor)) this.drawn[1] = 0;
    this.noteDraws(rows, false);
    this.checkStructure();
  }
}

/** The rows do not show a new default, nor any change to an empty table. InnoDB has no unlogged tables. */
function isDefinedAs(definition, { columns, isUnlogged }, engine) {
  const describe = (name, fallback) => `${name} ${/\d+/.exec(fallback)}`;
  const found = definition.columns
    .filter(({ name }) => /^c\d/.test(name))
    .map(({ name, defaultSql }) => describe(name, defaultSql));
  const expected = columns.map(({ name, value, isComputed }) => describe(name, isComputed ? null : value()));
  return found.join() === expected.join() && (engine !== "heap" || Boolean(definition.unlogged) === isUnlogged);
}

/** Leaves out the counters and the padding, which the model does not have. */
function differenceFrom({ columns, rows }, found) {
  return difference(
    found.map((row) => row.replace(/^\d+,\d+,|,p+\b/g, "")),
    rows.map((row) => [row.id, ...columns.map(({ name }) => row[name])].join()),
  );
}
