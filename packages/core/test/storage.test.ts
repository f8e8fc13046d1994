import { BufferPool, ClockSweep, Machine, PowerLoss, WriteAheadLog } from "@mvcc-lab/core";
import { describe, expect, it } from "vitest";

function boot(machine = new Machine(), capacityPages = 3) {
  const log = new WriteAheadLog(machine);
  const pool = new BufferPool(machine, {
    pageBytes: 2048,
    capacityPages: () => capacityPages,
    policy: new ClockSweep(),
    log,
  });
  return { machine, log, pool, file: pool.open(1) };
}

function append(log, text) {
  const offset = log.reserve(text.length);
  log.bytes.write(text, offset);
  return log.advance(text.length);
}

describe("the buffer pool", () => {
  it("evicts the page least used, and charges a read to bring it back", () => {
    const { machine, pool, file } = boot();
    const pages = Array.from({ length: 4 }, () => pool.extend(file));
    for (const number of [0, 2, 3]) pool.read(file, number);
    machine.pay();
    expect(pages.map((page) => page.resident)).toEqual([true, false, true, true]);
    pool.read(file, 1);
    expect([pool.misses, machine.ioUs]).toEqual([1, machine.hardware.readLatencyUs]);
  });

  it("flushes the log before the page that depends on it", () => {
    const { log, pool, file } = boot();
    const page = pool.extend(file);
    const lsn = append(log, "change");
    pool.markDirty(page, lsn);
    expect(log.flushedLsn).toBe(0);
    pool.write(page, "checkpoint");
    expect(log.flushedLsn).toBe(lsn);
  });

  it("keeps over a crash only what was written, torn by the sector", () => {
    const { machine, pool, file } = boot();
    const page = pool.extend(file);
    const store = (byte) => {
      page.bytes.fill(byte);
      pool.markDirty(page, 0);
      pool.write(page, "eviction");
    };
    store(1);
    machine.disk.losePowerAfter(0, 0.3);
    expect(() => store(2)).toThrow(PowerLoss);
    machine.powerOff();
    const { bytes } = boot(machine).file.pages[0];
    expect([bytes[0], bytes[511], bytes[512], bytes[2047]]).toEqual([2, 2, 1, 1]);
  });
});

describe("the log", () => {
  it("reads back what was flushed, across segments and restarts", () => {
    const { machine, log } = boot();
    const records = Array.from({ length: 100 }, (_, n) => `${n}`.padEnd(1500, "."));
    for (const record of records) append(log, record);
    log.flush(log.insertLsn);
    append(log, "lost");
    const recovered = boot(machine).log;
    recovered.restartAt(99 * 1500);
    recovered.flush(append(recovered, "new"));
    expect(recovered.read(1500).toString()).toBe(`${records.slice(1, 99).join("")}new`);
  });

  it("lets commits that arrive during a flush share the next one", () => {
    const { machine, log } = boot();
    machine.workTakesTime = true;
    const ends = [];
    for (const startUs of [0, 10, 20]) {
      machine.spawn("committer", function* (process) {
        if (process.sleep(startUs) === "wait") yield;
        const lsn = append(log, "commit");
        if (log.awaitFlush(lsn) === "wait") yield;
        log.finishFlush(lsn);
        ends.push(machine.nowUs / machine.hardware.flushLatencyUs);
      });
    }
    machine.scheduler.runUntilBlocked();
    expect(ends).toEqual([1, 2, 2]);
  });
});
