/** The forms of dates, timestamps and intervals. */
import { narrowInteger, type Value } from "./types.js";

export const DAY_US = 86_400_000_000;
/** Where months must be weighed against days, each counts as this many. */
export const MONTH_DAYS = 30;

/* As in PostgreSQL, 'infinity' and '-infinity' are the ends of the integer that holds the value. */
export const INFINITE_DATES: readonly number[] = [-(2 ** 31), 2 ** 31 - 1];
export const INFINITE_TIMESTAMPS: readonly bigint[] = [-(2n ** 63n), 2n ** 63n - 1n];

/** MySQL's 0000-00-00 is kept as the day before 0001-01-01. */
export const ZERO_DATE = -730_120;
export const ZERO_TIMESTAMP = BigInt(ZERO_DATE) * BigInt(DAY_US);

type IntervalParts = readonly [months: number, days: number, microseconds: number];
export type Interval = number | IntervalParts;

/** One that reads the same once its hours are carried into days is a plain number: "1 day 12:00:00", but not "36:00:00". */
export function intervalOf(months: number, days: number, microseconds: number): Interval {
  const total = days * DAY_US + microseconds;
  const isPlain = months === 0 && Math.abs(microseconds) < DAY_US && days * microseconds >= 0;
  return isPlain && Number.isSafeInteger(total) ? total + 0 : [months + 0, days + 0, microseconds + 0];
}

export function intervalParts(interval: Value): IntervalParts {
  if (typeof interval !== "number") return interval as IntervalParts;
  const microseconds = (interval % DAY_US) + 0;
  return [0, (interval - microseconds) / DAY_US, microseconds];
}

/** Its length in microseconds, by which intervals are ordered. */
export function intervalSpan(interval: Value): number | bigint {
  if (typeof interval === "number") return interval;
  const [months, days, microseconds] = interval as IntervalParts;
  return narrowInteger(BigInt(months * MONTH_DAYS + days) * BigInt(DAY_US) + BigInt(microseconds));
}
