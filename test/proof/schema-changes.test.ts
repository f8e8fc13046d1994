/** A fixed list of schema changes is held against the same script without a crash, and random ones against a model. */
import { describe, expect, it } from "vitest";
import { ENGINES, openDatabase } from "../support.js";
import { Migrator, migrations } from "./migrations.js";
import { Tally } from "./probe.js";
import { expectReached, IS_LONG, playWith, prove, REPLAY, TIMEOUT_MS } from "./prove.js";

const FILL = "insert into t (k, pad) select n, repeat('x', 500) from generate_series(1, 40) as n;";
const CHANGES = [
  "create table t (id serial primary key, k int, pad text);",
  FILL,
  "create unique index t_k on t (k);",
  "create view v as select k from t where k > 30;",
  "checkpoint;",
  "truncate t;",
  FILL,
  "drop index t_k;",
  "drop view v;",
  "drop table t;",
  "create table t (id serial primary key, k int, pad text);",
  FILL,
  "checkpoint;",
];

/** Tells by rows and errors whether the table, the view and the unique index exist, and whether a serial would repeat. */
const SURVEY = `select count(*), sum(k) from t where k > 0; select count(*) from v;
begin; insert into t (k) values (-1); insert into t (k) values (-1); rollback;`;

/** Plays the changes until the power fails. Returns how many were acknowledged, and what the survey then finds. */
async function playUntilCrash(engine, changes, failure = "") {
  const { database, play } = await openDatabase(engine);
  play(failure);
  const failed = changes.findIndex((sql) => play(sql)[0].error);
  if (failure && failed < 0) return undefined;
  const found = play(SURVEY).map(({ rows, error }) => rows ?? error?.code);
  return { acknowledged: failed, found, faults: database.engine.checkStructure() };
}

describe.each(ENGINES)("%s", { timeout: TIMEOUT_MS }, (engine) => {
  it("makes each schema change wholly or not at all, at whichever write the power fails", async () => {
    const tally = new Tally();
    const expectedAfter = async (count) => (await playUntilCrash(engine, CHANGES.slice(0, count))).found;
    for (let writes = 0; ; writes += IS_LONG ? 1 : 7) {
      for (const share of IS_LONG ? [0, 0.5, 1] : [0.5]) {
        const failure = `select crash_after(${writes}, ${share});`;
        const outcome = await playUntilCrash(engine, CHANGES, failure);
        if (!outcome) return expectReached(tally, ["crashes"]);
        const { acknowledged, found, faults } = outcome;
        const replay = REPLAY + [failure, ...CHANGES.slice(0, acknowledged + 1), SURVEY].join("\n");
        expect(faults, replay).toEqual([]);
        expect([await expectedAfter(acknowledged), await expectedAfter(acknowledged + 1)], replay).toContainEqual(
          found,
        );
        tally.add("crashes");
      }
    }
  });

  it("keeps rows, defaults and counters through random migrations and power failures", () => {
    const columnChanges = ["ADD COLUMN", "DROP COLUMN"];
    const undoable = engine === "heap" ? ["update", ...columnChanges] : ["update"];
    return prove(migrations(engine), (input, tally) => playWith(new Migrator(engine, tally), input), {
      runs: [2, 400],
      reaches: [
        ...columnChanges.map((change) => `${change} with rows`),
        ...["crashes of an unlogged table with rows"],
        ...["draws from a sequence after a crash", "draws from a serial column after a crash"],
        "reads by a snapshot older than a schema change",
        ...(IS_LONG ? undoable.flatMap((kind) => [`${kind} undone by ROLLBACK`, `${kind} undone by a crash`]) : []),
        ...(IS_LONG
          ? ["crashes during ADD COLUMN", "crashes during DROP COLUMN", "crashes during insert", "torn pages"]
          : []),
      ],
    });
  });
});
