/**
 * What a script cannot show: clients, group commit, autovacuum, purge and checkpoints all at once in virtual time.
 * Tellers move money between accounts, so the tables are a plain function of the transfers that committed.
 */
import { strict as assert } from "node:assert";
import { DEFAULT_COSTS, DEFAULT_HARDWARE, PowerLoss, Random, TIME_UNITS } from "@mvcc-lab/core";
import { Database, parseScript, ScriptPlayer } from "@mvcc-lab/lab";
import { around, Probe } from "./probe.js";
import { PLUGINS } from "./referee.js";

const TELLERS = 5;
/** Each transfer adds a receipt and deletes an old one, which gives cleanup its work. */
const RECEIPTS_KEPT = 8;
/** The tellers all start at each beat, so that their commits meet each other and the purge of each second. */
const BEAT_US = 500_000;
const FLUSH_LATENCY_US = 3000;
/** On a slow processor, cleanup takes many slices and clients get in between them. */
const SLOW_COSTS = Object.fromEntries(Object.entries(DEFAULT_COSTS).map(([work, cost]) => [work, 30 * cost]));
/** Long enough for PostgreSQL's shortest checkpoint_timeout. */
const LONGEST_DAY_US = 40 * TIME_UNITS.s;
/** A timed flush of the log comes at least once a second. */
const LONGEST_LOSS_US = 1.1 * TIME_UNITS.s;
const CONFLICTS = ["deadlock_detected", "serialization_failure"];

const schema = (accounts, fillfactor) => `
  create table account (id int primary key, balance int, branch int, pad text) with (fillfactor = ${fillfactor});
  create index account_branch on account (branch);
  create table receipt (teller int, number int, tag varchar(400), primary key (teller, number));
  create index receipt_tag on receipt (tag, number);
  insert into account select n, 0, n % 10, repeat('p', 1500) from generate_series(0, ${accounts - 1}) as n;
  checkpoint;`;

/** When a planned failure may strike. */
export const MOMENTS = {
  "any write": () => true,
  "background cleanup": ({ maintenance }) => /^purging$|account|receipt/.test(maintenance.activity()),
  "a background checkpoint": ({ machine }) => /checkpointer|page cleaner/.test(machine.scheduler.current.name),
};

export class Bank {
  /** For each teller, its transfers that have been sent to commit, in order. */
  transfers = Array.from({ length: TELLERS }, () => []);
  /** The failure that is waiting for its moment. */
  planned = undefined;

  constructor(engine, { seed, accounts, settings, fillfactor, isRelaxed }, tally) {
    Object.assign(this, { accounts, isRelaxed, tally, random: new Random(seed) });
    const hardware = { ...DEFAULT_HARDWARE, flushLatencyUs: FLUSH_LATENCY_US };
    this.database = new Database(PLUGINS[engine], { settings, machine: { hardware, costs: SLOW_COSTS, seed } });
    this.machine = this.database.machine;
    this.probe = new Probe(this.database, tally);
    this.query(schema(accounts, fillfactor));
    for (const write of ["writePage", "flushLog", "writeControlFile", "truncate"]) {
      around(this.machine.disk, write, (original, ...given) => {
        this.strikeIfDue();
        original(...given);
      });
    }
  }

  /** Opens for business until the power fails, or the day is over. Then recovers and checks the books. */
  survive({ moment, writes, share, inRecovery }) {
    const { database, machine } = this;
    this.open();
    this.planned = { moment, writes, share };
    const hasStruck = losesPower(() => machine.scheduler.runUntil(machine.nowUs + LONGEST_DAY_US));
    if (hasStruck) this.tally.add(`crashes during ${moment}`);
    if (this.transfers.filter((each) => each.length > 0 && !each.at(-1).ackedUs).length > 1) {
      this.tally.add("crashes with several commits under way");
    }
    machine.workTakesTime = false;
    this.planned = inRecovery && { moment: "any write", ...inRecovery };
    while (losesPower(() => database.crash()));
    this.planned = undefined;
    this.checkTransfers();
    this.checkTables();
    assert.deepEqual(database.engine.checkStructure(), []);
    this.tally.add("structure checks");
  }

  strikeIfDue() {
    const { planned } = this;
    if (!planned || !MOMENTS[planned.moment](this.database) || planned.writes-- > 0) return;
    this.machine.disk.losePowerAfter(0, planned.share);
    this.planned = undefined;
  }

  open() {
    const { database, machine } = this;
    machine.workTakesTime = true;
    database.startBackground();
    for (let teller = 0; teller < TELLERS; teller++)
      machine.spawn(`teller ${teller}`, (process) => this.serve(teller, process));
    machine.spawn("auditor", (process) => this.audit(process));
    let lastWakeUs = 0;
    around(this.probe.log, "awaitFlush", (original, lsn) => {
      const progress = original(lsn);
      if (progress === "done") return progress;
      if (machine.scheduler.current.dueUs === lastWakeUs) this.tally.add("commits that shared a flush");
      lastWakeUs = machine.scheduler.current.dueUs;
      return progress;
    });
  }

