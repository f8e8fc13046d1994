import { expect, it } from "vitest";
import { accounts, churn, openHeap, PAY } from "../../heap-mvcc/test/support.js";

const AGE = "select age(datfrozenxid) from pg_database;";

it("warns 40 million xids before the limit, refuses 3 million before it, and a VACUUM lifts that", async () => {
  const { rows, value, play, events } = await openHeap();
  rows(
    "create table t (n int); insert into t values (1); vacuum freeze;\nbegin isolation level repeatable read; select 1; -- T1",
  );
  rows(`select consume_xids(${2 ** 31 - 40_000_100});`);
  expect(play("insert into t values (2);")[0].notices).toBeUndefined();
  rows("select consume_xids(200);");
  expect(play("insert into t values (3);")[0].notices[0]).toMatch(/must be vacuumed within 3999\d{4} transactions/);

  expect(play("select consume_xids(40000000);")[0].error.code).toBe("54000");
  expect(value(AGE)).toBe(2 ** 31 - 1 - 3_000_000);
  expect(play("vacuum; insert into t values (4);")[1].error.code).toBe("54000");
  expect(value("select count(*) from t;")).toBe(3);

  rows("commit; -- T1\nvacuum; insert into t values (4);");
  expect(value(AGE)).toBeLessThan(50_000_000);
  expect(events.map(({ kind }) => kind).filter((kind) => kind !== "vacuum")).toEqual([
    "wraparound-warning",
    "wraparound-stop",
  ]);
});

it("without the guard, unfrozen rows vanish after 2^31 xids and frozen ones stay", async () => {
  const { rows } = await openHeap();
  rows(
    "create table t (what text); insert into t values ('frozen'); vacuum freeze t; insert into t values ('unfrozen');",
  );
  rows(`set wraparound_guard = off; select consume_xids(${2 ** 31 - 10});`);
  expect(rows("select * from t;")).toEqual([["frozen"], ["unfrozen"]]);
  expect(rows("select consume_xids(20); select * from t;")).toEqual([["frozen"]]);
});

it("goes round the circle, skipping the reserved xids and forgetting old outcomes", async () => {
  const { rows, value, database } = await openHeap();
  const aborted = value("create table t (n int primary key); begin; insert into t values (0); select txid_current();");
  expect(rows(`rollback; select txid_status(${aborted});`)).toEqual([["aborted"]]);
  for (let step = 1; step <= 3; step++)
    rows(`insert into t values (${step}); select consume_xids(${2 ** 30}); vacuum;`);
  rows(`select consume_xids(${2 ** 32 - 2} - txid_current()); insert into t values (4); insert into t values (5);`);
  expect(rows("select xmin from t where n > 3 order by n;")).toEqual([["4294967295"], ["3"]]);
  expect(rows(`select count(*), txid_status(${aborted}) from t;`)).toEqual([["5", null]]);
  expect(database.engine.checkStructure()).toEqual([]);
});

it("turns aggressive at vacuum_freeze_table_age, and skips the indexes at vacuum_failsafe_age", async () => {
  const { rows, value, events } = await openHeap();
  const vacuumAfter = (xids) => {
    rows(`select consume_xids(${xids}); vacuum account;`);
    return events.at(-1).details;
  };
  rows(accounts(5000));
  expect(vacuumAfter(1e8)).toMatchObject({ aggressive: false, pagesScanned: 1 });
  expect(value(AGE)).toBeGreaterThan(1e8);
  expect(vacuumAfter(1e8)).toMatchObject({ aggressive: true, pagesScanned: 77, failsafe: false });
  expect(value(AGE)).toBe(0);
  rows("delete from account where id % 2 = 0;");
  expect(vacuumAfter(1.7e9)).toMatchObject({ failsafe: true, removed: 2500, indexPasses: 0 });
  expect(vacuumAfter(1)).toMatchObject({ failsafe: false, deadItemsFreed: 2500, indexPasses: 1 });
});

it("forces a vacuum at autovacuum_freeze_max_age, even with autovacuum off", async () => {
  const busyCluster = {
    duration: "1d",
    background_xid_rate: 10_000,
    clients: [{ name: "payers", rate: 0.01, script: PAY }],
  };
  const settings = { autovacuum: false, autovacuum_naptime: "1h" };
  const usual = (await churn(settings, busyCluster)).summary;
  const early = (await churn({ ...settings, autovacuum_freeze_max_age: 5e7 }, busyCluster)).summary;
  expect(usual.antiWraparoundVacuums).toBe(usual.cleanupRuns);
  expect(usual.peakXidAge / 2e8).toBeCloseTo(1, 1);
  expect(early.peakXidAge / 5e7).toBeCloseTo(1, 1);
  expect(early.antiWraparoundVacuums).toBeGreaterThan(3 * usual.antiWraparoundVacuums);
});

it("forces a vacuum at autovacuum_multixact_freeze_max_age", async () => {
  const script = "begin;\nselect 1 from account where id = 1 for share;\n\\sleep 5 ms\ncommit;";
  const lockers = { clients: [{ name: "lockers", connections: 3, script }] };
  const usual = (await churn({}, lockers)).summary;
  const early = (await churn({ autovacuum_multixact_freeze_max_age: 10_000 }, lockers)).summary;
  expect(usual.multiXactAge).toBeGreaterThan(20_000);
  expect(early.multiXactAge).toBeLessThan(11_000);
  expect(early.antiWraparoundVacuums).toBeGreaterThan(1);
});
