import { createServer } from "node:net";
import { listWorkloads } from "@mvcc-lab/lab";
import { verifyScript, verifyWorkload } from "@mvcc-lab/verify";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { cli } from "../../../test/support.js";

/** Stands in for both servers, and hangs up on whoever comes. */
const listener = createServer((socket) => {
  connections++;
  socket.destroy();
});
let connections = 0;
const both = { postgres: "", mysql: "" };

beforeAll(async () => {
  await new Promise((resolve) => listener.listen(0, "127.0.0.1", resolve));
  const address = `me:s3cret@127.0.0.1:${listener.address().port}/db`;
  Object.assign(both, { postgres: `postgres://${address}`, mysql: `mysql://${address}` });
});
afterAll(() => listener.close());

async function refusal(attempt) {
  const before = connections;
  const error = await attempt().catch((thrown) => thrown);
  expect(error.name).toBe("InputError");
  expect(connections).toBe(before);
  return error.message;
}

describe("before it connects, verify refuses", () => {
  it.each([
    ["select * from public.account", '"public.account" lies outside'],
    ['delete from "Shop" /* here */ . account', '"Shop.account" lies outside'],
    ["update `shop`.`account` set n = 1", '"shop.account" lies outside'],
    ["insert into t select (select n from shop.a)", '"shop.a" lies outside'],
    ["delete from t order by (select n from shop.a) limit 1", '"shop.a" lies outside'],
    ["create table shop.t (n int)", '"shop.t" lies outside'],
    ["create table t (n shop.money)", '"shop.money" lies outside'],
    ["drop table t, shop.a", '"shop.a" lies outside'],
    ["drop table pg_statistic", '"pg_statistic" lies outside'],
    ["vacuum full pg_attribute", '"pg_attribute" lies outside'],
    ["select * from mysql.user", '"mysql.user" lies outside'],
    ["select shop.abs(1)", '"shop.abs" lies outside'],
    ["select 1 operator(shop.+) 1", '"shop.+" lies outside'],
    ["select get_raw_page('shop.a', 0)", '"shop.a" lies outside'],
    ["select get_raw_page('PG_authid', 0)", '"PG_authid" lies outside'],
    ["select * from pgstattuple('1260')", '"1260" lies outside'],
    ["select get_raw_page('shop' || '.a', 0)", "as a name in quotes"],
    ["select n.pg_terminate_backend from generate_series(1, 9) as n", "lies outside"],
    ["select (9).pg_terminate_backend", "selecting a field"],
    ["delete from pg_class", "only a plain SELECT may read pg_class"],
    ["select * from pg_class for update", "only a plain SELECT"],
    ["create view v as select * from pg_class", "only a plain SELECT"],
    ["set search_path = public, shop", "SET search_path"],
    ["set schema 'shop'", "SET search_path"],
    ["set local search_path = public", "SET LOCAL search_path"],
    ["reset all", "RESET ALL"],
    ["set role admin", "SET role"],
    ["set autovacuum_naptime = '1s'", "SET autovacuum_naptime"],
    ["select set_config('search_path', 'public', false)", "set_config()"],
    ["use shop", "USE"],
    ["alter system set work_mem = '1GB'", "ALTER SYSTEM would act on the whole server"],
    ["set global innodb_lock_wait_timeout = 1", "SET GLOBAL would act on the whole server"],
    ["set @@global.innodb_lock_wait_timeout = 1", "SET GLOBAL"],
    ["checkpoint", "CHECKPOINT would act on the whole server"],
    ["reindex database", "REINDEX DATABASE"],
    ["select crash()", "crash()"],
    ["select consume_xids(1000000)", "consume_xids()"],
    ["select consume_multixacts(1000000, 2)", "consume_multixacts()"],
    ["create table t (n int default pg_reload_conf())", "pg_reload_conf()"],
    ["prepare transaction 'left'", "two-phase commit"],
    ["drop schema public cascade", "a statement on a schema"],
    ["create schema pg_temp", '"pg_temp" lies outside'],
    ["create schema own create table t (n int)", "CREATE SCHEMA with statements"],
    ["drop schema shop cascade", '"shop" lies outside'],
    ["drop database shop", "DROP DATABASE"],
    ["create table t (n int references shop.a)", '"shop.a" lies outside'],
    ["create table t (like shop.a)", '"shop.a" lies outside'],
    ["create type shop.mood as enum ('a')", '"shop.mood" lies outside'],
    ["create type pg_catalog.mood as enum ('a')", '"pg_catalog.mood" lies outside'],
    ["alter type shop.mood add value 'b'", '"shop.mood" lies outside'],
    ["alter type int4 rename to gone", "a statement on a type"],
    ["alter schema public rename to gone", "a statement on a schema"],
    ["drop type shop.mood", '"shop.mood" lies outside'],
    ["create domain shop.d as int", '"shop.d" lies outside'],
    ["create sequence s owned by shop.a.id", '"shop.a" lies outside'],
    ["create table t (n int generated always as identity (sequence name shop.s))", '"shop.s" lies outside'],
    ["select setval('shop.s', 1)", '"shop.s" lies outside'],
    ["select nextval('shop.s'::text::regclass)", '"shop.s" lies outside'],
    ["select nextval(n::regclass) from t", "as a name in quotes"],
    ["select setval(pg_get_serial_sequence('shop.a', 'id'), 1)", '"shop.a" lies outside'],
    ["select * from t join shop.a using (id)", '"shop.a" lies outside'],
    ["with gone as (delete from shop.a) select 1", '"shop.a" lies outside'],
    ["with gone as (delete from pg_class) select 1", "only a plain SELECT"],
    ["update t set n = 1 from shop.a", '"shop.a" lies outside'],
    ["declare c cursor for select * from shop.a", '"shop.a" lies outside'],
    ["select 'a' collate shop.ci", '"shop.ci" lies outside'],
    ["select pg_catalog.pg_advisory_lock(1)", "without a schema"],
    ["set @n = (select count(*) from shop.a)", '"shop.a" lies outside'],
    ["set @n = 1, global max_connections = 1", "SET GLOBAL"],
    ["set @n = 1, sql_log_bin = 0", "SET sql_log_bin"],
    ["lock tables shop.a write", '"shop.a" lies outside'],
    ["copy t from '/somewhere'", "COPY"],
    ["copy t from program 'true'", "COPY"],
    ["alter table t set schema public", "is not among"],
    ["alter table t owner to admin", "ALTER TABLE"],
    ["create table t (n int) tablespace fast", "TABLESPACE"],
    ["create extension dblink", "the extension dblink"],
    ["create extension pageinspect schema public", "with options"],
    ["do $$ begin end $$", "DO"],
    ["copy t to '/somewhere'", "COPY"],
    ["grant all on t to public", "GRANT"],
    ["selec 1", "syntax error"],
  ])("%s", async (sql, cause) => {
    const message = await refusal(() => verifyScript(`select 1;\n${sql};`, { ...both, name: "a.sql" }));
    expect(message).toContain("a.sql:2: refused: ");
    expect(message).toContain(cause);
  });

  it.each([
    ["select txid_current()", "MySQL: the function txid_current()"],
    ["update t set n = 1 returning n", "MySQL: UPDATE ... RETURNING"],
    ["declare c cursor with hold for select 1", "MySQL: a cursor"],
    ["select pg_advisory_xact_lock(1)", "MySQL: the function pg_advisory_xact_lock()"],
    ["set transaction_timeout = 100", "MySQL: transaction_timeout"],
    ["select * from a full join b on true", "MySQL: FULL JOIN"],
    ["select array[1] || array[2]", "MySQL: the operator || on array"],
    ["create table t (n int primary key references t deferrable initially deferred)", "MySQL: a deferred foreign key"],
    ["create table t (n int); with w as (insert into t values (1)) select * from t", 'MySQL: using "t" again'],
    ["select get_lock('a', 0)", "PostgreSQL: the function get_lock()"],
    ["replace into t values (1)", "PostgreSQL: REPLACE"],
    ["set @n = 1", "PostgreSQL: a user's variable"],
    ["select a / b from unknown", "MySQL: a division"],
    ["select * from pg_stat_user_tables", "MySQL: pg_stat_user_tables"],
    ["insert into t values (1) on duplicate key update n = 2", "PostgreSQL: ON DUPLICATE KEY UPDATE"],
    ["select @@tx_isolation", "PostgreSQL: @@tx_isolation"],
  ])("what one server cannot be told: %s", async (sql, cause) => {
    expect(await refusal(() => verifyScript(sql, both))).toContain(`refused for ${cause}`);
  });

  it.each([
    [{ holders: [{ kind: "replication-slot" }] }, '"holders"'],
    [{ events: [{ at: "1s", kind: "crash" }] }, '"events"'],
    [{ background_xid_rate: 10 }, '"background_xid_rate"'],
    [{ background_multixacts: { rate: 10 } }, '"background_multixacts"'],
    [{ variables: { table: "shop.a" }, clients: [{ script: "delete from :table;" }] }, '"shop.a" lies outside'],
    [{ clients: [{ script: "\\set n random(1, 9)\ndelete from shop.a_:n;" }] }, "lies outside"],
  ])("a workload with %j", async (part, cause) => {
    const workload = { duration: "2s", setup: "create table t (n int);", ...part };
    expect(await refusal(() => verifyWorkload(workload, both))).toContain(cause);
  });

  it.each([
    ["postgres:///db", "names no host"],
    ["postgres://me:s3cret@/db", "names no host"],
    ["", "does not start with postgres://"],
    ["host=db password=s3cret", "does not start with postgres://"],
    ["mysql://me:s3cret@db.invalid", "does not start with postgres://"],
    ["postgres://me:12/s3cret@db.invalid/db", "percent-encoded"],
    ["postgres://me:s3cret@db.invalid:99999/db", "malformed"],
  ])("the URL '%s', without repeating it", async (postgres, cause) => {
    const message = await refusal(() => verifyScript("select 1", { postgres }));
    expect(message).toContain(cause);
    expect(message).not.toContain("s3cret");
  });
});

