/** Random histories crash here and there. These fixed ones crash at one write after another, until none is left. */
import { describe, expect, it } from "vitest";
import { ENGINES } from "../support.js";
import { chore } from "./histories.js";
import { Tally } from "./probe.js";
import { expectReached, IS_LONG, playHistory, TIMEOUT_MS } from "./prove.js";
import { FLOOD } from "./statements.js";

const SMALLEST_POOL = { heap: { shared_buffers: "128kB" }, undo: { innodb_buffer_pool_size: "2MB" } };
const SHARES = [0.5, 0, 0.8, 1, 0.2];

const write = (kind, from, to, fields) => ({
  kind,
  session: "T1",
  where: { path: "id", from, to },
  stamp: from + 1,
  width: 900,
  ...fields,
});
const failures = (...planned) => ({ kind: "power failure", failures: planned });

/** Old versions to clean up, and a transaction that no recovery may keep. */
const GARBAGE = [write("delete", 10, 69), write("update", 70, 89, { set: { k: 3 } })];
const UNFINISHED = write("update", 90, 109, { session: "T2", level: "repeatable read", set: { k: 7, width: 1200 } });

const SMALL = { rows: 20, width: 10 };
const LARGE = { rows: 120, width: 900 };

/** The quick proof takes ever longer strides. */
function atEveryWrite(engine, setup, operationsWith, situation) {
  const tally = new Tally();
  for (let writes = 0, turn = 0; turn === tally.of(situation); writes += IS_LONG ? 1 : 6 * writes + 2) {
    const failure = { writes, share: SHARES[turn++ % SHARES.length] };
    playHistory(engine, { setup, operations: operationsWith(failure) }, tally);
  }
  expectReached(tally, [situation]);
}

/** Cuts short the first flush of the log after `before`, at the places that `choose` picks from a dry run. */
function insideTheFlush(engine, { setup, before, after }, choose, situations) {
  const tally = new Tally();
  const cut = (share) =>
    playHistory(engine, { setup, operations: [...before, failures({ writes: 0, share }), ...after] }, tally).probe;
  const fromLsn = cut(0).cutLsn;
  const { cutLsn: toLsn, cutSpans } = cut(1);
  for (const lsn of choose(
    { fromLsn, toLsn },
    cutSpans.filter((span) => span.fromLsn >= fromLsn),
  )) {
    expect(cut((lsn - fromLsn + 0.5) / (toLsn - fromLsn)).cutLsn).toBe(lsn);
  }
  expectReached(tally, situations);
}

/** At most `count` evenly spread places within a stretch of the log. */
function spread({ fromLsn, toLsn }, count) {
  const places = Math.min(count, toLsn - fromLsn - 1);
  return Array.from({ length: places }, (_, at) => fromLsn + Math.round(((at + 1) * (toLsn - fromLsn)) / (places + 1)));
}

describe.each(ENGINES)("%s survives a crash", { timeout: TIMEOUT_MS }, (engine) => {
  const crowded = { ...LARGE, settings: SMALLEST_POOL[engine] };

  it("at every byte of a commit's flush", () => {
    // The heap's page images go out with the first update, so that the flush holds the transaction's own records alone.
    const before = [write("update", 0, 19)];
    const after = [
      write("update", 1, 1, { level: "read committed" }),
      write("delete", 2, 2),
      { kind: "commit", session: "T1" },
    ];
    const stages = ["nothing logged", "changes logged, commit not", "logged but not acknowledged"];
    const choose = (flush) => spread(flush, IS_LONG ? Number.POSITIVE_INFINITY : 3);
    insideTheFlush(
      engine,
      { setup: SMALL, before, after },
      choose,
      stages.map((stage) => `crashes of a commit: ${stage}`),
    );
  });

  it("inside the log of page splits", () => {
    const choose = (_, splits) => (IS_LONG ? splits.flatMap((split) => spread(split, 10)) : spread(splits[0], 2));
    insideTheFlush(engine, { setup: SMALL, before: [], after: [write("insert", 20, 99)] }, choose, [
      "log cut inside a page split",
    ]);
  });

  it("inside the log of a vacuum or purge", () => {
    const history = { setup: LARGE, before: [...GARBAGE, UNFINISHED], after: [chore("vacuum"), chore("checkpoint")] };
    const choose = (_, spans) =>
      spread(
        spans.find(({ what }) => what === "VACUUM"),
        IS_LONG ? 100 : 2,
      );
    insideTheFlush(engine, history, choose, ["log cut inside VACUUM"]);
  });

  it("at every write of a vacuum or purge", () => {
    const operationsWith = (failure) => [
      ...GARBAGE,
      UNFINISHED,
      chore(FLOOD),
      failures(failure),
      chore("vacuum freeze t"),
    ];
    atEveryWrite(engine, crowded, operationsWith, "crashes during VACUUM");
  });

  it("at every write while the table's end is emptied, cut off and filled again", () => {
    const refill = [
      write("delete", 20, 119),
      chore("vacuum"),
      chore("vacuum"),
      write("insert", 60, 99),
      chore("checkpoint"),
    ];
    atEveryWrite(engine, LARGE, (failure) => [failures(failure), ...refill], "crashes");
  });

  it("at every write of a checkpoint", () => {
    const operationsWith = (failure) => [...GARBAGE, UNFINISHED, failures(failure), chore("checkpoint")];
    atEveryWrite(engine, LARGE, operationsWith, "crashes during CHECKPOINT");
  });

  it("at every write of a table's rebuild", () => {
    atEveryWrite(
      engine,
      LARGE,
      (failure) => [...GARBAGE, failures(failure), chore("vacuum full t")],
      "crashes during VACUUM FULL",
    );
  });

  it("at every write of a recovery", () => {
    const first = { writes: 2, share: 0.5 };
    const operationsWith = (failure) => [
      ...GARBAGE,
      UNFINISHED,
      chore(FLOOD),
      failures(first, failure),
      chore("checkpoint"),
    ];
    atEveryWrite(engine, crowded, operationsWith, "crashes during recovery");
  });
});