  *serve(teller, process) {
    const run = this.connect(process);
    for (;;) {
      if (process.sleep(BEAT_US - (this.machine.nowUs % BEAT_US) + this.random.integer(0, 2000)) === "wait") yield;
      try {
        yield* this.transfer(teller, run);
      } catch (error) {
        if (!CONFLICTS.includes(error.condition)) throw error;
        this.tally.add(error.condition);
        yield* run("rollback");
      }
    }
  }

  *transfer(teller, run) {
    const { random, machine, tally } = this;
    const [from, to] = [random.integer(0, this.accounts - 1), random.integer(0, this.accounts - 1)];
    const amount = random.integer(1, 1000);
    const number = this.transfers[teller].length;
    yield* run(
      `start transaction isolation level ${["read committed", "repeatable read", "serializable"][teller % 3]}`,
    );
    yield* run("update account set balance = balance - $1, branch = $2 where id = $3", amount, amount % 10, from);
    yield* run("savepoint mistake");
    yield* run("delete from account where id = $1", to);
    yield* run("rollback to savepoint mistake");
    yield* run(
      "update account set balance = balance + $1, pad = repeat('q', $2) where id = $3",
      amount,
      800 + amount,
      to,
    );
    yield* run("insert into receipt values ($1, $2, repeat('t', $3))", teller, number, 300 + (amount % 100));
    yield* run("delete from receipt where teller = $1 and number = $2", teller, number - RECEIPTS_KEPT);
    if (random.next() < 0.1) return yield* run("rollback");

    const transfer = { from, to, amount, sentUs: machine.nowUs };
    this.transfers[teller].push(transfer);
    try {
      yield* run("commit");
    } catch (error) {
      if (!(error instanceof PowerLoss)) this.transfers[teller].pop();
      throw error;
    }
    transfer.ackedUs = machine.nowUs;
    tally.add("COMMIT");
  }

  /** Holds a snapshot against cleanup for a while. By table or by index, it must find the same balances, adding up to zero. */
  *audit(process) {
    const run = this.connect(process);
    const totals = "select count(*), sum(balance), sum(balance * id), sum(branch) from account";
    for (;;) {
      yield* run("start transaction isolation level repeatable read");
      const first = yield* run(totals);
      assert.deepEqual(first.split(",").slice(0, 2), [String(this.accounts), "0"], "an audit saw part of a transfer");
      if (process.sleep(this.random.integer(0, 6) * BEAT_US) === "wait") yield;
      assert.equal(yield* run(`${totals} where branch >= 0`), first, "a snapshot changed");
      yield* run("commit");
      this.tally.add("audits");
      if (process.sleep(this.random.integer(1, 6) * BEAT_US) === "wait") yield;
    }
  }

  /** Gives a routine that runs one statement, and returns its rows as text or throws its error. */
  connect(process) {
    const session = this.database.openSession({ name: process.name, process, onNotice: () => {} });
    const prepared = new Map();
    return function* (sql, ...parameters) {
      const statement = prepared.get(sql) ?? session.prepare(sql, 1);
      prepared.set(sql, statement);
      while (statement.run(parameters) === "wait") yield;
      if (statement.error) throw statement.error;
      return statement.rows.join();
    };
  }

  query(script) {
    const player = new ScriptPlayer(this.database);
    const steps = parseScript(script).map((line) => player.play(line));
    player.close();
    for (const { error } of steps) assert(!error, error?.message);
    return steps.at(-1).rows?.map((row) => row.map(Number));
  }

  /** Learns from the receipts how many of each teller's transfers survived, and forgets the others if they may be lost. */
  checkTransfers() {
    const { tally, machine } = this;
    const counts = new Map(this.query("select teller, max(number) + 1 from receipt group by teller"));
    const lost = this.transfers.flatMap((transfers, teller) => transfers.splice(counts.get(teller) ?? 0));
    const kept = this.transfers.flat();
    for (const { ackedUs } of lost.filter((transfer) => transfer.ackedUs)) {
      assert(this.isRelaxed, "an acknowledged commit was lost");
      assert(machine.nowUs - ackedUs < LONGEST_LOSS_US, "a commit from before the last timed flush was lost");
      assert(
        kept.every(({ sentUs }) => sentUs <= ackedUs),
        "a commit was lost, and a later one kept",
      );
      tally.add("acknowledged commits lost");
    }
    for (const transfer of kept.filter(({ ackedUs }) => !ackedUs)) {
      transfer.ackedUs = machine.nowUs;
      tally.add("commits kept but never acknowledged");
    }
  }

  checkTables() {
    const balances = Array.from({ length: this.accounts }, (_, id) => [id, 0]);
    for (const { from, to, amount } of this.transfers.flat()) {
      balances[from][1] -= amount;
      balances[to][1] += amount;
    }
    const receipts = this.transfers.flatMap((each, teller) =>
      each.map((_, number) => [teller, number]).slice(-RECEIPTS_KEPT),
    );
    assert.deepEqual(this.query("select id, balance from account order by id"), balances);
    assert.deepEqual(this.query("select teller, number from receipt order by teller, number"), receipts);
  }
}

function losesPower(work) {
  try {
    work();
    return false;
  } catch (error) {
    if (error instanceof PowerLoss) return true;
    throw error;
  }
}
