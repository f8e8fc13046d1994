import { comparisonsToSort, DEFAULT_HARDWARE, Machine, Process, Random } from "@mvcc-lab/core";
import fc from "fast-check";
import { describe, expect, it } from "vitest";

function timedMachine(cores = 1) {
  const machine = new Machine({ hardware: { ...DEFAULT_HARDWARE, cores } });
  machine.workTakesTime = true;
  return machine;
}

describe("the scheduler", () => {
  it("wakes sleepers in order of time, wherever its caller pauses it", () => {
    const naps = fc.array(fc.array(fc.integer({ min: 1, max: 50 }), { maxLength: 8 }), { maxLength: 12 });
    const wakeUps = (sleepers, stepUs) => {
      const machine = new Machine();
      const log = [];
      sleepers.forEach((durations, name) => {
        machine.spawn(`${name}`, function* (process) {
          for (const durationUs of durations) {
            if (process.sleep(durationUs) === "wait") yield;
            log.push([machine.nowUs, name]);
          }
        });
      });
      for (let limitUs = 0; limitUs <= 1000; limitUs += stepUs) machine.scheduler.runUntil(limitUs);
      return log;
    };
    const property = fc.property(naps, fc.integer({ min: 1, max: 100 }), (sleepers, stepUs) => {
      const log = wakeUps(sleepers, stepUs);
      expect(log).toHaveLength(sleepers.flat().length);
      expect(log).toEqual(log.toSorted((a, b) => a[0] - b[0]));
      expect(log).toEqual(wakeUps(sleepers, 1000));
    });
    fc.assert(property, { seed: 1 });
  });

  it("tells a timeout from a wake-up", () => {
    const machine = new Machine();
    const outcomes = [];
    const waiter = machine.spawn("waiter", function* (process) {
      for (let round = 0; round < 2; round++) {
        process.block(100);
        yield;
        outcomes.push([machine.nowUs, process.timedOut]);
      }
    });
    machine.scheduler.runUntil(30);
    waiter.wake();
    machine.scheduler.runUntil(1000);
    expect(outcomes).toEqual([
      [30, false],
      [130, true],
    ]);
  });

  it("leaves a blocked process blocked when nothing else moves the clock", () => {
    const machine = new Machine();
    const waiter = new Process(machine.scheduler, "waiter", () => waiter.block(100));
    waiter.wake();
    machine.scheduler.runUntilBlocked();
    expect([waiter.state, machine.nowUs]).toEqual(["blocked", 0]);
  });
});

describe("the machine", () => {
  it.each([
    [1, [600, 1200]],
    [2, [600, 600]],
  ])("queues work on %i core(s)", (cores, expected) => {
    const machine = timedMachine(cores);
    const ends = [];
    for (const name of ["a", "b"]) {
      machine.spawn(name, function* () {
        machine.work.statements += 600 / machine.costs.statements;
        if (machine.pay() === "wait") yield;
        ends.push(machine.nowUs);
      });
    }
    machine.scheduler.runUntilBlocked();
    expect(ends).toEqual(expected);
  });

  it.each([
    ["one reader of a quick disk pays the latency alone", 1, 50_000, 100_000],
    ["one reader of a slow disk waits for its IOPS", 1, 1000, 999_100],
    ["eight readers overlap on a quick disk", 8, 100_000, 100_070],
    ["eight readers share a slow disk", 8, 1000, 7_999_100],
  ])("%s", (_, readers, iops, expectedUs) => {
    const machine = new Machine({ hardware: { ...DEFAULT_HARDWARE, iops } });
    machine.workTakesTime = true;
    for (let reader = 0; reader < readers; reader++) {
      machine.spawn("reader", function* () {
        for (let page = 0; page < 1000; page++) {
          machine.disk.transfers++;
          machine.ioUs += machine.hardware.readLatencyUs;
          if (machine.pay() === "wait") yield;
        }
      });
    }
    machine.scheduler.runUntilBlocked();
    expect(machine.nowUs).toBe(expectedUs);
  });

  it("ends its background processes when the power fails", () => {
    const machine = timedMachine();
    let ticks = 0;
    machine.spawn("ticker", function* (process) {
      for (; ; ticks++) if (process.sleep(10) === "wait") yield;
    });
    machine.scheduler.runUntil(35);
    machine.powerOff();
    machine.scheduler.runUntil(100);
    expect(ticks).toBe(3);
  });
});

it("counts n log n comparisons for a whole sort, and one a row to find the least", () => {
  expect(comparisonsToSort(1024)).toBe(10_240);
  expect(comparisonsToSort(1024, 1)).toBe(1023);
  expect([comparisonsToSort(1), comparisonsToSort(0), comparisonsToSort(9, 0)]).toEqual([0, 0, 0]);
});

it("draws the same stream from a seed and label, and another from any other", () => {
  const draw = (random) => Array.from({ length: 5 }, () => random.integer(1, 1e9));
  expect(draw(new Random(7, "a"))).toEqual(draw(new Random(7, "a")));
  expect(draw(new Random(7, "a"))).not.toEqual(draw(new Random(7, "b")));
  expect(draw(new Random(7, "a"))).not.toEqual(draw(new Random(8, "a")));
});
