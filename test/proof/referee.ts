/** Plays a history on an engine, as a script, and holds every answer and every recovery against the model. */
import { strict as assert } from "node:assert";
import { Database, heapEngine, ScriptPlayer, undoEngine } from "@mvcc-lab/lab";
import { loadParser } from "@mvcc-lab/sql";
import { RELAXED } from "./histories.js";
import { Model } from "./model.js";
import { around, onPowerLoss, Probe } from "./probe.js";
import { BALLAST, FLOOD, PLAIN, toSql, WRITES } from "./statements.js";

await loadParser();

export const PLUGINS = { heap: heapEngine, undo: undoEngine };
export const MAIN = "main";
const DEFAULT_LEVELS = { heap: "read committed", undo: "repeatable read" };
const CONTROLS = ["savepoint", "rollback to", "release", "commit", "rollback"];
const XID_CIRCLE = 2 ** 32;
const XID_LEAP = 2_000_000_000;

const workOf = ({ sql = "" }) => /^(vacuum full|vacuum|reindex|checkpoint)/.exec(sql)?.[0].toUpperCase();

/** The first few rows that only one side has, with their padding shortened. Undefined if the two agree. */
export function difference(found, expected) {
  const surplus = new Map();
  for (const row of found) surplus.set(row, (surplus.get(row) ?? 0) + 1);
  for (const row of expected) surplus.set(row, (surplus.get(row) ?? 0) - 1);
  const shorten = (row) => `(${row.replace(/([a-z])\1+/g, (run, letter) => `${letter}*${run.length}`)})`;
  const list = (sign) => [...surplus].flatMap(([row, count]) => (count * sign > 0 ? [row] : []));
  const [extra, missing] = [list(1), list(-1)].map((rows) => rows.slice(0, 3).map(shorten).join(" "));
  return extra || missing ? `wrong rows: ${extra || "none"}; missing rows: ${missing || "none"}` : undefined;
}

export class Referee {
  /** What has been played, for `mvcc-lab sql`. */
  script = [];
  /** The statements that have not ended, by session. */
  running = new Map();
  /** The statements that ended during the present step, in order. */
  endings = [];
  /** Set by a power failure: the session whose statement it cut short. */
  interrupted = undefined;
  /** No crash may lose this commit, whatever the settings. */
  durable = 0;
  plannedFailures = 0;
  mayDeadlock = false;

  constructor(engine, tally, subject = PLAIN) {
    this.engine = engine;
    this.subject = subject;
    this.tally = tally;
    this.database = new Database(PLUGINS[engine], { peers: Object.values(PLUGINS) });
    this.player = new ScriptPlayer(this.database);
    this.model = new (subject.Model ?? Model)(engine, subject);
    this.probe = new Probe(this.database, tally);
    around(this.database, "openSession", (open, options) => this.watch(options.name, open(options)));
  }

  play({ setup, operations }) {
    this.setUp(setup);
    const firstXid = this.probe.nextXid;
    for (const op of operations) this.perform(op);
    if (firstXid < XID_CIRCLE && this.probe.nextXid > XID_CIRCLE) this.tally.add("histories that cross xid 2^32");
    this.checkStructure();
    this.endTransactions();
    this.chore("vacuum");
    for (const op of this.subject.surveys) this.send(MAIN, op);
    this.checkStructure();
    this.probe.countMetrics();
    this.tally.add("histories");
  }

  setUp({ settings = {}, fillfactor = 100, isRelaxed = false, rows, width, xidsBeforeWrap }) {
    this.isRelaxed = isRelaxed;
    for (const [name, value] of Object.entries({ ...settings, ...(isRelaxed && RELAXED[this.engine]) })) {
      this.chore(`alter system set ${name} = '${value}'`);
    }
    this.hasBallast = settings.innodb_buffer_pool_size === "2MB";
    for (const sql of [...this.subject.schema(fillfactor), ...(this.hasBallast ? BALLAST : [])]) this.chore(sql);
    if (rows > 0) for (const op of this.subject.fill(rows, width)) this.send(MAIN, op);
    while (xidsBeforeWrap && this.probe.nextXid < XID_CIRCLE - xidsBeforeWrap) {
      this.chore("vacuum freeze");
      this.chore(`select consume_xids(${Math.min(XID_LEAP, XID_CIRCLE - xidsBeforeWrap - this.probe.nextXid)})`);
    }
    this.chore("checkpoint");
  }

  /** Makes what it can of an operation, so that any list of them is a history and can be shrunk at will. */
  perform(op) {
    if (op.kind === "power failure") this.planFailures(op.failures);
    else if (op.kind === "chore") {
      if (op.needsTableLock) this.endTransactions();
      if (op.sql !== FLOOD || this.hasBallast) this.chore(op.sql);
    } else if (this.running.has(op.session)) this.tally.add("operations skipped behind a wait");
    else if (this.model.open.get(op.session)?.failed) this.control({ ...op, kind: "rollback to", depth: -1 });
    else if (CONTROLS.includes(op.kind)) this.control(op);
    else {
      if (op.level && !this.model.open.has(op.session)) this.send(op.session, { kind: "begin", level: op.level });
      this.send(op.session, op);
    }
  }