it("admits the built-in workloads for both servers, but for those that act on a whole server or have partitions", async () => {
  const refused = [];
  for (const { name } of listWorkloads()) {
    const error = await verifyWorkload(name, both).catch((thrown) => thrown);
    if (/refused/.test(error.message)) refused.push(error.message);
    else expect(error.message).toMatch(/^MySQL at 127.0.0.1/);
  }
  expect(refused.length).toBeGreaterThan(0);
  for (const message of refused) expect(message).toMatch(/"holders"|"events"|retention.*PARTITION BY/);
});

it("explains a refused connection", async () => {
  const closed = createServer();
  await new Promise((resolve) => closed.listen(0, "127.0.0.1", resolve));
  const address = `127.0.0.1:${closed.address().port}`;
  await new Promise((resolve) => closed.close(resolve));
  for (const option of ["postgres", "mysql"]) {
    const attempt = verifyScript("select 1", { [option]: `${option}://me:s3cret@${address}` });
    await expect(attempt).rejects.toThrow(`at ${address}: connection refused; check that the server is running`);
  }
});

it("has no default address, and keeps a password out of its complaints about usage", () => {
  const env = { ...process.env, PGHOST: "127.0.0.1", PGPORT: String(listener.address().port) };
  const mistakes = [["queue"], ["queue", `--postgress=${both.postgres}`], [both.postgres]];
  const runs = mistakes.map((args) => cli(["verify", ...args], { env }));
  expect(runs.map(({ status }) => status)).toEqual([2, 2, 2]);
  expect(runs[0].stderr).toContain("there is no default");
  expect(runs.map(({ stderr }) => stderr).join()).not.toContain("s3cret");
});
