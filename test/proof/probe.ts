/** Watches a database from outside and counts what it goes through, so that a test can show that it got there. */
import { PowerLoss } from "@mvcc-lab/core";

export class Tally {
  counts = {};

  add(what, count = 1) {
    if (count > 0) this.counts[what] = (this.counts[what] ?? 0) + count;
  }

  of(what) {
    return this.counts[what] ?? 0;
  }
}

/** Puts `wrapper(original, ...arguments)` in the place of one object's method. */
export function around(object, method, wrapper) {
  const original = object[method].bind(object);
  object[method] = (...given) => wrapper(original, ...given);
}

/** Tells `observe` when the method is cut short by a power failure. */
export function onPowerLoss(object, method, observe) {
  around(object, method, (original, ...given) => {
    try {
      return original(...given);
    } catch (error) {
      if (error instanceof PowerLoss) observe(...given);
      throw error;
    }
  });
}

const INSIDES = {
  heap: {
    log: ({ instance }) => instance.wal.log,
    nextXid: ({ instance }) => instance.xids.nextFull,
    onSplit({ instance: { wal, counters } }, note) {
      around(wal, "atomically", (original, write) => {
        const [fromLsn, splits] = [wal.log.insertLsn, counters.indexPageSplits];
        original(write);
        if (counters.indexPageSplits > splits) note(fromLsn);
      });
    },
    metrics: { indexPageSplits: "page splits", hotUpdates: "HOT updates", versionsPruned: "versions pruned" },
  },
  undo: {
    log: ({ parts }) => parts.storage.log,
    nextXid: ({ parts }) => parts.transactions.nextId,
    onSplit({ parts: { mtr, counters } }, note) {
      let splits = counters.pageSplits;
      around(mtr, "commit", (original) => {
        const fromLsn = mtr.startLsn;
        original();
        if (counters.pageSplits > splits) note(fromLsn);
        splits = counters.pageSplits;
      });
    },
    metrics: { pageSplits: "page splits", pageMerges: "page merges", undoRecordsWalked: "undo records walked" },
  },
};

export class Probe {
  /** The stretches of the log that hold a page split or a cleanup. */
  spans = [];
  /** Where the durable log ended at the last crash outside recovery, and the spans up to that crash. */
  cutLsn = 0;
  cutSpans = [];
  isRecovering = false;

  constructor(database, tally) {
    this.database = database;
    this.tally = tally;
    this.insides = INSIDES[database.plugin.name];
    this.watchDisk(database.machine.disk);
    this.watchSplits();
    around(database, "crash", (original) => this.crash(original));
  }

  get log() {
    return this.insides.log(this.database.engine);
  }

  get lsn() {
    return this.log.insertLsn;
  }

  get nextXid() {
    return this.insides.nextXid(this.database.engine);
  }

  definitionOf(table) {
    const { engine, machine, settings } = this.database;
    const connection = engine.connect({ name: "probe", process: machine.scheduler.current, settings, notice() {} });
    const transaction = connection.begin({ isolation: "read committed", readOnly: true, autocommit: true });
    const { definition } = transaction.findRelation(table);
    transaction.rollback();
    connection.close();
    return definition;
  }

  noteSpan(what, fromLsn) {
    this.spans.push({ what, fromLsn, toLsn: this.lsn });
  }

  /** A crash resets the engine's counters, so this comes before each and once at the end. */
  countMetrics() {
    const readings = this.database.readMetrics();
    const names = { ...this.insides.metrics, versionsCleaned: "versions cleaned up" };
    for (const [metric, what] of Object.entries(names)) this.tally.add(what, readings[metric]);
  }

  crash(recover) {
    const { tally } = this;
    tally.add("crashes");
    if (this.isRecovering) tally.add("crashes during recovery");
    else this.inspectLog();
    this.isRecovering = true;
    const report = recover();
    this.isRecovering = false;
    tally.add("pages restored by recovery", report.pagesRestored);
    tally.add("transactions aborted by recovery", report.transactionsAborted);
    tally.add("records undone by recovery", report.recordsUndone);
    this.watchSplits();
    return report;
  }

  inspectLog() {
    this.countMetrics();
    this.cutLsn = this.database.machine.disk.log.durableLsn;
    this.cutSpans = this.spans.splice(0);
    for (const { what, fromLsn, toLsn } of this.cutSpans) {
      if (fromLsn < this.cutLsn && this.cutLsn < toLsn) this.tally.add(`log cut inside ${what}`);
    }
  }

  watchSplits() {
    this.insides.onSplit(this.database.engine, (fromLsn) => this.noteSpan("a page split", fromLsn));
  }

  watchDisk(disk) {
    around(disk, "writePage", (original, file, page, bytes, cause) => {
      if (cause === "eviction") this.tally.add("dirty pages evicted");
      original(file, page, bytes, cause);
    });
    onPowerLoss(disk, "writePage", (file, page, bytes, cause) => {
      const stored = disk.readPage(file, page);
      const hasNewStart = Buffer.compare(stored.subarray(0, 512), bytes.subarray(0, 512)) === 0;
      if (hasNewStart && Buffer.compare(stored, bytes) !== 0) {
        this.tally.add(cause === "doublewrite" ? "torn doublewrite copies" : "torn pages");
      }
    });
  }
}
