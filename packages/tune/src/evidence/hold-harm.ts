/** What a held horizon does to a table, whoever holds it. */
import { type StatsSample, vacuumsOf } from "../sources/sample.js";
import { span } from "../words.js";
import type { Finding } from "./finding.js";
import { DAY_SECONDS, riseOf, type Subject } from "./subject.js";
import { secondsUntilStop } from "./wraparound.js";

/** A transaction that began less long ago, and after the first sample, is ordinary work. */
export const SHORT_SECONDS = 60;
export const NO_SETTING_HELPS = "No autovacuum setting will help, and a rewrite must keep those tuples too.";

/** The held tuples that matter while the hold lasts, and those that matter though it ends by itself. */
export const harmfulNow = ({ trigger, rows }: Subject): number => Math.max(500, Math.min(trigger, rows / 20));
export const harmfulEver = ({ trigger }: Subject): number => Math.max(10_000, 2 * trigger);

/** Whatever a vacuum during the hold left is held. Otherwise the rate tells. */
export function heldTuples({ samples, dyingPerSecond }: Subject, last: StatsSample, seconds: number): number {
  const during = samples.filter(({ timeSeconds }) => timeSeconds >= last.timeSeconds - seconds);
  const wasVacuumed = (last.sinceVacuumSeconds ?? seconds) < seconds || riseOf(during, vacuumsOf) > 0;
  return wasVacuumed ? last.deadTuples : Math.min(last.deadTuples, Math.round(dyingPerSecond * seconds));
}

/** What follows if it never lets go. */
export function outlook(subject: Subject, heldAge: number): Pick<Finding, "severity" | "secondsLeft" | "details"> {
  const secondsLeft = secondsUntilStop(heldAge, subject.xidsPerSecond);
  if (secondsLeft === undefined || secondsLeft > 365 * DAY_SECONDS) return { severity: "warning", details: [] };
  return {
    severity: secondsLeft < DAY_SECONDS ? "critical" : "warning",
    secondsLeft,
    details: [
      `Nothing newer can be frozen, so if it stays, the server will refuse writes in about ${span(secondsLeft)}.`,
    ],
  };
}
