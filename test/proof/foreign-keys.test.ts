import { ISOLATION_LEVELS } from "@mvcc-lab/core";
import fc from "fast-check";
import { describe, it } from "vitest";
import { ENGINES } from "../support.js";
import { TABLES } from "./family.js";
import { ACTIONS, referring } from "./family-histories.js";
import { histories } from "./histories.js";
import { IS_LONG, playHistory, prove, TIMEOUT_MS } from "./prove.js";

const COMMON = [
  ...ISOLATION_LEVELS.map((level) => `answers at ${level}`),
  ...["updates refused for want of a parent", "lock waits"],
  ...["deferred checks that failed a COMMIT", "versions cleaned up", "transactions aborted by recovery"],
];
const OF_CASCADES = [
  ...["cascades within one table", "cascades of a delete through two levels"],
  ...["cascaded writes undone by ROLLBACK", "cascaded writes undone by a crash"],
];
const RARE = [
  "inserts refused for want of a parent",
  ...["cascades of an update through two levels", "cascaded writes undone by ROLLBACK TO", "deadlock_detected"],
  ...["deferred checks that failed a SET CONSTRAINTS", "commits of an orphan that had found a parent"],
  ...["crashes of a commit: changes logged, commit not", "crashes during VACUUM FULL", "torn pages"],
];
const OWN = {
  heap: "cascades refused for an unseen child",
  undo: "updates refused for a cascade into their own table",
};

const bothEvents = (action) => ["DELETE", "UPDATE"].map((event) => `ON ${event} ${action.toUpperCase()}`);
const keys = IS_LONG ? [4, 6, 12, 12, 60] : [6];

describe.each(ENGINES)("%s", { timeout: TIMEOUT_MS }, (engine) => {
  const play = (history, tally) => playHistory(engine, history, tally);
  const writing = (tables, actions) =>
    histories(engine, { vocabulary: referring(tables, actions), keys, crashes: 3, isTuned: IS_LONG });

  it.each(ACTIONS)("carries out %s as the model does, wholly or not at all", (action) =>
    prove(writing(TABLES, [action]), play, {
      runs: [1, 40],
      reaches: [...bothEvents(action), ...(action === "cascade" ? OF_CASCADES : [])],
    }),
  );

  it("commits no orphan under any mix of actions and deferral", () =>
    prove(fc.oneof(writing(TABLES), writing(["parent", "child"]), writing(["node"])), play, {
      runs: [2, 500],
      reaches: IS_LONG ? [...COMMON, ...OF_CASCADES, ...RARE, ...ACTIONS.flatMap(bothEvents), OWN[engine]] : COMMON,
    }));
});
