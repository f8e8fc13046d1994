import { describe, it } from "vitest";
import { ENGINES } from "../support.js";
import { histories } from "./histories.js";
import { IS_LONG, playHistory, prove, TIMEOUT_MS } from "./prove.js";

const COMMON = [
  "torn pages",
  "pages restored by recovery",
  "transactions aborted by recovery",
  "crashes during CHECKPOINT",
];
/** crash-points.test.ts goes straight to these in the quick proof. */
const RARE = [
  ...["nothing logged", "changes logged, commit not", "logged but not acknowledged"].map(
    (stage) => `crashes of a commit: ${stage}`,
  ),
  ...["VACUUM", "VACUUM FULL", "REINDEX", "recovery"].map((work) => `crashes during ${work}`),
  ...["log cut inside a page split", "log cut inside VACUUM", "histories that cross xid 2^32"],
];

describe.each(ENGINES)("%s", { timeout: TIMEOUT_MS }, (engine) => {
  const play = (history, tally) => playHistory(engine, history, tally);

  it("loses nothing acknowledged and shows nothing uncommitted, wherever the power fails", () =>
    prove(histories(engine, { crashes: 25, length: 200 }), play, {
      runs: [3, 200],
      reaches: IS_LONG ? [...COMMON, ...RARE] : COMMON,
      crashes: IS_LONG ? 5000 : 40,
    }));

  it("loses only the last commits, and those whole, when commits do not flush", () =>
    prove(histories(engine, { crashes: 8, isRelaxed: true }), play, {
      runs: [4, 200],
      reaches: ["acknowledged commits lost"],
    }));
});
