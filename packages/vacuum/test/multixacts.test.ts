import { expect, it } from "vitest";
import { accounts, churn, openHeap, PAY } from "../../heap-mvcc/test/support.js";

const SETUP = "create table t (id int primary key); insert into t values (1), (2), (3); vacuum freeze;";
const MEMBERS = "select num_members from pg_get_multixact_stats();";
const AGE = "select mxid_age(datminmxid) from pg_database;";
const share = (id, session) => `begin; select id from t where id = ${id} for share; -- ${session}\n`;
const limits = (events) => events.map(({ kind }) => kind).filter((kind) => kind.startsWith("wraparound"));

it("gives each further sharer of a row a new and longer list", async () => {
  const { rows, value } = await openHeap();
  rows(`${SETUP}\n${["T1", "T2", "T3", "T4"].map((session) => share(1, session)).join("")}`);
  expect([value(AGE), value(MEMBERS)]).toEqual([3, 2 + 3 + 4]);
});

it("refuses to share a row once the members are used up, until a VACUUM frees them", async () => {
  const { rows, value, play, events, database } = await openHeap();
  rows(`${SETUP}\n${share(1, "T1")}select consume_multixacts(4294000, 1000);`);
  expect(play(share(1, "T2"))[1].notices[0]).toMatch(/vacuumed before 914946 more multixact members/);
  expect(play("select consume_multixacts(1000000, 2);")[0].error.code).toBe("54000");
  expect(value(AGE)).toBeLessThan(5_000_000);

  expect(play(share(1, "T3"))[1].error.message).toMatch(/multixact "members" limit exceeded/);
  rows(`rollback; -- T3\nupdate t set id = 4 where id = 3; vacuum;`);
  expect(play(share(1, "T3"))[1].error.code).toBe("54000");

  rows("commit; -- T1\ncommit; -- T2\nrollback; -- T3\nvacuum;");
  expect(value(MEMBERS)).toBe(0);
  rows(share(1, "T1") + share(1, "T2"));
  expect(limits(events)).toEqual(["wraparound-warning", "wraparound-stop"]);
  expect(database.engine.checkStructure()).toEqual([]);
});

it("stops at the member at which PostgreSQL 15 stopped, with its counter set 5 short of the last file", async () => {
  const { rows, play } = await openHeap();
  rows(`${SETUP} select consume_multixacts(2, ${(2 ** 32 - 52_352 - 6) / 2}); select consume_multixacts(1, 1);`);
  const upgrade = () =>
    play(
      "begin; select 1 from t where id = 1 for share; savepoint s; select 1 from t where id = 1 for update; commit;",
    )[3];
  expect(upgrade().notices[0]).toMatch("before 7 more");
  expect(upgrade().notices[0]).toMatch("before 5 more");
  expect(upgrade().error.code).toBe("54000");
});

it("has no limit on members in version 19", async () => {
  const { rows, value } = await openHeap({ server_version: 19 });
  rows(`${SETUP}\nselect consume_multixacts(5000000, 1000);\n${share(1, "T1")}${share(1, "T2")}`);
  expect(value(MEMBERS)).toBe(5e9 + 2);
});

it("refuses ids 3 million before they wrap, and goes round the circle when vacuumed", async () => {
  const { rows, value, play, database } = await openHeap();
  rows(SETUP);
  expect(play(`select consume_multixacts(${2 ** 31}, 1);`)[0].error.message).toMatch(/assign new MultiXactIds/);
  expect(value(AGE)).toBe(2 ** 31 - 1 - 3_000_000);
  rows(`vacuum freeze; select consume_multixacts(${2 ** 30}, 1); vacuum freeze;`);
  const next = value("select datminmxid from pg_database;");
  rows(`select consume_multixacts(${2 ** 32 - 1 - next}, 1);\n`);
  rows(share(1, "T1") + share(1, "T2") + share(2, "T3") + share(2, "T4"));
  expect(rows("select xmax from t where id < 3 order by id;")).toEqual([["4294967295"], ["1"]]);
  expect(value("select count(*) from pg_get_multixact_members('4294967295');")).toBe(2);
  rows("commit; -- T1\ncommit; -- T2\ncommit; -- T3\ncommit; -- T4\nvacuum freeze;");
  expect([value(AGE), value(MEMBERS), value("select count(*) from t where xmax = 0;")]).toEqual([0, 0, 3]);
  expect(database.engine.checkStructure()).toEqual([]);
});

it("keeps its counts through a crash", async () => {
  const { rows } = await openHeap();
  const stats = "select * from pg_get_multixact_stats();";
  rows(`${SETUP} select consume_multixacts(1000, 3); vacuum freeze; select consume_multixacts(70, 5); checkpoint;`);
  rows(`select consume_multixacts(30, 5);\n${share(1, "T1")}${share(1, "T2")}commit; -- T2`);
  expect(rows(stats)).toEqual([["101", "502", "2510", "1100"]]);
  expect(rows(`select crash(); ${stats}`)).toEqual([["101", "502", "2510", "1100"]]);
});

const crowded = (overrides = {}) => ({
  duration: "20h",
  background_multixacts: { rate: 1000, members: 100 },
  setup: accounts(5000),
  clients: [{ name: "payers", rate: 0.01, script: PAY }],
  ...overrides,
});

it("forces vacuums when half the members are used, long before the age would", async () => {
  const { summary, events, samples } = await churn({ autovacuum: false, autovacuum_naptime: "10min" }, crowded());
  expect(summary.antiWraparoundVacuums).toBe(3);
  expect(Math.max(...samples.map((sample) => sample.multiXactMembers))).toBeLessThan(2.2e9);
  expect(limits(events)).toEqual([]);
});

it("runs out of members in a workload whose vacuums are held back", async () => {
  const holders = [{ kind: "prepared-transaction", start: "1min" }];
  const { events } = await churn({ autovacuum_naptime: "10min" }, crowded({ duration: "13h", holders }));
  expect(limits(events).at(-1)).toBe("wraparound-stop");
  expect(events.findLast(({ kind }) => kind === "wraparound-stop").details.multiXactAge).toBeLessThan(43e6);
});
