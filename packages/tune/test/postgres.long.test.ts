import { tune } from "@mvcc-lab/tune";
import pg from "pg";
import { afterAll, beforeAll, expect, it } from "vitest";
import { describePostgres, POSTGRES_URL } from "../../../test/servers.js";

describePostgres("tune --postgres", () => {
  // A database of its own, so that the transaction held here holds back no other test's vacuum.
  const database = `tune_${process.pid}`;
  const url = Object.assign(new URL(POSTGRES_URL ?? "postgres://unused"), { pathname: database }).href;
  const admin = new pg.Client(POSTGRES_URL);
  const writer = new pg.Client(url);
  const reader = new pg.Client({ connectionString: url, application_name: "nightly report" });

  beforeAll(async () => {
    await admin.connect();
    await admin.query(`create database ${database}`);
    await Promise.all([writer.connect(), reader.connect()]);
    await writer.query(`
      create table "Big Orders" (id int primary key, seen int, note text) with (fillfactor = 70, autovacuum_enabled = off);
      create index on "Big Orders" (seen);
      insert into "Big Orders" select n, 0, repeat('x', 50) from generate_series(1, 1000) as n;
      create table parted (id int) partition by range (id);
      select pg_stat_force_next_flush()`);
    await writer.query("analyze");
  }, 60_000);

  afterAll(async () => {
    await Promise.all([writer.end(), reader.end()]);
    await admin.query(`drop database ${database} with (force)`);
    await admin.end();
  }, 60_000);

  it("reads the table's shape, settings and rates, and who holds the horizon", async () => {
    await reader.query("begin isolation level repeatable read; select 1");
    const write = () =>
      writer.query(`update "Big Orders" set seen = seen + 1 where id % 50 = 0; select pg_stat_force_next_flush()`);
    await write();
    const timer = setInterval(write, 200);
    const options = { postgres: url, table: "Big Orders", interval: "2s", duration: "1min" };
    const { profile, observed } = await tune(options).finally(() => clearInterval(timer));
    expect(profile).toMatchObject({
      table: { schema: "public", name: "Big Orders" },
      rows: 1000,
      rowWidthBytes: 59,
      indexes: 2,
      indexedUpdateShare: 1,
      settings: { fillfactor: 70, autovacuum_enabled: false },
    });
    expect(profile.updatesPerSecond).toBeGreaterThan(0);
    expect(observed.horizonHolder).toMatch(/^session \d+ \(nightly report\)$/);
  });

  it.each([
    ["missing", /there is no table "missing"/],
    ["PARTED", /is partitioned, and has no partition/],
  ])("explains why %s cannot be tuned", (table, message) =>
    expect(tune({ postgres: url, table })).rejects.toThrow(message),
  );
});
