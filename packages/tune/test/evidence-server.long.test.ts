import pg from "pg";
import { afterAll, beforeAll, expect, it } from "vitest";
import { describePostgres, POSTGRES_URL } from "../../../test/servers.js";
import { gatherTable } from "../src/database/gather.js";
import { surveyDatabase } from "../src/database/survey.js";
import { isAlarm } from "../src/evidence/finding.js";
import { weighEvidence } from "../src/evidence/weigh.js";

const ODD = 'Drained "jobs"\n\\';

describePostgres("the evidence on a server", () => {
  const name = `evidence_${process.pid}`;
  const urlOf = (more = {}) =>
    Object.assign(new URL(POSTGRES_URL ?? "postgres://unused"), { pathname: name, ...more }).href;
  const monitor = urlOf({ username: name, password: "secret" });
  const admin = new pg.Client(POSTGRES_URL);
  const owner = new pg.Client(urlOf());
  const odd = `app.${pg.escapeIdentifier(ODD)}`;

  async function study(postgres, table) {
    const history = await gatherTable({ postgres, table: { name: table }, intervalSeconds: 1 }, () => {});
    const { findings, unknowns } = weighEvidence(history.facts, history);
    // Other tests share the cluster, and hold its horizon now and then.
    return { history, unknowns, findings: findings.filter((each) => isAlarm(each) && each.kind !== "held-horizon") };
  }

  beforeAll(async () => {
    await admin.connect();
    await admin.query(`create database ${name}`);
    await admin.query(`create role ${name} login password 'secret' in role pg_monitor`);
    await admin.query(`alter role ${name} set vacuum_cost_limit = 7`);
    await owner.connect();
    await owner.query(`
      create schema app;
      create table ${odd} (id int primary key, token uuid, note text);
      create index tokens on ${odd} (token);
      insert into ${odd} select n, gen_random_uuid(), repeat('x', 20 + n % 50) from generate_series(1, 160000) as n;
      delete from ${odd} where id % 10 <> 0;
      create table app.roomy (id int primary key, note text) with (fillfactor = 20);
      insert into app.roomy select n, md5(n::text) from generate_series(1, 30000) as n;
      create table app.reading (day int, value int) partition by list (day);
      create table app.reading_1 partition of app.reading for values in (1);
      create table app.reading_2 partition of app.reading for values in (2);
      insert into app.reading select 1 + n % 2, n from generate_series(1, 2000) as n;
      select pg_stat_force_next_flush()`);
    await owner.query("vacuum analyze");
  }, 60_000);

  afterAll(async () => {
    await owner.end();
    await admin.query(`drop database ${name} with (force)`);
    await admin.query(`drop role ${name}`);
    await admin.end();
  }, 60_000);

  it("ranks a database for a role with pg_monitor alone", async () => {
    const { tables, command, unknowns } = await surveyDatabase({ postgres: monitor, intervalSeconds: 1 });
    expect(tables.map(({ table }) => table.name)).toEqual([ODD, "roomy", "reading"]);
    expect(tables[0].findings).toContainEqual(expect.objectContaining({ kind: "index-bloat", index: "tokens" }));
    expect(tables[2]).toMatchObject({ rows: 2000, partitions: [{ rows: 1000 }, { rows: 1000 }] });
    expect(command).not.toContain("secret");
    expect(unknowns).toContainEqual(expect.stringContaining("GRANT"));
  });

  it("does not take a role's or a connection's settings for the server's", async () => {
    const { history, unknowns } = await study(`${monitor}?options=-c%20maintenance_work_mem%3D3MB`, "roomy");
    expect(history.server.hiddenSettings).toEqual(["vacuum_cost_limit"]);
    expect(Object.keys(history.facts.settings)).not.toContain("maintenance_work_mem");
    expect(Object.keys(history.facts.settings)).not.toContain("vacuum_cost_limit");
    expect(unknowns).toContainEqual(expect.stringContaining("sets its own"));
    await admin.query(`alter role ${name} superuser`);
    const seen = await study(monitor, "roomy").finally(() => admin.query(`alter role ${name} nosuperuser`));
    expect(seen.history.facts.settings.vacuum_cost_limit).toBe(200);
    expect(seen.findings).toEqual([]);
  });

  it("does not wait for an exclusive lock", async () => {
    await owner.query("begin; lock table app.roomy; reindex table app.roomy");
    const { history, unknowns } = await study(monitor, "roomy").finally(() => owner.query("rollback"));
    expect(history.observed.tableBytes).toBeGreaterThan(8e6);
    expect(unknowns).toContainEqual(expect.stringContaining("locked exclusively"));
  });

  it("foretells the size that its rewrite leaves, after which nothing is found", async () => {
    const [{ kind, remedies }] = (await study(urlOf(), ODD)).findings;
    expect(kind).toBe("table-bloat");
    await owner.query(remedies[0].sql);
    const { rows } = await owner.query("select pg_total_relation_size($1::regclass)::int as bytes", [odd]);
    expect(remedies[0].spaceBytes / rows[0].bytes).toBeCloseTo(1, 1);
    expect((await study(urlOf(), ODD)).findings).toEqual([]);
  });
});
