import { ISOLATION_LEVELS } from "@mvcc-lab/core";
import { describe, expect, it } from "vitest";
import { ENGINES, play } from "../support.js";
import { checkSerializable } from "./dependencies.js";
import { histories, SERIALIZABLE_ONLY } from "./histories.js";
import { INDEXES, indexed, KINDS, PATHS } from "./indexes.js";
import { IS_LONG, playHistory, prove, TIMEOUT_MS } from "./prove.js";
import { toSql } from "./statements.js";

const USES = IS_LONG ? ["reads", "covering reads", "locks and writes"] : ["reads"];
const THROUGH_EACH = KINDS.flatMap((kind) => USES.map((use) => `${use} through the ${kind} index`));

describe.each(ENGINES)("%s", { timeout: TIMEOUT_MS }, (engine) => {
  it("plans each search through the index that it is counted for", async () => {
    const subject = indexed(KINDS);
    const plans = subject.surveys.slice(1).map((op) => `explain ${toSql(subject, op)}`);
    const steps = await play(engine, [...subject.schema(100), ...plans].join(";\n"));
    expect(steps.slice(-KINDS.length).map(({ rows }) => /using (\w+)/.exec(rows.join())?.[1])).toEqual(
      KINDS.map((kind) => /t_\w+/.exec(PATHS[kind].index)[0]),
    );
  });

  it("answers through every kind of index as the model does, wherever the power fails", () =>
    prove(
      histories(engine, {
        vocabulary: INDEXES,
        keys: IS_LONG ? [6, 30, 30, 150] : [6, 30],
        crashes: 4,
        isTuned: IS_LONG,
      }),
      (history, tally) => playHistory(engine, history, tally),
      {
        runs: [2, 400],
        reaches: [
          ...THROUGH_EACH,
          ...ISOLATION_LEVELS.map((level) => `answers at ${level}`),
          ...["updates of a predicate's column", "updates of letter case", "unique_violation"],
          ...["reads of an old snapshot", "lock waits", "ROLLBACK TO", "page splits", "versions cleaned up"],
          ...["transactions aborted by recovery", ...(engine === "heap" ? ["HOT updates"] : [])],
          ...(IS_LONG ? ["torn pages", "crashes during VACUUM FULL", "crashes during REINDEX"] : []),
        ],
      },
    ));

  it("commits no dependency cycle through them at SERIALIZABLE", () =>
    prove(
      histories(engine, { ...SERIALIZABLE_ONLY, vocabulary: INDEXES, isTuned: IS_LONG }),
      (history, tally) => playHistory(engine, history, tally, checkSerializable),
      { runs: [1, 200], reaches: ["dependencies: ww", "dependencies: wr", "dependencies: rw"] },
    ));
});
