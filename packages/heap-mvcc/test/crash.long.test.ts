import { Random } from "@mvcc-lab/core";
import { expect, it } from "vitest";
import { openHeap } from "./support.js";

const SEEDS = Number(process.env.HEAP_CRASH_SEEDS ?? 4);

/** Wide keys make a tall tree of few rows, so that splits and page deletions reach the inner levels. */
const SETUP = `
  create table t (id int primary key, v int, tag text);
  create index t_tag on t (tag);
  create index t_v on t (v);
  create table bystander (n int primary key);`;
const tagOf = (v) => `(id * 37 + ${v}) % 101 || repeat('t', 500)`;

/** One random transaction, and what it does to a map from id to v. */
function drawTransaction(random, state) {
  const next = new Map(state);
  const statements = [];
  for (let left = random.integer(1, 3); left > 0; left--) {
    const low = random.integer(1, 400);
    const high = low + random.integer(0, 60);
    const v = random.integer(1, 3);
    const ids = Array.from({ length: high - low + 1 }, (_, at) => low + at);
    const range = `id between ${low} and ${high}`;
    const kind = random.integer(0, 9);
    if (kind < 4) {
      statements.push(
        `insert into t select id, ${v}, ${tagOf(v)} from generate_series(${low}, ${high}) as id on conflict do nothing`,
      );
      for (const id of ids) next.set(id, next.get(id) ?? v);
    } else if (kind < 7) {
      statements.push(`update t set v = ${v}${kind === 4 ? `, tag = ${tagOf(v)}` : ""} where ${range}`);
      for (const id of ids) if (next.has(id)) next.set(id, v);
    } else if (kind < 9) {
      statements.push(`delete from t where id between ${low} and ${high + 60}`);
      for (let id = low; id <= high + 60; id++) next.delete(id);
    } else {
      statements.push(
        `select id from t where ${range} for share`,
        "savepoint s",
        `delete from t where ${range}`,
        "rollback to s",
      );
    }
  }
  return { next, statements: ["begin", ...statements, "commit"] };
}

const CHORES = [
  "vacuum t",
  "vacuum t",
  "vacuum freeze",
  "checkpoint",
  "checkpoint",
  "vacuum full t",
  "reindex index t_tag",
  "select count(*) from t",
];
const text = (state) => [...state].sort(([a], [b]) => a - b).join(" ");

async function survive(seed, synchronous, settings = {}) {
  const random = new Random(seed, "crash");
  const heap = await openHeap({ shared_buffers: random.integer(16, 200), ...settings });
  heap.rows(SETUP);
  // Near the top of the counter, so that the xids wrap during the test.
  if (seed % 2 === 0)
    for (let step = 0; step < 4; step++) heap.rows(`select consume_xids(${2 ** 30 - 200}); vacuum freeze;`);
  let state = new Map();
  for (let crash = 0; crash < 12; crash++) {
    let possible = [state];
    heap.rows(`set synchronous_commit = ${synchronous ? "on" : "off"}; begin; insert into bystander values (1); -- T2`);
    heap.rows(`set synchronous_commit = ${synchronous ? "on" : "off"};`);
    heap.rows(`select crash_after(${random.integer(0, 150)}, ${random.next()});`);
    if (random.integer(0, 2) === 0) heap.rows(`select crash_after(${random.integer(0, 20)}, ${random.next()});`);
    for (let failure: { code: string; message: string } | undefined; !failure; ) {
      const chore = random.integer(0, 2) === 0 && CHORES[random.integer(0, CHORES.length - 1)];
      const { next, statements } = chore ? { next: state, statements: [chore] } : drawTransaction(random, state);
      for (const sql of statements) {
        if (sql === "commit") possible.push(next);
        failure = heap.play(`${sql};`)[0].error;
        if (failure) break;
      }
      expect(failure?.code ?? "08006", failure?.message).toBe("08006");
      state = next;
      if (!failure && synchronous) possible = [state];
    }
    heap.player.close();
    const found = heap.rows("select id, v from t order by id;").join(" ");
    state = possible.findLast((each) => text(each) === found);
    expect(state, `crash ${crash} left rows that no commit explains`).toBeDefined();
    expect(heap.value("select count(*) from bystander;")).toBe(0);
    expect(heap.value("select count(*) from t where tag >= '';")).toBe(state.size);
    expect(heap.database.engine.checkStructure()).toEqual([]);
  }
}

const seeds = Array.from({ length: SEEDS }, (_, at) => at + 1);

it.each(seeds)("keeps every acknowledged commit through power losses and torn writes, seed %i", (seed) =>
  survive(seed, true),
);

it.each([14, 16, 19])("keeps them with the log records of PostgreSQL %i", (version) =>
  survive(version, true, { server_version: version }),
);

it.each(seeds)("loses only whole commits with synchronous_commit off, seed %i", (seed) => survive(seed, false));

it("recovers the catalog, serials, MultiXacts and the xid counter", async () => {
  const { rows, value, play } = await openHeap();
  const lastXid = value(`
    create table t (id serial primary key, v int) with (fillfactor = 50);
    create view big as select * from t where v > 1;
    insert into t (v) values (1), (2);
    begin; select * from t for key share; create table draft (n int); -- T1
    update t set v = 3 where id = 2;
    select xmin from t where id = 2;`);
  rows("select crash();");
  expect(rows("select v from big;")).toEqual([["3"]]);
  expect(rows("select relname, reloptions from pg_class where relkind = 'r';")).toEqual([["t", "{fillfactor=50}"]]);
  expect(value("select txid_current();")).toBe(lastXid + 1);
  expect(value("insert into t (v) values (4) returning id;")).toBe(34);
  expect(play("delete from t;")[0].count).toBe(3);
});

it("sets no hint bit for a commit that a crash could still undo", async () => {
  const { rows, value } = await openHeap();
  const committedHint = "select count(*) from t; select t_infomask & 256 from heap_page_items(get_raw_page('t', 0));";
  rows("create table t (n int); set synchronous_commit = off; insert into t values (1);");
  expect(value(committedHint)).toBe(0);
  rows("checkpoint;");
  expect(value(committedHint)).toBe(256);
  expect(value("insert into t values (2); select crash(); select count(*) from t;")).toBe(1);
});
