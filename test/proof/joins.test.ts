import { ISOLATION_LEVELS } from "@mvcc-lab/core";
import { describe, it } from "vitest";
import { ENGINES } from "../support.js";
import { checkSerializable } from "./dependencies.js";
import { joining } from "./family-histories.js";
import { histories, SERIALIZABLE_ONLY } from "./histories.js";
import { IS_LONG, playHistory, prove, TIMEOUT_MS } from "./prove.js";

const SITUATIONS = [
  ...["joins", "locking joins"].flatMap((name) => [name, `${name} with a row of nulls`, `${name} of three tables`]),
  ...["UPDATE FROM", "DELETE USING", "writable WITH: claim", "writable WITH: compare", "writable WITH: move"],
  ...ISOLATION_LEVELS.map((level) => `answers at ${level}`),
  ...["joins that met a newer version", "reads of an old snapshot", "lock waits", "ROLLBACK TO"],
  ...["versions cleaned up", "transactions aborted by recovery"],
];

describe.each(ENGINES)("%s", { timeout: TIMEOUT_MS }, (engine) => {
  const vocabulary = joining(engine);

  it("joins, locks and writes several tables as the model does", () =>
    prove(
      histories(engine, { vocabulary, keys: IS_LONG ? [4, 6, 12, 12, 60] : [6, 12], crashes: 1, isTuned: IS_LONG }),
      (history, tally) => playHistory(engine, history, tally),
      { runs: [2, 400], reaches: SITUATIONS },
    ));

  it("commits no dependency cycle through a join at SERIALIZABLE", () =>
    prove(
      histories(engine, { ...SERIALIZABLE_ONLY, vocabulary, keys: [6, 12], isTuned: IS_LONG }),
      (history, tally) => playHistory(engine, history, tally, checkSerializable),
      { runs: [1, 200], reaches: ["dependencies: ww", "dependencies: wr", "dependencies: rw"] },
    ));
});
