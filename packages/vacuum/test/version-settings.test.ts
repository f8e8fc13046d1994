import { runWorkload } from "@mvcc-lab/lab";
import { describe, expect, it } from "vitest";
import { run } from "../../../test/support.js";
import { churn, openHeap } from "../../heap-mvcc/test/support.js";

const VERSIONS = [14, 15, 16, 17, 18, 19];
const IDLE = { name: "idle", duration: "1s", clients: [{ name: "one", rate: 1, script: "select 1;" }] };

describe("settings", () => {
  // What SHOW gives on each real server. A null is its error.
  it.each([
    ["data_checksums", ["off", "off", "off", "off", "on", "on"]],
    ["vacuum_buffer_usage_limit", [null, null, "256kB", "2MB", "2MB", "2MB"]],
    ["transaction_timeout", [null, null, null, "0", "0", "0"]],
    ["autovacuum_vacuum_max_threshold", [null, null, null, null, "100000000", "100000000"]],
    ["vacuum_max_eager_freeze_failure_rate", [null, null, null, null, "0.03", "0.03"]],
    ["vacuum_truncate", [null, null, null, null, "on", "on"]],
    ["autovacuum_vacuum_score_weight", [null, null, null, null, null, "1"]],
  ])("%s follows the version", async (name, expected) => {
    const { play } = await openHeap();
    const shown = VERSIONS.map((version) => play(`set server_version = ${version}; show ${name};`)[1]);
    expect(shown.map(({ rows }) => rows?.[0][0] ?? null)).toEqual(expected);
  });

  it("say the version, of which only the major part counts", async () => {
    const { rows } = await openHeap({ server_version: "15.8 (Debian 15.8-1)" });
    const query = "select current_setting('server_version'), current_setting('server_version_num'), version();";
    expect(rows(query)).toEqual([["15", "150000", expect.stringMatching(/^PostgreSQL 15\b/)]]);
    expect((await run("heap", IDLE, { settings: { server_version: 17 } })).title).toBe("PostgreSQL 17 heap");
  });

  it("keep a value that was given, and refuse a version that cannot take it", async () => {
    const { rows, play } = await openHeap({ data_checksums: true, vacuum_truncate: false });
    expect(play("set server_version = 17;")[0].error.message).toContain('17 has no setting "vacuum_truncate"');
    expect(rows("show server_version;")).toEqual([["18"]]);
    expect(rows("alter system reset vacuum_truncate; set server_version = 17; show data_checksums;")).toEqual([["on"]]);
  });

  it.each([
    ["set vacuum_buffer_usage_limit = '1MB';", '15 has no setting "vacuum_buffer_usage_limit", which came with 16'],
    ["set transaction_timeout = '1s';", 'no setting "transaction_timeout"'],
    ["set maintenance_work_mem = '64kB';", "expected 1MB to"],
    ["create table t (n int) with (autovacuum_vacuum_max_threshold = 5);", "came with 18"],
    ["vacuum (buffer_usage_limit '1MB');", 'no VACUUM option "buffer_usage_limit"'],
    ["set server_version = 13;", "expected 14 to 19"],
  ])("on 15 refuse %s", async (sql, message) => {
    const { play } = await openHeap({ server_version: 15 });
    expect(play(sql)[0].error.message).toContain(message);
  });

  it("on 15 let a newer pg_dump's preamble and a pool's reset pass", async () => {
    const { rows } = await openHeap({ server_version: 15 });
    expect(rows("set transaction_timeout = 0; discard all; show server_version;")).toEqual([["15"]]);
  });

  it("of a workload are those of its version, wherever that is written", async () => {
    const resolved = async (heap) =>
      (await runWorkload({ ...IDLE, settings: { heap } }, { engines: ["heap"], threads: false })).workload.settings
        .heap;
    const old = await resolved({ server_version: 16 });
    expect(old).toMatchObject({ data_checksums: false, vacuum_buffer_usage_limit: "256kB" });
    expect(old).not.toHaveProperty("vacuum_truncate");
    expect(await resolved({ autovacuum_analyze_score_weight: 2, server_version: 19 })).toHaveProperty(
      "vacuum_truncate",
    );
    await expect(resolved({ vacuum_truncate: false, server_version: 17 })).rejects.toThrow("came with 18");
  });
});

describe("autovacuum", () => {
  it("counts frozen rows in the insert trigger before 18", async () => {
    const appends = {
      setup: "create table log (n int); insert into log select generate_series(1, 50000); vacuum freeze analyze log;",
      clients: [{ name: "loggers", rate: 20, script: "insert into log select generate_series(1, 20);" }],
    };
    const runs = async (version) =>
      (await churn({ server_version: version, vacuum_freeze_min_age: 0 }, appends)).summary.cleanupRuns;
    expect(await runs(17)).toBe(1);
    expect(await runs(18)).toBeGreaterThan(15);
  });

  // PostgreSQL 19's pg_stat_autovacuum_scores gives these tables 2.86, 6 and 16, or 1.46, 3.6 and 2.86 without analyze.
  it.each([
    [{ server_version: 18 }, "abc"],
    [{ server_version: 19 }, "cba"],
    [{ server_version: 19, autovacuum_analyze_score_weight: 0 }, "bca"],
  ])("with %o takes the tables in the order %s", async (settings, order) => {
    const fill = (name, count) => `insert into ${name} select generate_series(1, ${count});`;
    const setup = `
      create table a (n int); create table b (n int); create table c (n int);
      ${fill("a", 10_000)} ${fill("b", 1000)} ${fill("c", 2000)} vacuum analyze;
      delete from a where n <= 3000; delete from b where n <= 900; ${fill("c", 4000)}`;
    const { events } = await churn({ ...settings, autovacuum_max_workers: 1 }, { ...IDLE, duration: "5s", setup });
    const vacuumed = events.filter(({ kind }) => kind === "autovacuum").map(({ details }) => details.table);
    expect(vacuumed.slice(0, 3).join("")).toBe(order);
  });
});

it("warns of wraparound 100 million xids before it on 19", async () => {
  const notices = async (version) => {
    const { play } = await openHeap({ server_version: version });
    const script = `create table t (n int); select consume_xids(${2 ** 31 - 90_000_000}); insert into t values (1);`;
    return play(script).at(-1).notices;
  };
  expect(await notices(18)).toBeUndefined();
  expect(await notices(19)).toEqual([expect.stringContaining("must be vacuumed")]);
});
