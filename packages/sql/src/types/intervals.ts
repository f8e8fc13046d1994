/** Intervals: months, days and microseconds, each kept by itself. */
import { type Interval, intervalOf, intervalParts, MONTH_DAYS, type Value } from "@mvcc-lab/core";
import { fail } from "../errors.js";
import {
  addMonths,
  checkTimestamp,
  DAY_US,
  HOUR_US,
  isInfinite,
  MINUTE_US,
  midnightOf,
  roundTimestamp,
  SECOND_US,
  UNITS_US,
  unitName,
} from "./datetime.js";
import { add, type Integer, remainder, roundHalfEven, subtract } from "./integers.js";

export const UNITS_MONTHS = new Map([
  ["month", 1],
  ["quarter", 3],
  ["year", 12],
  ["decade", 120],
  ["century", 1200],
  ["millennium", 12_000],
]);

export function makeInterval(months: number, days: number, microseconds: number): Interval {
  const rounded = roundHalfEven(microseconds);
  if ((months | 0) === months && (days | 0) === days && Number.isSafeInteger(rounded)) {
    return intervalOf(months, days, rounded);
  }
  return fail("datetime_field_overflow", "interval out of range");
}

/** What is left of a month becomes days, and what is left of a day becomes time. */
function cascade(months: number, days: number, microseconds: number): Interval {
  const nearest = (value: number) => Math.round(value * 1e6) / 1e6;
  const spilt = nearest((months % 1) * MONTH_DAYS);
  const rest = (spilt % 1) + (days % 1);
  const wholeDays = Math.trunc(days) + Math.trunc(spilt) + Math.trunc(rest);
  return makeInterval(Math.trunc(months), wholeDays, microseconds + (rest % 1) * DAY_US);
}

export function addIntervals(left: Value, right: Value): Interval {
  const [first, second] = [intervalParts(left), intervalParts(right)];
  return makeInterval(first[0] + second[0], first[1] + second[1], first[2] + second[2]);
}

export function scaleInterval(interval: Value, scale: (part: number) => number): Interval {
  const [months, days, microseconds] = intervalParts(interval);
  return cascade(scale(months), scale(days), scale(microseconds));
}

export const negateInterval = (interval: Value): Interval =>
  typeof interval === "number" ? 0 - interval : scaleInterval(interval, (part) => 0 - part);

export function addInterval(timestamp: Integer, interval: Value): Integer {
  if (isInfinite(timestamp)) return timestamp;
  if (typeof interval === "number") return checkTimestamp(add(timestamp, interval));
  const [months, days, microseconds] = intervalParts(interval);
  return checkTimestamp(add(add(addMonths(timestamp, months), midnightOf(days)), microseconds));
}

export function intervalBetween(later: Integer, earlier: Integer): Interval {
  if (isInfinite(later) || isInfinite(earlier)) fail("feature_not_supported", "an infinite interval is not supported");
  const span = subtract(later, earlier);
  if (typeof span === "number") return span;
  return makeInterval(0, Number(span / BigInt(DAY_US)), Number(remainder(span, DAY_US)));
}

/** Undefined for no unit. */
export function intervalOfUnit(amount: number, unit: string): Interval | undefined {
  const months = UNITS_MONTHS.get(unit);
  if (months) return months === 1 ? cascade(amount, 0, 0) : makeInterval(roundHalfEven(amount * months), 0, 0);
  const unitUs = UNITS_US.get(unit);
  if (unitUs === undefined) return undefined;
  return unitUs < DAY_US ? makeInterval(0, 0, amount * unitUs) : cascade(0, amount * (unitUs / DAY_US), 0);
}

/** Drops what is finer than the type keeps. */
export function fitInterval(interval: Value, lastField = "second", precision = 6): Interval {
  const [months, days, microseconds] = intervalParts(interval);
  if (lastField === "second") return makeInterval(months, days, Number(roundTimestamp(microseconds, precision)));
  if (lastField === "day") return makeInterval(months, days, 0);
  const unitUs = UNITS_US.get(lastField);
  if (unitUs) return makeInterval(months, days, microseconds - (microseconds % unitUs));
  return makeInterval(lastField === "year" ? months - (months % 12) : months, 0, 0);
}

const PART = /\s*([+-]?)\s?(?:(\d+):(\d\d?)(?::(\d\d?(?:\.\d+)?))?|(\d+)-(\d+)|(\d+\.?\d*|\.\d+)\s*([a-z]*)),?/gy;
const MAX_TEXT_LENGTH = 256;

/** P1Y2M3DT4H is "1 y 2 mon 3 d 4 h". */
function fromIso8601(text: string): string {
  const [, date, time = ""] = /^p((?:-?[\d.]+[ymwd])*)(?:t((?:-?[\d.]+[hms])+))?$/.exec(text) ?? [];
  return date === undefined ? text : `${date.replace("m", "mon")}${time}`;
}

/** @param lastUnit that of a last number that has none */
export function parseInterval(text: string, lastUnit = "second"): Interval {
  const invalid = () => fail("invalid_datetime_format", `invalid input syntax for type interval: "${text}"`);
  if (text.length > MAX_TEXT_LENGTH) invalid();
  const [, body, ago] = /^@?(.*?)( ago)?$/s.exec(fromIso8601(text.trim().toLowerCase())) as RegExpExecArray;
  if (/^[+-]?infinity$/.test(body)) fail("feature_not_supported", "an infinite interval is not supported");
  const parts = [...body.matchAll(PART)];
  if (parts.length === 0 || parts.map(([part]) => part).join("") !== body) invalid();
  let total: Interval = 0;
  for (const [at, [, sign, hours, minutes, seconds = 0, years, months, amount, spelling]] of parts.entries()) {
    const unit = spelling ? unitName(spelling) : at === parts.length - 1 ? lastUnit : "day";
    const part = hours
      ? makeInterval(0, 0, Number(hours) * HOUR_US + Number(minutes) * MINUTE_US + Number(seconds) * SECOND_US)
      : years
        ? makeInterval(12 * Number(years) + Number(months), 0, 0)
        : (intervalOfUnit(Number(amount), unit) ?? invalid());
    total = addIntervals(total, sign === "-" ? negateInterval(part) : part);
  }
  return ago ? negateInterval(total) : total;
}
