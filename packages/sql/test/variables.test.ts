import { describe, expect, test } from "vitest";
import { ENGINES, play, query } from "../../../test/support.js";

describe.each(ENGINES)("on %s", (engine) => {
  test.each(["effective_cache_size = '4GB'", "join_collapse_limit = 1", "optimizer_switch = 'mrr=on'", "jit = off"])(
    "the planner's %s is ignored with a notice",
    async (setting) => {
      const [step] = await play(engine, `set ${setting};`);
      expect([step.error, step.notices.join()]).toEqual([undefined, expect.stringContaining("ignored")]);
    },
  );

  test("a setting that the lab does not behave by is left out, and keeps its value", async () => {
    const steps = await play(
      engine,
      "set time zone 'UTC'; set time zone 'Asia/Tokyo'; show timezone; set nonsense = 1;",
    );
    expect(steps[0].notices).toBeUndefined();
    expect(steps[1].notices.join()).toContain("timezone = Asia/Tokyo is left out");
    expect(steps[2].rows).toEqual([["UTC"]]);
    expect(steps[3].error.message).toContain('unknown setting "nonsense"');
  });

  test("an application's own variable is missing, then set, then empty", async () => {
    const read = "select current_setting('app.tenant', true);";
    const steps = await play(engine, `${read} begin; set local app.tenant = 7; ${read} commit; ${read}`);
    expect(steps.flatMap((step) => step.rows ?? [])).toEqual([[null], ["7"], [""]]);
  });

  test("a statement that has run follows a new search_path", async () => {
    const read = "select n from t where n > 0;";
    const steps = await play(
      engine,
      `create schema "A b"; create table "A b".t (n int); create table t (n int);
      insert into "A b".t values (1); insert into t values (2);
      ${read} ${read} set search_path = "A b", public; ${read} show search_path; reset all; ${read}`,
    );
    expect(steps.flatMap((step) => step.rows?.[0] ?? [])).toEqual(["2", "2", "1", '"A b", public', "2"]);
  });

  test("a dump's switches are read back", async () => {
    const script = "set foreign_key_checks = off; select @@foreign_key_checks, @@unique_checks, @@time_zone;";
    expect(await query(engine, script)).toEqual([["0", "1", "SYSTEM"]]);
  });

  test("NOTIFY is left out, which is said once", async () => {
    const steps = await play(engine, "listen jobs; notify jobs, 'x'; select pg_notify('jobs', 'y');");
    expect(steps.map((step) => step.error ?? step.notices?.length)).toEqual([undefined, 1, undefined]);
  });
});
