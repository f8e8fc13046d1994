/** A history of rates, cut and merged to fit a run. */
import { RATE_NAMES, type Rates, ratesFrom, writesPerSecond } from "../profile.js";

export interface Phase extends Rates {
  readonly seconds: number;
}

/** The first part of a run lets the table settle, and is not measured. */
export const WARM_UP_SHARE = 1 / 3;
/** Each phase becomes a client of the workload, which takes some milliseconds to set up and to sum up. */
const MAX_PHASES = 128;
/** Rates that stay this close to their average are steady. */
const STEADY = 0.02;
const MAX_REPEATS = 16;

export const totalSeconds = (phases: readonly Phase[]): number => phases.reduce((sum, { seconds }) => sum + seconds, 0);

export function averagePhase(phases: readonly Phase[]): Phase {
  const seconds = totalSeconds(phases);
  const average = (name: keyof Rates) => phases.reduce((sum, phase) => sum + phase[name] * phase.seconds, 0) / seconds;
  return { seconds, ...ratesFrom(average) };
}

/** Merges the neighbours that differ least, so that a quiet night becomes one phase and a burst stays as it was. */
export function mergePhases(phases: readonly Phase[], most: number): readonly Phase[] {
  if (phases.length <= most) return phases;
  const squaredError = (a: Phase, b: Phase) =>
    (RATE_NAMES.reduce((sum, name) => sum + (a[name] - b[name]) ** 2, 0) * a.seconds * b.seconds) /
    (a.seconds + b.seconds);
  const pairs = phases.slice(1).map((next, at) => ({ at, error: squaredError(phases[at], next) }));
  const closest = pairs.sort((a, b) => a.error - b.error).slice(0, Math.ceil((phases.length - most) / 4));
  const joinsNext = new Set(closest.map(({ at }) => at));
  const merged: Phase[] = [];
  for (let at = 0; at < phases.length; at++) {
    merged.push(joinsNext.has(at) ? averagePhase([phases[at], phases[++at]]) : phases[at]);
  }
  return mergePhases(merged, most);
}

function firstSeconds(phases: readonly Phase[], seconds: number): Phase[] {
  const kept: Phase[] = [];
  for (let left = seconds; left > 0 && kept.length < phases.length; left -= phases[kept.length - 1].seconds) {
    kept.push({ ...phases[kept.length], seconds: Math.min(left, phases[kept.length].seconds) });
  }
  return kept;
}

function busiestSeconds(phases: readonly Phase[], seconds: number): Phase[] {
  const writesIn = (phase: Phase) => writesPerSecond(phase) * phase.seconds;
  let best = { start: 0, writes: -1 };
  for (let start = 0, end = 0, covered = 0, writes = 0; start < phases.length; start++) {
    for (; end < phases.length && covered < seconds; end++) {
      covered += phases[end].seconds;
      writes += writesIn(phases[end]);
    }
    if (covered < seconds) break;
    const inside = writes - (covered - seconds) * writesPerSecond(phases[end - 1]);
    if (inside > best.writes) best = { start, writes: inside };
    covered -= phases[start].seconds;
    writes -= writesIn(phases[start]);
  }
  return firstSeconds(phases.slice(best.start), seconds);
}

/** A run at the average rates that ends with the history: several times over if it is short, else its busiest part. */
export function fitPhases(history: readonly Phase[], seconds: number): readonly Phase[] {
  const average = averagePhase(history);
  const isAverage = (phase: Phase) =>
    RATE_NAMES.every((name) => Math.abs(phase[name] - average[name]) <= STEADY * average[name]);
  if (history.every(isAverage)) return [{ ...average, seconds }];
  const measuredSeconds = seconds * (1 - WARM_UP_SHARE);
  const part = average.seconds > measuredSeconds ? busiestSeconds(history, measuredSeconds) : history;
  const repeats = Math.max(1, Math.min(MAX_REPEATS, Math.floor(measuredSeconds / average.seconds)));
  const once = mergePhases(part, Math.floor(MAX_PHASES / repeats));
  const ending = Array.from({ length: repeats }, () => once).flat();
  return [{ ...average, seconds: seconds - totalSeconds(ending) }, ...ending];
}
