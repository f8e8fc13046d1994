// A stand-in for the simulation, for tests of what is made of its outcomes.
import { completeProfile } from "../src/profile.js";

export const HEALTHY = {
  tableBytes: 1e9,
  indexBytes: 1e8,
  peakTableBytes: 1e9,
  peakIndexBytes: 1e8,
  peakToastBytes: 0,
  peakToastDeadTuples: 0,
  peakDeadTuples: 5e5,
  hotShare: 0.9,
  pageFullShare: 0,
  vacuumsPerDay: 10,
  forcedVacuums: 0,
  indexPassesPerVacuum: 1,
  vacuumIoBytesPerDay: 1e9,
  vacuumBusyShare: 0.01,
  vacuumSleepShare: 0.005,
  walBytesPerDay: 1e10,
  peakXidAge: 1e7,
  peakMultiXactAge: 0,
  keptUp: true,
  leftOut: [],
};

export const GOAL = { rows: 1e7, share: 0.1, deadTuples: 1e6 };

export const profileWith = (known) => completeProfile({ rows: 1e7, updatesPerSecond: 100, ...known }, () => {});

/** Each run is healthy, but for what `respond` makes of its variant. */
export const standIn = (respond) => async (variants) =>
  variants.map((variant) => ({ ...variant, outcome: { ...HEALTHY, ...respond(variant) } }));
