/** The proof must be able to fail. Each test breaks one rule of an engine from outside, and expects to be told. */
import { BufferPool, WriteAheadLog } from "@mvcc-lab/core";
import { ROW_EXPRESSIONS } from "@mvcc-lab/sql";
import fc from "fast-check";
import { describe, expect, it, onTestFinished } from "vitest";
import { cli, ENGINES, openDatabase, play } from "../support.js";
import { checkSerializable } from "./dependencies.js";
import { referring } from "./family-histories.js";
import { histories, SERIALIZABLE_ONLY } from "./histories.js";
import { INDEXES } from "./indexes.js";
import { Tally } from "./probe.js";
import { playHistory, REPLAY, SEED, search, TIMEOUT_MS } from "./prove.js";

const MAX_RUNS = 300;
const ON_ONE_KEY = { vocabulary: referring(["node"], ["no action"]), keys: [4], isTuned: false };

// The engines' bundles export none of these classes, so they are taken from running databases.
const [heap, undo] = await Promise.all(ENGINES.map((engine) => openDatabase(engine)));
heap.play("select 1;");
const { procs } = heap.database.engine.instance;
const { transactions } = undo.database.engine.parts;
const ProcArray = procs.constructor;
const MvccSnapshot = procs.backends[0].snapshot.constructor;
const TrxSystem = transactions.constructor;
const ReadView = transactions.purgeView.constructor;

/** The class of the nearest object that `root` leads to and that has this method. */
function classWith(method, root) {
  const reached = new Set([root]);
  for (const object of reached) {
    if (typeof Object.getPrototypeOf(object)?.[method] === "function") return object.constructor;
    for (const value of object instanceof Map ? object.values() : Object.values(object)) {
      if (value instanceof Object && !ArrayBuffer.isView(value)) reached.add(value);
    }
  }
  throw new Error(`nothing has a method "${method}"`);
}

// An insert that waits for its parent has all that checks a key within reach.
for (const { play } of [heap, undo]) {
  play(`create table node (id int primary key, ref int references node); insert into node values (1, 1);
    begin; select * from node for update; -- T1
    insert into node values (2, 1); -- T2`);
}

/** Puts `broken(original, ...arguments)` in the place of a method, for every object of the class. */
function mutate({ prototype }, method, broken) {
  const original = prototype[method];
  prototype[method] = function (...given) {
    return broken.call(this, original.bind(this), ...given);
  };
  const restore = () => {
    prototype[method] = original;
  };
  onTestFinished(restore);
  return restore;
}

/** Runs `work` while one of the object's fields has another value. */
function pretending(object, field, value, work) {
  const real = object[field];
  object[field] = value;
  try {
    return work();
  } finally {
    object[field] = real;
  }
}

const forgetWhoWasRunning = {
  heap: () =>
    mutate(MvccSnapshot, "hides", function (hides, xid) {
      return pretending(this, "inProgressCount", 0, () => hides(xid));
    }),
  undo: () =>
    mutate(ReadView, "judge", function (judge, id) {
      return pretending(this, "idCount", 0, () => judge(id));
    }),
};

const cleanUpPastSnapshots = {
  heap: () =>
    mutate(ProcArray, "horizon", function (horizon) {
      return pretending(this, "oldest", undefined, horizon);
    }),
  undo: () =>
    mutate(TrxSystem, "refreshPurgeView", function (refresh) {
      return pretending(this, "oldestView", undefined, refresh);
    }),
};

const writePagesBeforeTheirLog = () =>
  mutate(BufferPool, "write", function (write, page, cause) {
    return pretending(
      this.options.log,
      "flush",
      () => {},
      () => write(page, cause),
    );
  });

const acknowledgeWithoutFlushing = () => mutate(WriteAheadLog, "finishFlush", () => {});

