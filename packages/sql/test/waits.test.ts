import { describe, expect, test } from "vitest";
import { ENGINES, openDatabase, play, query, run } from "../../../test/support.js";

const TABLE = "create table t (id int primary key, v int); insert into t values (1, 0), (2, 0);\n";
const SECONDS = "select extract(epoch from clock_timestamp() - '2025-01-01')::int;";
const outcomesOf = (steps) => steps.map((step) => step.error?.message.split(" due to ").at(-1) ?? step.rows?.[0]?.[0]);

describe.each(ENGINES)("on %s", (engine) => {
  const outcomes = async (script) => outcomesOf((await play(engine, TABLE + script)).slice(2)).filter(Boolean);

  test.each(["statement_timeout = '2s'", "max_statement_time = 2"])("%s cuts a sleep short", async (setting) => {
    const script = `set ${setting}; select pg_sleep(1); select pg_sleep(1e10); ${SECONDS}`;
    expect(await outcomes(script)).toEqual(["statement timeout", "3"]);
  });

  test.each(["1e10", "1e300"])("a sleep of %s seconds names the limit, and leaves the clock alone", async (seconds) => {
    const [sleep, clock] = await play(engine, `select pg_sleep(${seconds}); ${SECONDS}`);
    expect([sleep.error.message, clock.rows]).toEqual([expect.stringContaining("100 years at most"), [["0"]]]);
  });

  test.each([
    ["a row", "update t set v = 1 where id = 2", "update t set v = v + 5"],
    ["a table", "select count(*) from t where id < 0", "drop table t"],
    ["an advisory lock", "select pg_advisory_xact_lock(1)", "select pg_advisory_lock(1)"],
  ])("a wait for %s is cancelled, and leaves nothing behind", async (_, hold, want) => {
    const script = `set statement_timeout = 500; -- T2
      begin; ${hold}; -- T1
      ${want}; -- T2
      select pg_sleep(1); commit; -- T1
      select sum(v) from t where id = 1 and pg_try_advisory_lock(1); -- T3`;
    expect((await outcomes(script)).slice(-2)).toEqual(["statement timeout", "0"]);
  });

  test.each(["idle_in_transaction_session_timeout = '2s'", "idle_transaction_timeout = 2"])(
    "%s ends a connection, which frees its locks and comes back as new",
    async (setting) => {
      const script = `set ${setting}; select pg_advisory_lock(1); begin; update t set v = 9; -- T1
        select pg_sleep(1.5);
        select 'alive'; -- T1
        update t set v = v + 1 returning extract(epoch from clock_timestamp() - '2025-01-01')::real; -- T2
        select pg_sleep(5);
        select pg_try_advisory_lock(1)::int; -- T2
        commit; begin; -- T1
        select pg_sleep(5);
        select sum(v) from t; commit; -- T1`;
      expect(await outcomes(script)).toEqual(["alive", "3.5", "1", "idle-in-transaction timeout", "2"]);
    },
  );

  test("transaction_timeout counts statements and pauses together", async () => {
    const begin = "set transaction_timeout = '3s'; begin; update t set v = 9; select pg_sleep(2); -- T1\n";
    const inStatement = `${begin} select pg_sleep(2); ${SECONDS} select sum(v) from t; show transaction_timeout; -- T1`;
    expect(await outcomes(inStatement)).toEqual(["transaction timeout", "3", "0", "0"]);
    const inPause = `${begin} select pg_sleep(2);\n commit; select sum(v) from t; -- T1`;
    expect(await outcomes(inPause)).toEqual(["transaction timeout", "0"]);
  });

  test("transaction_timeout does not count the time before BEGIN", async () => {
    const script = `set transaction_timeout = '3s'; listen jobs; -- T1
      select pg_sleep(5);
      begin; select 'in time'; commit; -- T1`;
    expect(await outcomes(script)).toEqual(["in time"]);
  });

  test("a long scan is cancelled where work takes time", async () => {
    const { database, play } = await openDatabase(engine);
    play("create table t (id int primary key); insert into t select generate_series(1, 30000);");
    database.machine.workTakesTime = true;
    const steps = play("set statement_timeout = 1; delete from t; reset all; select count(*) from t;");
    expect(outcomesOf(steps).filter(Boolean)).toEqual(["statement timeout", "30000"]);
    expect(database.engine.checkStructure()).toEqual([]);
  });

  test("a workload's settings can end an idle holder", async () => {
    const { failures } = await run(engine, {
      duration: "10s",
      setup: TABLE,
      settings: { heap: { idle_in_transaction_session_timeout: "1s" }, undo: { idle_transaction_timeout: 1 } },
      clients: [{ script: "begin;\nupdate t set v = v + 1;\n\\sleep 3 s\ncommit;" }],
    });
    expect(failures.map(({ message, count }) => [message, count])).toEqual([
      ["terminating connection due to idle-in-transaction timeout", 3],
    ]);
  });

  test("get_lock gives up when its time is over, and counts its holds", async () => {
    const script = `select get_lock('a', 0) + get_lock('a', 0); -- T1
      select get_lock('a', 1); -- T2
      select pg_sleep(2);
      select release_lock('a'); -- T2
      select get_lock('b', 0); -- T2
      select get_lock('b', 9); -- T1
      select release_all_locks(); -- T2
      select release_all_locks() + is_free_lock('a'); -- T1`;
    expect(await outcomes(script)).toEqual(["2", "0", "0", "1", "1", "1", "4"]);
  });
});

test("on undo a deadlock of named locks leaves the transaction open, as on MariaDB", async () => {
  const steps = await play(
    "undo",
    `${TABLE} select get_lock('a', 0); -- T1
    begin; delete from t; select get_lock('b', 0); -- T2
    select get_lock('b', 9); -- T1
    select get_lock('a', 9); select count(*) from t; commit; select release_lock('b'); -- T2`,
  );
  expect(steps[6]).toMatchObject({ blockedBy: ["T2"], rows: [["1"]] });
  expect([steps[7].error.code, steps[8].rows]).toEqual(["1213", [["0"]]]);
});

test("on the heap a cursor holds the horizon until it is closed, and not once it is held", async () => {
  const versions = "vacuum t; select count(*) from heap_page_items(get_raw_page('t', 0)) where lp_flags = 1;";
  const open = (options) => `${TABLE} begin; declare c cursor ${options} for select * from t; -- T1
    update t set v = 1;\n`;
  expect(await query("heap", open("") + versions)).toEqual([["4"]]);
  expect(await query("heap", `${open("")} close c; -- T1\n${versions}`)).toEqual([["2"]]);
  expect(await query("heap", `${open("with hold")} commit; -- T1\n${versions}`)).toEqual([["2"]]);
});

test("on undo a cursor is gathered at once, and says so", async () => {
  const steps = await play("undo", `${TABLE} begin; declare c cursor for select v from t; delete from t; fetch all c;`);
  expect(steps[3].notices.join()).toContain("holds no snapshot");
  expect(steps[5].rows).toEqual([["0"], ["0"]]);
});