  control({ session, kind, depth, level }) {
    if (kind === "savepoint" && level && !this.model.open.has(session)) this.send(session, { kind: "begin", level });
    const transaction = this.model.open.get(session);
    if (!transaction) return;
    const { length } = transaction.savepoints;
    if (kind === "savepoint") this.send(session, { kind, depth: length });
    else if (kind === "commit" || kind === "rollback") this.send(session, { kind });
    else if (length > 0) this.send(session, { kind, depth: (depth + length) % length });
    else if (transaction.failed) this.send(session, { kind: "rollback" });
  }

  chore(sql) {
    if (!this.running.has(MAIN)) this.send(MAIN, { kind: "chore", sql });
  }

  planFailures(failures) {
    if (this.plannedFailures > 0 || this.running.has(MAIN)) return;
    this.plannedFailures = failures.length;
    this.chore(`select ${failures.map(({ writes, share }) => `crash_after(${writes}, ${share})`).join(", ")}`);
  }

  endTransactions() {
    while (this.model.open.size > 0) {
      const session = [...this.model.open.keys()].find((name) => !this.running.has(name));
      assert(session, "every open transaction waits, and no deadlock was found");
      this.send(session, { kind: this.model.open.get(session).failed ? "rollback" : "commit" });
    }
    assert.equal(this.running.size, 0, "a statement waits although no transaction is open");
  }

  checkStructure() {
    const faults = this.database.engine.checkStructure();
    assert(faults.length === 0, `the structure check found: ${faults.slice(0, 3).join("; ")}`);
    this.tally.add("structure checks");
  }

  /** A step's own fields do not tell in which order the statements that it released ended. */
  watch(name, session) {
    around(session, "prepare", (prepare, sql, line) => {
      const statement = prepare(sql, line);
      onPowerLoss(statement, "run", () => {
        this.interrupted = name;
      });
      around(statement, "run", (run, parameters) => {
        const progress = run(parameters);
        // A failed statement calls `run` again from within.
        if (progress === "done" && !this.endings.some((ending) => ending.session === name)) {
          this.endings.push({ session: name, error: statement.error, rows: statement.rows.map((row) => row.join()) });
        }
        return progress;
      });
      return statement;
    });
    return session;
  }

  /** Plays one line. Returns the statements that ended, and whether the server crashed after them. */
  step(session, sql) {
    this.script.push(session === MAIN ? `${sql};` : `${sql}; -- ${session}`);
    const { engine } = this.database;
    this.interrupted = undefined;
    const failuresBefore = this.tally.of("crashes during recovery");
    this.player.play({ session, sql, line: this.script.length });
    const inRecovery = this.tally.of("crashes during recovery") - failuresBefore;
    if (this.interrupted) this.plannedFailures -= inRecovery + (sql === "select crash()" ? 0 : 1);
    this.tally.add("statements");
    return { endings: this.endings.splice(0), crashed: this.database.engine !== engine };
  }

  send(session, op) {
    const { model, probe } = this;
    if (op.where) {
      if (!model.open.has(session)) model.begin(session, DEFAULT_LEVELS[this.engine], true);
      model.startStatement(session, op);
      if (WRITES.includes(op.kind)) model.open.get(session).firstLsn ??= probe.lsn;
    }
    const mayWait = !op.where || model.takesLocks(session, op);
    this.running.set(session, { ...op, fromLsn: probe.lsn });
    // A deadlock's victim may be told after its rival has finished.
    this.mayDeadlock = this.running.size > 1;
    const { endings, crashed } = this.step(session, toSql(this.subject, op));
    for (const ending of endings) this.judge(ending);
    if (crashed) this.judgeRecovery();
    if (!this.running.has(session)) return;
    assert(mayWait, "a plain read waits");
    this.tally.add("lock waits");
  }

  judge({ session, error, rows }) {
    const { model, tally } = this;
    const op = this.running.get(session);
    this.running.delete(session);
    if (error) this.judgeError(session, op, error);
    else if (op.where) this.judgeAnswer(session, op, rows);
    else if (op.kind === "begin") model.begin(session, op.level, false);
    else if (op.kind === "savepoint") model.savepoint(session);
    else if (op.kind === "rollback to") this.countUndone(model.rollBackTo(session, op.depth), "ROLLBACK TO");
    else if (op.kind === "release") model.open.get(session).savepoints.length = op.depth;
    else if (op.kind === "commit") this.judgeCommit(session, op);
    else if (op.kind === "rollback") {
      this.countUndone(model.open.get(session).effects, "ROLLBACK");
      model.open.delete(session);
    } else if (op.sql === "checkpoint") this.durable = model.newest;
    else if (workOf(op) === "VACUUM") this.probe.noteSpan("VACUUM", op.fromLsn);
    if (!error && CONTROLS.includes(op.kind)) tally.add(op.kind.toUpperCase());
  }