const breakKeyCheck = {
  // The check finds the parent and does not lock it, so only two transactions together can make an orphan.
  heap: () =>
    mutate(classWith("prepareScan", heap), "prepareScan", (prepare, plan) => {
      const cursor = prepare(plan);
      if (plan.intent.strength === "key-share") cursor.lock = () => "done";
      return cursor;
    }),
  undo: () => mutate(classWith("checkParents", undo), "checkParents", () => "done"),
};

const forgetDeferredChecks = () => mutate(classWith("fireQueue", heap), "retime", function* () {});

/** The structure check asks the same predicate, so only the model can tell. */
const holdForNoRow = () =>
  mutate({ prototype: ROW_EXPRESSIONS }, "compile", (compile, table, stored) => {
    const expression = compile(table, stored);
    return /state (=|<>)/.test(stored.sql) ? { ...expression, evaluate: () => null } : expression;
  });

describe.each(ENGINES)("on %s, the proof catches", { timeout: TIMEOUT_MS }, (engine) => {
  /** Searches until a history fails. Returns the message, and the histories that failed on the way to the smallest. */
  async function findFailure(options, { check, maxShrinkRuns = 0 } = {}) {
    const failed = [];
    const run = (history) => {
      failed.push(history);
      playHistory(engine, history, new Tally(), check);
      failed.pop();
    };
    const arbitrary = histories(engine, { keys: [6, 30], ...options });
    const error = await search(arbitrary, run, (runs) => runs < MAX_RUNS, maxShrinkRuns).catch((thrown) => thrown);
    expect(error?.message).toContain(`MVCC_LAB_SEED=${SEED}`);
    return { message: error.message, failed };
  }

  it.each([
    ["a snapshot that forgets who was running", forgetWhoWasRunning[engine], {}],
    ["a cleanup that goes past the oldest snapshot", cleanUpPastSnapshots[engine], { levels: ["repeatable read"] }],
    ["a page that is written before its log", writePagesBeforeTheirLog, { crashes: 16 }],
    ["a broken check for a child's parent", breakKeyCheck[engine], ON_ONE_KEY],
    ["a commit that forgets its deferred checks", forgetDeferredChecks, ON_ONE_KEY],
    ["an index predicate that holds for no row", holdForNoRow, { vocabulary: INDEXES, keys: [6], isTuned: false }],
  ])("%s, in a history that the sound engine passes", async (_, breakRule, options) => {
    const restore = breakRule();
    const { failed } = await findFailure(options);
    restore();
    expect(() => playHistory(engine, failed[0], new Tally())).not.toThrow();
  });

  it("a commit that is acknowledged before its flush, and shrinks that to a script which shows it", async () => {
    const restore = acknowledgeWithoutFlushing();
    const { message, failed } = await findFailure({ crashes: 30, length: 30 }, { maxShrinkRuns: 40 });
    const [cause, script] = message.split(REPLAY);
    expect(cause).toContain("after recovery");
    expect(failed.at(-1).operations.length).toBeLessThan(failed[0].operations.length);
    const broken = await play(engine, script);
    restore();
    const replay = cli(["sql", "-", "--engine", engine, "--format", "json"], { input: script });
    expect(replay.status).toBe(0);
    expect(JSON.parse(replay.stdout).steps).not.toEqual(broken);
  });

  it("a dependency cycle, if SERIALIZABLE is only REPEATABLE READ", async () => {
    const options = { ...SERIALIZABLE_ONLY, levels: ["repeatable read"] };
    expect((await findFailure(options, { check: checkSerializable })).message).toContain("dependency cycle");
  });

  it("with a script that replays step for step, crashes in mid-write included", async () => {
    const tally = new Tally();
    const [history] = fc.sample(
      histories(engine, { crashes: 40, keys: [30] }).filter(({ operations }) => operations.length > 60),
      { seed: SEED, numRuns: 1 },
    );
    const { script, player } = playHistory(engine, history, tally);
    expect(player.steps.filter(({ error }) => error?.message.includes("power failed")).length).toBeGreaterThan(0);
    expect(await play(engine, script.join("\n"))).toEqual(player.steps);
  });
});
