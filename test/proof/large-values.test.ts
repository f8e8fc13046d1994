/** Values that leave their rows, through seeded transactions, cleanup and power failures. A map stands for the truth. */
import { createHash } from "node:crypto";
import { Random } from "@mvcc-lab/core";
import { describe, expect, it } from "vitest";
import { ENGINES, openDatabase } from "../support.js";
import { Tally } from "./probe.js";
import { expectReached, IS_LONG, REPLAY, SEED, TIMEOUT_MS } from "./prove.js";

const SMALLEST_POOL = { heap: { shared_buffers: "128kB" }, undo: { innodb_buffer_pool_size: "2MB" } };
const KEYS = 8;
/** In blocks of 32 bytes: in the row, on either side of each engine's limit, and over several pages. */
const BLOCKS = [1, 60, 70, 240, 270, 1100];
const CHORES = ["vacuum t;", "vacuum t;", "checkpoint;", "vacuum full t;", "vacuum freeze t;"];
const SURVEY = "select id, views, md5(a), md5(b) from t order by id;";
const CRASHED = /^(08006|2013)$/;

const md5 = (text) => createHash("md5").update(text).digest("hex");
const digest = (text) => (text === null ? null : md5(text));
const surveyOf = (rows) =>
  [...rows].sort(([x], [y]) => x - y).map(([id, { views, a, b }]) => [String(id), String(views), digest(a), digest(b)]);

/** A value and the SQL that makes it: null, noise, or text that compresses. */
function drawValue(below) {
  const [kind, blocks, salt] = [below(6), BLOCKS[below(BLOCKS.length)], 10_000 * below(1000)];
  if (kind === 0) return { sql: "null", text: null };
  const period = kind === 1 ? 3 : blocks;
  return {
    sql: `(select string_agg(md5((${salt} + n % ${period})::text), '' order by n) from generate_series(1, ${blocks}) as n)`,
    text: Array.from({ length: blocks }, (_, n) => md5(String(salt + ((n + 1) % period)))).join(""),
  };
}

/** Makes one change to `rows`, and returns its SQL. */
function drawWrite(below, rows) {
  const [id, other, a, b] = [below(KEYS), below(KEYS), drawValue(below), drawValue(below)];
  const row = rows.get(id);
  const update = (set, changes, newId = id) => {
    rows.delete(id);
    rows.set(newId, { ...row, ...changes });
    return `update t set ${set} where id = ${id};`;
  };
  if (!row) {
    rows.set(id, { views: 0, a: a.text, b: b.text });
    return `insert into t (id, views, a, b) values (${id}, 0, ${a.sql}, ${b.sql});`;
  }
  const kind = below(7);
  if (kind === 0 && rows.delete(id)) return `delete from t where id = ${id};`;
  if (kind === 1 && !rows.has(other)) return update(`id = ${other}`, {}, other);
  if (kind === 2) return update(`a = ${a.sql}`, { a: a.text });
  if (kind === 3) return update(`a = b, b = ${b.sql}`, { a: row.b, b: b.text });
  if (kind === 4) return update(`b = coalesce(b, ${b.sql})`, { b: row.b ?? b.text });
  return update("views = views + 1", { views: row.views + 1 });
}

/** A transaction's statements, and the rows that it leaves if it gets to its end. */
function drawTransaction(below, before) {
  const rows = new Map(before);
  const writes = (target) => Array.from({ length: 1 + below(3) }, () => drawWrite(below, target));
  const statements = ["begin;", ...writes(rows)];
  if (below(3) === 0) statements.push("savepoint s;", ...writes(new Map(rows)), "rollback to s;", ...writes(rows));
  const commits = below(4) > 0;
  return { statements: [...statements, commits ? "commit;" : "rollback;"], after: commits ? rows : before };
}

class History {
  rows = new Map();
  /** What the open reader saw, and must go on seeing. */
  snapshot = undefined;
  isArmed = false;
  script = [];

  constructor(seed, { database, play }, tally) {
    const random = new Random(seed, "large values");
    Object.assign(this, { seed, database, play, tally, below: (limit) => Math.floor(random.next() * limit) });
    this.step("create table t (id int primary key, views int, a text, b text);");
  }

  get replay() {
    return `${REPLAY}-- seed ${this.seed}\n${this.script.join("\n")}`;
  }

  /** Undefined if the power failed. */
  step(sql) {
    this.script.push(sql);
    const [outcome] = this.play(sql);
    if (outcome.error) expect(outcome.error.code, this.replay).toMatch(CRASHED);
    return outcome.error ? undefined : outcome;
  }

  /** Whether the power lasted. */
  survey(rows, session = "") {
    const outcome = this.step(SURVEY + session);
    if (outcome) expect(outcome.rows, this.replay).toEqual(surveyOf(rows));
    return outcome !== undefined;
  }

  read(rows) {
    if (!this.snapshot && this.below(4) === 0) {
      this.step("begin isolation level repeatable read; -- T1");
      this.snapshot = rows;
    }
    return (!this.snapshot || this.survey(this.snapshot, " -- T1")) && this.survey(rows);
  }

  turn() {
    const { below, rows } = this;
    const chore = CHORES[below(3 * CHORES.length)];
    if (this.snapshot && (chore === "vacuum full t;" || below(8) === 0)) {
      this.step("rollback; -- T1");
      this.snapshot = undefined;
    }
    if (!this.isArmed && below(4) === 0) {
      this.step(`select crash_after(${below(12)}, ${below(3) / 2});`);
      this.isArmed = true;
    }
    const { statements, after } = chore ? { statements: [chore], after: rows } : drawTransaction(below, rows);
    const failed = statements.find((sql) => !this.step(sql));
    this.rows = after;
    if (failed) this.tally.add(chore ? "crashes in cleanup" : "crashes in a transaction");
    if (failed) this.recover(failed === "commit;" ? [rows, after] : [rows]);
    else if (!this.read(after)) this.recover([after]);
    if (this.database.readMetrics().largeValueBytes > 0) this.tally.add("values outside their rows");
  }

  recover(possible) {
    const { rows } = this.step(SURVEY);
    expect(possible.map(surveyOf), this.replay).toContainEqual(rows);
    this.rows = possible.find((each) => String(surveyOf(each)) === String(rows));
    [this.snapshot, this.isArmed] = [undefined, false];
    this.checkStructure();
  }

  checkStructure() {
    expect(this.database.engine.checkStructure(), this.replay).toEqual([]);
  }
}

describe.each(ENGINES)("%s", { timeout: TIMEOUT_MS }, (engine) => {
  it("loses and leaks no part of a large value", async () => {
    const tally = new Tally();
    for (let seed = SEED; seed < SEED + (IS_LONG ? 200 : 6); seed++) {
      const opened = await openDatabase(engine, { settings: seed % 2 ? SMALLEST_POOL[engine] : {} });
      const history = new History(seed, opened, tally);
      for (let turn = 1; turn <= 40; turn++) {
        history.turn();
        if (turn % 8 === 0) history.checkStructure();
      }
    }
    expectReached(tally, ["values outside their rows", "crashes in a transaction", "crashes in cleanup"]);
  });
});
