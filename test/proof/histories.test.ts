import { strict as assert } from "node:assert";
import { ISOLATION_LEVELS } from "@mvcc-lab/core";
import fc from "fast-check";
import { describe, it } from "vitest";
import { ENGINES } from "../support.js";
import { checkSerializable } from "./dependencies.js";
import { histories, SERIALIZABLE_ONLY, tunings } from "./histories.js";
import { playHistory, prove, TIMEOUT_MS } from "./prove.js";

const OWN_SITUATIONS = {
  heap: ["HOT updates", "versions pruned", "serialization_failure"],
  undo: ["page merges", "undo records walked"],
};

/** What each statement on `t` gave, whatever the order of its rows. */
const answersOf = ({ player }) =>
  player.steps
    .filter(({ sql }) => /\b(from|into|update) t\b/.test(sql))
    .map(({ sql, rows, count, error }) => ({ sql, rows: rows?.map(String).sort(), count, error }));

describe.each(ENGINES)("%s", { timeout: TIMEOUT_MS }, (engine) => {
  it("answers random histories as the model does", () =>
    prove(histories(engine), (history, tally) => playHistory(engine, history, tally), {
      runs: [12, 500],
      reaches: [
        ...ISOLATION_LEVELS.map((level) => `answers at ${level}`),
        ...[
          "reads of an old snapshot",
          "lock waits",
          "deadlock_detected",
          "unique_violation",
          "ROLLBACK",
          "ROLLBACK TO",
        ],
        ...["page splits", "versions cleaned up", "dirty pages evicted", "histories that cross xid 2^32"],
        ...OWN_SITUATIONS[engine],
      ],
    }));

  it("commits no dependency cycle at SERIALIZABLE", () =>
    prove(
      histories(engine, SERIALIZABLE_ONLY),
      (history, tally) => playHistory(engine, history, tally, checkSerializable),
      {
        runs: [10, 500],
        reaches: [
          "dependencies: ww",
          "dependencies: wr",
          "dependencies: rw",
          engine === "heap" ? "serialization_failure" : "deadlock_detected",
        ],
      },
    ));

  it("gives the same answers under any cleanup settings, pool size and fillfactor", () => {
    const compare = ([history, tuning], tally) => {
      const answers = answersOf(playHistory(engine, history, tally));
      const retuned = { ...history, setup: { ...history.setup, ...tuning } };
      const uncleaned = {
        ...retuned,
        operations: history.operations.filter(({ sql }) => !/^vacuum(?! full)/.test(sql)),
      };
      for (const other of [retuned, uncleaned]) {
        playHistory(engine, other, tally, (referee) => assert.deepEqual(answersOf(referee), answers));
        tally.add("answers compared", answers.length);
      }
    };
    return prove(fc.tuple(histories(engine, { hasOneWriter: true, keys: [30, 250] }), tunings(engine)), compare, {
      runs: [2, 60],
      reaches: ["answers compared", "reads of an old snapshot", "dirty pages evicted", "versions cleaned up"],
    });
  });
});