  judgeCommit(session, op) {
    const { errors, situations = [] } = this.model.predict(session, op);
    assert.deepEqual(errors, [], `${session}'s commit should have failed with ${errors}`);
    for (const what of situations) this.tally.add(what);
    this.model.commit(session);
  }

  countUndone(effects, cause) {
    this.tally.add(`cascaded writes undone by ${cause}`, effects.filter(({ isCascaded }) => isCascaded).length);
  }

  judgeAnswer(session, op, rows) {
    const { model, subject } = this;
    const { level, snapshot } = model.open.get(session);
    const expected = model.predict(session, op, rows);
    // The model does not know how far a waiting write has got, nor which version a key-share lock returns.
    const isUnknown =
      (model.readsDirty(session, op) && this.running.size > 0) || (model.isHeap && op.strength === "key share");
    if (!isUnknown) {
      assert.deepEqual(expected.errors, [], `${session} should have failed with ${expected.errors}`);
      const wrong = difference(rows, expected.rows);
      assert(!wrong, `${session}, in "${toSql(subject, op)}": ${wrong}`);
      assert(subject.isInOrder?.(op, rows) ?? true, `${session}, in "${toSql(subject, op)}": rows out of order`);
      for (const what of expected.situations ?? subject.situations?.(op, rows) ?? []) this.tally.add(what);
      this.tally.add(`answers at ${level}`);
      if (op.kind === "read" && snapshot < model.newest) this.tally.add("reads of an old snapshot");
    }
    model.apply(session, expected.effects);
  }

  judgeError(session, op, { condition, message }) {
    const { model } = this;
    const { errors, risks = [], refusals = [] } = model.predict(session, op);
    const allowed = [...errors, ...risks];
    if (op.where && model.takesLocks(session, op) && this.mayDeadlock) allowed.push("deadlock_detected");
    if (op.kind === "commit" && this.subject.defersChecks && this.mayDeadlock) allowed.push("deadlock_detected");
    if (model.isHeap && model.open.get(session)?.level === "serializable") allowed.push("serialization_failure");
    assert(allowed.includes(condition), `${session}, in "${toSql(this.subject, op)}": ${message}`);
    this.tally.add(condition);
    for (const refusal of refusals) if (refusal.condition === condition) this.tally.add(refusal.situation);
    if (op.kind === "commit") model.open.delete(session);
    else model.fail(session, condition);
  }

  /** The power may fail again during the read. */
  readAfterRecovery(sql) {
    let dump = this.step(MAIN, sql);
    while (dump.crashed) dump = this.step(MAIN, sql);
    const [{ rows, error }] = dump.endings;
    assert(!error, `after recovery: ${error?.message}`);
    return rows;
  }

  /** The table must be as some commit left it: the last acknowledged, or the one that the crash cut short. */
  judgeRecovery() {
    const { model, tally, subject } = this;
    const acknowledged = model.newest;
    const inDoubt = this.commitInDoubt();
    for (const { effects } of model.open.values()) this.countUndone(effects, "a crash");
    model.open.clear();
    this.running.clear();
    const rows = this.readAfterRecovery(toSql(subject, subject.everything));

    const differsFrom = (at) =>
      difference(
        rows,
        [...model.commits[at].table.values()].map((row) => subject.output(subject.everything, row)),
      );
    let survivor = model.newest;
    while (differsFrom(survivor)) {
      assert(
        survivor-- > (this.isRelaxed ? this.durable : acknowledged),
        `after recovery, ${differsFrom(acknowledged)}`,
      );
    }
    const lost = model.commits.splice(survivor + 1).slice(0, Math.max(0, acknowledged - survivor));
    tally.add(
      "acknowledged commits lost",
      lost.filter(({ effects }) => effects.some(({ kind }) => kind === "write")).length,
    );
    if (inDoubt && survivor > acknowledged) tally.add("crashes of a commit: logged but not acknowledged");
    else if (inDoubt?.isLogged) tally.add("crashes of a commit: changes logged, commit not");
    else if (inDoubt) tally.add("crashes of a commit: nothing logged");
    this.durable = survivor;
    this.checkStructure();
  }

  /** If the interrupted statement would have committed a write, the model commits it, for recovery to keep or lose. */
  commitInDoubt() {
    const { model, interrupted: session } = this;
    const op = this.running.get(session);
    if (op && workOf(op)) this.tally.add(`crashes during ${workOf(op)}`);
    const transaction = model.open.get(session);
    if (!transaction || !(transaction.autocommit || op.kind === "commit")) return undefined;
    const { effects, errors } = model.predict(session, op);
    transaction.effects.push(...effects);
    if (errors.length > 0 || !transaction.effects.some(({ kind }) => kind === "write")) return undefined;
    model.commit(session);
    return { isLogged: this.probe.cutLsn > transaction.firstLsn };
  }
}
