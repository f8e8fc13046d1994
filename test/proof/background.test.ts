import fc from "fast-check";
import { describe, it } from "vitest";
import { ENGINES } from "../support.js";
import { Bank, MOMENTS } from "./bank.js";
import { RELAXED, share, tunings } from "./histories.js";
import { prove, TIMEOUT_MS } from "./prove.js";

/** Settings that keep the background busy. */
const EAGER = {
  heap: fc.record({
    autovacuum_naptime: fc.constant("1s"),
    autovacuum_vacuum_threshold: fc.constantFrom(0, 20),
    autovacuum_vacuum_scale_factor: fc.constant(0),
    autovacuum_vacuum_cost_delay: fc.constantFrom("20ms", "100ms"),
    autovacuum_vacuum_cost_limit: fc.constantFrom(10, 50),
    checkpoint_timeout: fc.constant("30s"),
  }),
  undo: fc.record({ innodb_max_dirty_pages_pct: fc.constantFrom(0, 0.5, 20) }),
};

const failure = fc.record({
  moment: fc.constantFrom(...Object.keys(MOMENTS)),
  writes: fc.nat(12),
  share,
  inRecovery: fc.option(fc.record({ writes: fc.nat(4), share }), { freq: 2, nil: undefined }),
});

const banks = (engine, isRelaxed) =>
  fc
    .record({
      seed: fc.nat(),
      accounts: fc.constantFrom(8, 60, 300),
      tuning: tunings(engine),
      eager: EAGER[engine],
      failures: fc.array(failure, { minLength: 1, maxLength: 6, size: "max" }),
    })
    .map(({ seed, accounts, tuning: { settings, fillfactor }, eager, failures }) => ({
      setup: {
        seed,
        accounts,
        fillfactor,
        isRelaxed,
        settings: { ...settings, ...eager, ...(isRelaxed && RELAXED[engine]) },
      },
      failures,
    }));

const MOMENTS_REACHED = Object.keys(MOMENTS).map((moment) => `crashes during ${moment}`);

describe.each(ENGINES)("%s, with clients and background work in virtual time,", { timeout: TIMEOUT_MS }, (engine) => {
  const run = ({ setup, failures }, tally) => {
    const bank = new Bank(engine, setup, tally);
    for (const each of failures) bank.survive(each);
  };

  it("keeps every acknowledged transfer, and no part of another", () =>
    prove(banks(engine, false), run, {
      runs: [2, 80],
      reaches: [...MOMENTS_REACHED, "commits that shared a flush", "crashes with several commits under way", "audits"],
    }));

  it("loses only the last second's whole transfers when commits do not flush", () =>
    prove(banks(engine, true), run, { runs: [1, 40], reaches: ["acknowledged commits lost"] }));
});
