/** What single mechanisms cost this program, engine against engine. These are host times, not modelled ones. */
import { Process, type Row as SqlRow } from "@mvcc-lab/core";
import { Database, formatCount, heapEngine, undoEngine } from "@mvcc-lab/lab";
import { loadParser } from "@mvcc-lab/sql";
import { type Engine, onEachEngine, setupSql } from "../account.js";
import { type Estimate, per, timeUs } from "../estimate.js";
import type { Row } from "../report.js";
import type { Suite } from "./suite.js";

const ROWS = 10_000;
const POWERS_OF_TEN = [1, 10, 100, 1000];
const SHORT_WORK = { rounds: 30_000, warmupRounds: 30_000 };
const LONG_WORK = { rounds: 30, warmupRounds: 10 };

/** Prepares a statement, and gives the function that runs it to its end. */
type Prepare = (sql: string) => () => readonly SqlRow[];
type Connect = () => Prepare;
type Mechanism = (connect: Connect) => Promise<Estimate>;

/** A database with the account table, on which nothing runs in the background. */
function openDatabase(engine: Engine): Connect {
  const database = new Database(engine === "heap" ? heapEngine : undoEngine, { machine: { canCrash: false } });
  const { scheduler } = database.machine;
  let connections = 0;
  const connect: Connect = () => {
    let step = () => {};
    const process = new Process(scheduler, `T${++connections}`, () => step());
    const session = database.openSession({ name: process.name, process, onNotice() {} });
    return (sql) => {
      const statement = session.prepare(sql, 1);
      let isDone = false;
      const run = () => {
        isDone = statement.run([]) === "done";
      };
      return () => {
        step = run;
        process.wake();
        scheduler.runUntilBlocked();
        if (!isDone || statement.error) throw new Error(`${sql}: ${statement.error?.message ?? "waits for a lock"}`);
        return statement.rows;
      };
    };
  };
  setupSql(ROWS).map(connect()).forEach(call);
  return connect;
}

const call = (run: () => unknown): void => void run();
const inTurn = (prepare: Prepare, ...statements: string[]) => {
  const prepared = statements.map(prepare);
  return () => prepared.forEach(call);
};
const updateRows = (rows: number) => `update account set balance = balance + 1 where id <= ${rows}`;

/** Every row comes from a transaction of its own. The first scan sets the hint bits, where the engine has them. */
const visibilityCheck =
  (earlierScans: number): Mechanism =>
  async (connect) => {
    const prepare = connect();
    prepare("create table fresh (id serial primary key, amount int)")();
    const [empty, insert, scan] = [
      "truncate fresh",
      "insert into fresh (amount) values (0)",
      "select count(*) from fresh",
    ].map(prepare);
    const beforeEach = () => {
      empty();
      for (let row = 0; row < ROWS; row++) insert();
      for (let done = 0; done < earlierScans; done++) scan();
    };
    return per(await timeUs(() => call(scan), { ...LONG_WORK, beforeEach }), ROWS);
  };

/** A reader's snapshot keeps `depth` versions of a row alive. It needs the oldest of them, and others the newest. */
const readAtDepth =
  (depth: number, wanted: "oldest" | "newest"): Mechanism =>
  (connect) => {
    const [reader, writer] = [connect(), connect()];
    reader("start transaction isolation level repeatable read, with consistent snapshot")();
    const update = writer(updateRows(1));
    for (let versions = 1; versions < depth; versions++) update();
    const read = (wanted === "oldest" ? reader : writer)("select balance from account where id = 1");
    if (read()[0][0] !== (wanted === "oldest" ? 0 : depth - 1)) throw new Error(`the ${wanted} version was not read`);
    return timeUs(() => call(read), SHORT_WORK);
  };

const endTransaction =
  (ending: "commit" | "rollback", rows: number): Mechanism =>
  (connect) => {
    const prepare = connect();
    const beforeEach = inTurn(prepare, ...(rows > 1 ? ["vacuum"] : []), "begin", updateRows(rows));
    return timeUs(inTurn(prepare, ending), { ...(rows > 1 ? LONG_WORK : SHORT_WORK), beforeEach });
  };

/** The open transactions have all written. Another commits before each round, so that no snapshot can be reused. */
const takeSnapshot =
  (open: number): Mechanism =>
  (connect) => {
    for (let id = 1; id <= open; id++) inTurn(connect(), "begin", `delete from account where id = ${id}`)();
    const reader = connect();
    const begin = inTurn(reader, "start transaction isolation level repeatable read, with consistent snapshot");
    const beforeEach = inTurn(connect(), "insert into log (amount) values (0)");
    reader("create table log (id serial primary key, amount int)")();
    return timeUs(begin, { ...SHORT_WORK, beforeEach, afterEach: inTurn(reader, "commit") });
  };

const cleanUp =
  (column: "balance" | "branch"): Mechanism =>
  async (connect) => {
    const prepare = connect();
    const beforeEach = inTurn(prepare, `update account set ${column} = ${column} + 1`);
    return per(await timeUs(inTurn(prepare, "vacuum account"), { ...LONG_WORK, beforeEach }), ROWS);
  };

const MECHANISMS: readonly (readonly [string, Mechanism])[] = [
  ["visibility check in a scan, without hint bits", visibilityCheck(0)],
  ["visibility check in a scan, with hint bits", visibilityCheck(1)],
  ...(["oldest", "newest"] as const).flatMap((wanted) =>
    POWERS_OF_TEN.map(
      (depth) => [`read the ${wanted} version at depth ${formatCount(depth)}`, readAtDepth(depth, wanted)] as const,
    ),
  ),
  ...(["commit", "rollback"] as const).flatMap((ending) => [
    [`${ending} of 1 row`, endTransaction(ending, 1)] as const,
    [`${ending} of ${formatCount(ROWS)} rows`, endTransaction(ending, ROWS)] as const,
  ]),
  ...POWERS_OF_TEN.map((open) => [`take a snapshot among ${formatCount(open)} open`, takeSnapshot(open)] as const),
  ["vacuum or purge a dead version, unindexed column changed", cleanUp("balance")],
  ["vacuum or purge a dead version, indexed column changed", cleanUp("branch")],
];

export const mechanisms: Suite = async function* () {
  await loadParser();
  const rows: Row[] = [];
  for (const [name, measure] of MECHANISMS) {
    const figures = await onEachEngine(async (engine) => ({
      ...(await measure(openDatabase(engine))),
      unit: "us" as const,
    }));
    rows.push({ name, figures });
  }
  yield { title: "Mechanisms", rows };
};
