/** Rows that move, and partitions that come and go, held against the same script without a crash. */
import { describe, expect, it } from "vitest";
import { ENGINES, openDatabase } from "../support.js";
import { Tally } from "./probe.js";
import { expectReached, IS_LONG, REPLAY, TIMEOUT_MS } from "./prove.js";

const SETUP = `create table t (id serial, day int, pad text, primary key (id, day)) partition by range (day);
create index on t (day);
create table t1 partition of t for values from (0) to (10);
create table t2 partition of t for values from (10) to (20);`;

const FILL = "insert into t (day, pad) select n % 20, repeat('x', 500) from generate_series(1, 60) as n;";
const CHANGES = [
  FILL,
  "update t set day = 19 - day where id % 3 = 0;",
  "create table t3 partition of t for values from (20) to (30);",
  "update t set day = day + 10;",
  "checkpoint;",
  "delete from t where id % 7 = 0;",
  "vacuum t;",
  "alter table t detach partition t3;",
  FILL,
  "truncate t2;",
  "alter table t attach partition t3 for values from (20) to (30);",
  "update t set day = 15 where day > 25;",
  "drop table t1;",
  "checkpoint;",
];

/** Each partition by itself, the whole by scan and by index, and whether a serial would repeat. */
const SURVEY = `${["t", "t1", "t2", "t3"].map((table) => `select count(*), sum(id * day) from ${table};`).join(" ")}
select count(*) from t where day >= 0;
begin; insert into t (day) values (15); select count(*) - count(distinct id) from t; rollback;`;

/** Plays the changes until the power fails. Returns how many were acknowledged, and what the survey then finds. */
async function playUntilCrash(engine, changes, failure = "") {
  const { database, play } = await openDatabase(engine);
  play(SETUP + failure);
  const acknowledged = changes.findIndex((sql) => play(sql)[0].error);
  if (failure && acknowledged < 0) return undefined;
  const found = play(SURVEY).map(({ rows, error }) => rows ?? error?.code);
  return { acknowledged, found, faults: database.engine.checkStructure() };
}

describe.each(ENGINES)("%s", { timeout: TIMEOUT_MS }, (engine) => {
  it("loses and doubles no row of a partitioned table, at whichever write the power fails", async () => {
    const tally = new Tally();
    const expected = [];
    for (let count = 0; count <= CHANGES.length; count++) {
      const { acknowledged, found } = await playUntilCrash(engine, CHANGES.slice(0, count));
      expect(acknowledged).toBe(-1);
      expected.push(found);
    }
    for (let writes = 0; ; writes += IS_LONG ? 1 : 11) {
      const failure = `select crash_after(${writes}, 0.5);`;
      const outcome = await playUntilCrash(engine, CHANGES, failure);
      if (!outcome) return expectReached(tally, ["crashes"]);
      const { acknowledged, found, faults } = outcome;
      const replay = REPLAY + [SETUP, failure, ...CHANGES.slice(0, acknowledged + 1), SURVEY].join("\n");
      expect(faults, replay).toEqual([]);
      expect(expected.slice(acknowledged, acknowledged + 2), replay).toContainEqual(found);
      tally.add("crashes");
    }
  });
});
