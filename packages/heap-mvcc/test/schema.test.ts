import { Random } from "@mvcc-lab/core";
import { expect, it } from "vitest";
import { openHeap } from "./support.js";

const LSN = "select pg_current_wal_insert_lsn() - '0/0'::pg_lsn;";

async function openMeasured() {
  const heap = await openHeap();
  const logBytes = (script) => {
    const before = heap.value(LSN);
    heap.rows(script);
    return heap.value(LSN) - before;
  };
  return { ...heap, logBytes };
}

it("neither logs, flushes nor checkpoints an unlogged table, and a crash empties it", async () => {
  const { rows, value, logBytes, database } = await openMeasured();
  rows("create unlogged table t (id serial primary key, v int); create index on t (v); checkpoint;");
  const commitRecord = 40;
  expect(logBytes("insert into t (v) select n from generate_series(1, 2000) as n;")).toBe(commitRecord);
  const { log } = database.engine.instance.wal;
  expect(log.flushedLsn).toBeLessThan(log.insertLsn);
  rows("create table logged (n int); insert into logged values (1); checkpoint;");
  expect(database.machine.disk.writtenBytes.checkpoint).toBe(8192);
  rows("select crash();");
  expect(rows("select count(*), pg_relation_size('t') from t;")).toEqual([["0", "0"]]);
  expect(logBytes("insert into t (v) values (5);")).toBe(commitRecord);
  expect(value("select id from t where v = 5;")).toBe(1);
  expect(database.engine.checkStructure()).toEqual([]);
});

it("keeps the rows and serials of a table that has become logged, or failed to become unlogged", async () => {
  const { rows, value } = await openHeap();
  rows(`
    create unlogged table t (id serial primary key);
    insert into t default values;
    alter table t set logged;
    begin; alter table t set unlogged; insert into t default values; rollback;
    insert into t default values;
    select crash();`);
  expect(rows("select id from t order by id;")).toEqual([["1"], ["3"]]);
  expect(value("insert into t default values returning id;")).toBe(36);
});

it("logs a sequence once in 33 values, and goes on after them", async () => {
  const { rows, value, logBytes } = await openMeasured();
  rows("create sequence s; begin;");
  expect(logBytes("select nextval('s') from generate_series(1, 34);")).toBe(2 * 104);
  rows("commit; select crash();");
  expect(value("select nextval('s');")).toBe(67);
});

it("gives each connection its own run of a cached sequence", async () => {
  const { rows, value } = await openHeap();
  rows("create sequence s cache 10 maxvalue 12;");
  const drawn = ["T1", "T2", "T1", "T2"].map((session) => value(`select nextval('s'); -- ${session}`));
  expect(drawn).toEqual([1, 11, 2, 12]);
});

it("keeps a serial's counter when the columns before it go", async () => {
  const { value } = await openHeap();
  value("create table t (a int, b serial, c serial); insert into t (b) values (0), (0) returning c;");
  expect(value("alter table t drop column a, drop column b; insert into t default values returning c;")).toBe(3);
});

it("lays a transaction's schema changes over those that others commit meanwhile", async () => {
  const { rows } = await openHeap();
  const names = (session) => rows(`select relname from pg_class order by relname; -- ${session}`).join(" ");
  rows(`
    create table t (a int, b int);
    create type mood as enum ('ok');
    begin; create index t_a on t (a); savepoint s; create table u (n int); -- T1
    create index t_b on t (b); -- T2`);
  expect([names("T1"), names("T2")]).toEqual(["t t_a t_b u", "t t_b"]);
  rows("rollback to s; alter table t rename to u; create table t (n int); -- T1");
  expect([names("T1"), names("T2")]).toEqual(["t t_a t_b u", "t t_b"]);
  rows("commit; -- T1");
  expect(rows("select crash(); insert into u values (1, 2); select a from u where b = 2;")).toEqual([["1"]]);
});

it("frees the files of a rewrite, whether it commits or not", async () => {
  const { rows, metrics } = await openHeap();
  const sizes = () => [metrics().tableBytes, metrics().indexBytes];
  rows("create table t (id int primary key, v int); insert into t values (1, 1);");
  const before = sizes();
  for (const end of ["rollback", "commit"]) {
    rows(`begin; alter table t alter v type bigint; savepoint s; truncate t; rollback to s; ${end};`);
    expect(sizes()).toEqual(before);
  }
});

it("inspects relations by their schemas", async () => {
  const { rows, value } = await openHeap();
  rows(`create schema audit; create table audit."Job" (n int); insert into audit."Job" values (1);`);
  expect(rows("select schemaname, relname from pg_stat_user_tables;")).toEqual([["audit", "Job"]]);
  for (const name of [`Audit."Job"`, `"Job"`]) {
    expect(value(`select count(*) from heap_page_items(get_raw_page('${name}', 0));`)).toBe(1);
  }
});

it("rebuilds only the table that a change touches", async () => {
  const { rows, database } = await openHeap();
  const { catalog } = database.engine.instance;
  rows("create table a (n int primary key); create table b (n int);");
  const before = catalog.viewWith(undefined).named("a");
  rows("create index on b (n); alter table b add column m int; create table c (n int); drop table c;");
  expect(catalog.viewWith(undefined).named("a")).toBe(before);
});

const INDEXED = `
  create table t (id int primary key, k int, tag text, spare int default 0);
  create index on t (k desc nulls last, id) where k % 3 <> 1;
  create unique index on t ((id + 1000)) include (tag) where tag is not null;
  create index on t (upper(tag) desc, k nulls first);`;

function drawStatement(random, step) {
  const low = random.integer(1, 300);
  const high = low + random.integer(0, 80);
  const k = `nullif((id * ${random.integer(1, 9)}) % 11, 0)`;
  const tag = `${k} || repeat('t', 200)`;
  const range = `where id between ${low} and ${high}`;
  const insert = `insert into t (id, k, tag) select id, ${k}, ${tag} from generate_series(${low}, ${high}) as id on conflict do nothing`;
  const statements = [
    insert,
    insert,
    `update t set k = ${k} ${range}`,
    `update t set tag = ${tag} ${range}`,
    `update t set spare = spare + 1 ${range}`,
    `delete from t ${range}`,
    `alter table t drop column spare, add column spare int default ${step}`,
    `alter table t alter column k type ${step % 2 ? "bigint" : "int"}`,
    ["vacuum t", "vacuum full t", "checkpoint"][step % 3],
  ];
  return `${statements[random.integer(0, statements.length - 1)]};`;
}

it.each([1, 2, 3])("keeps an altered table and all its kinds of index through crashes, seed %i", async (seed) => {
  const random = new Random(seed, "schema");
  const [crashing, calm] = [await openHeap({ shared_buffers: 32 }), await openHeap()];
  const contents = (heap) => heap.rows("select * from t order by id;");
  for (const heap of [crashing, calm]) heap.rows(INDEXED);
  for (let step = 0; step < 80; step++) {
    const statement = drawStatement(random, step);
    for (const heap of [crashing, calm]) heap.rows(statement);
    if (step % 8 < 7) continue;
    crashing.play(`begin; ${drawStatement(random, step)} select crash();`);
    crashing.player.close();
    expect(contents(crashing)).toEqual(contents(calm));
    expect(crashing.database.engine.checkStructure()).toEqual([]);
  }
});
