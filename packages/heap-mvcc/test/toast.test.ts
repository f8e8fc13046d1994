/** What no recording can show. packages/sql/test/postgres/toast.sql has the server's own sizes. */
import { expect, it } from "vitest";
import { run } from "../../../test/support.js";
import { openHeap } from "./support.js";

/** Text of 32 bytes for each of `blocks`, which does not compress. */
const noise = (blocks, salt = "0") =>
  `(select string_agg(md5((${salt} * 1000 + i)::text), '') from generate_series(1, ${blocks}) as i)`;
const documents = (options = "", kind = "") => `
  create ${kind} table t (id int primary key, views int, body text storage external) ${options && `with (${options})`};
  insert into t select n, 0, ${noise(200, "n")} from generate_series(1, 50) as n;`;
const ofToast = (column) =>
  `select s.${column} from pg_stat_all_tables as s join pg_class as c on s.relid = c.reltoastrelid where c.relname = 't';`;

it("counts TOAST in the table size, and its dead chunks as no versions", async () => {
  const { rows, value, metrics } = await openHeap();
  rows("create table idle (body text); insert into idle values ('small');");
  expect(metrics()).toMatchObject({ tableBytes: 8192, largeValueBytes: 0, indexBytes: 0 });
  rows(`${documents()} update t set body = body || 'x' where id <= 10;`);
  const toast = value("select pg_relation_size(reltoastrelid) from pg_class where relname = 't';");
  const largeValueBytes = toast + 2 * 8192;
  expect(metrics()).toMatchObject({ tableBytes: 2 * 8192 + largeValueBytes, largeValueBytes, indexBytes: 2 * 8192 });
  expect(metrics()).toMatchObject({ deadVersions: 10, deadChunks: 40 });
  rows("vacuum t;");
  expect(metrics()).toMatchObject({ deadVersions: 0, deadChunks: 0, versionsCleaned: 10 });
});

it("fetches a value only for a statement that uses it", async () => {
  const { rows, value } = await openHeap();
  const fetches = (sql) => {
    const before = value(ofToast("idx_scan"));
    return value(`${sql} ${ofToast("idx_scan")}`) - before;
  };
  rows(documents());
  expect(fetches("select id, pg_column_size(body) from t;")).toBe(0);
  expect(fetches("update t set views = views + 1;")).toBe(0);
  expect(fetches("insert into t values (1, 0, '') on conflict (id) do update set views = 5;")).toBe(0);
  expect(fetches("select body from t where views = 5;")).toBe(1);
  expect(fetches("select id from t where body like '%x%';")).toBe(50);
});

const EDIT = "\\set id random(1, 50)\nupdate t set body = body || '' where id = :id;";
const edit = (options, overrides = {}) =>
  run(
    "heap",
    {
      duration: "30s",
      settings: { heap: { autovacuum_naptime: "1s" } },
      setup: documents(options),
      clients: [{ rate: 20, script: EDIT }],
      ...overrides,
    },
    { threads: false },
  );

it("autovacuums a TOAST table by its own options, or else by its table's", async () => {
  const usual = await edit("");
  expect(usual.summary.toastAutovacuums).toBeGreaterThan(10);
  expect(usual.events.some(({ message }) => message.startsWith("autovacuum t (TOAST): removed"))).toBe(true);
  for (const off of ["toast.autovacuum_enabled = false", "autovacuum_enabled = false"]) {
    const { summary } = await edit(off);
    expect(summary.toastAutovacuums).toBe(0);
    expect(summary.largeValueBytes).toBeGreaterThan(4 * usual.summary.largeValueBytes);
  }
  const own = await edit("autovacuum_enabled = false, toast.autovacuum_vacuum_threshold = 50");
  expect([own.summary.cleanupRuns, own.summary.toastAutovacuums > 10]).toEqual([0, true]);
});

it("holds the database's xid age back until the TOAST table too is frozen", async () => {
  const { rows, metrics, database } = await openHeap();
  rows(documents());
  database.engine.consumeTransactionIds(1_000_000);
  rows("vacuum (freeze, process_toast false) t;");
  expect(metrics().xidAge).toBeGreaterThan(1_000_000);
  rows("vacuum freeze t;");
  expect(metrics().xidAge).toBeLessThan(10);
});

it("logs no chunk of an unlogged table, and a crash empties its TOAST table", async () => {
  const { rows, value, metrics, database } = await openHeap();
  rows(documents("", "unlogged"));
  expect(database.machine.work.logBytes).toBeLessThan(20_000);
  rows("select crash();");
  expect(metrics().largeValueBytes).toBe(0);
  rows(`insert into t values (1, 0, ${noise(200)}); alter table t set logged; select crash();`);
  expect(value("select length(body) from t;")).toBe(6400);
  expect(database.engine.checkStructure()).toEqual([]);
});

it("compresses by the column's method, or else by the session's", async () => {
  const { rows } = await openHeap();
  const found = rows(`
    create table t (a text compression lz4, b text);
    insert into t values (repeat('a', 5000), repeat('b', 5000));
    set default_toast_compression = lz4;
    alter table t alter column a set compression pglz;
    insert into t values (repeat('a', 5000), repeat('b', 5000));
    select pg_column_compression(a), pg_column_compression(b), a || b = repeat('a', 5000) || repeat('b', 5000) from t;`);
  expect(found).toEqual([
    ["lz4", "pglz", "t"],
    ["pglz", "lz4", "t"],
  ]);
});

it("lets SQL read a TOAST table and not change it, and drops it with its table", async () => {
  const { rows, play, value, metrics } = await openHeap();
  rows(documents());
  const [[name]] = rows("select reltoastrelid from pg_class where relname = 't';");
  expect(value(`select sum(length(chunk_data)) from ${name} where chunk_seq = 0;`)).toBe(50 * 1996);
  const changes = [
    "delete from T",
    "insert into T values (1, 0, '')",
    "truncate T",
    "drop table T",
    "drop index T_index",
  ];
  for (const sql of [...changes, "alter table T add column x int", "create index on T (chunk_seq)"]) {
    expect(play(`${sql.replace("T", name)};`)[0].error, sql).toBeDefined();
  }
  rows(`reindex table t; vacuum ${name}; drop table t;`);
  expect([value("select count(*) from pg_class;"), metrics().tableBytes]).toEqual([0, 0]);
});

it("refuses pg_column_size where it cannot tell how the value is stored", async () => {
  const { rows, play } = await openHeap();
  rows(documents());
  const unknowable = [
    "select pg_column_size(body) from (select body from t limit 1) as s;",
    "select pg_column_size((select body from t limit 1));",
    "update t set body = body || 'x' returning pg_column_size(body);",
  ];
  for (const sql of unknowable) expect(play(sql)[0].error.code, sql).toBe("0A000");
});

it("has a structure check that finds a lost chunk and a leaked one", async () => {
  const faultsAfter = async (pick) => {
    const { rows, database } = await openHeap();
    rows(documents());
    const table = database.engine.instance.catalog.viewWith(undefined).named("t");
    // Turns the page's first line pointer into a dead one.
    pick(table).file.main.pages[0].view.setInt32(24, 3 << 15, true);
    return database.engine.checkStructure().join("\n");
  };
  expect(await faultsAfter((table) => table.toast)).toContain("missing chunk number 0 for toast value 1");
  expect(await faultsAfter((table) => table)).toContain("no row points at chunk 0 of TOAST value 1");
});
