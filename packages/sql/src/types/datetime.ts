/** Dates, times and timestamps. The time zone is always UTC. */
import { EPOCH_MS, INFINITE_DATES, INFINITE_TIMESTAMPS, narrowInteger, ZERO_TIMESTAMP } from "@mvcc-lab/core";
import { fail, unsupported } from "../errors.js";
import { add, type Integer, multiply, remainder, roundHalfEven, subtract } from "./integers.js";

export const SECOND_US = 1_000_000;
export const MINUTE_US = 60 * SECOND_US;
export const HOUR_US = 60 * MINUTE_US;
export const DAY_US = 24 * HOUR_US;
const DAY_MS = DAY_US / 1000;

/** The units of fixed length, by their singular names. */
export const UNITS_US = new Map([
  ["microsecond", 1],
  ["millisecond", 1000],
  ["second", SECOND_US],
  ["minute", MINUTE_US],
  ["hour", HOUR_US],
  ["day", DAY_US],
  ["week", 7 * DAY_US],
]);
const ABBREVIATIONS = new Map(
  Object.entries({
    us: "microsecond",
    usec: "microsecond",
    ms: "millisecond",
    msec: "millisecond",
    s: "second",
    sec: "second",
    m: "minute",
    min: "minute",
    h: "hour",
    hr: "hour",
    d: "day",
    w: "week",
    mon: "month",
    y: "year",
    yr: "year",
    centurie: "century",
    millennia: "millennium",
  }),
);

export function unitName(spelling: string): string {
  const lower = spelling.toLowerCase();
  const singular = lower.replace(/s$/, "");
  return ABBREVIATIONS.get(lower) ?? ABBREVIATIONS.get(singular) ?? singular;
}

/** Months count from 1, and may overflow into the year. */
export const dateOf = (year: number, month: number, day: number): number =>
  (new Date(0).setUTCFullYear(year, month - 1, day) - EPOCH_MS) / DAY_MS;

export const calendarOf = (date: number): Date => new Date(EPOCH_MS + date * DAY_MS);
export const midnightOf = (date: number): Integer =>
  INFINITE_DATES.includes(date) ? INFINITE_TIMESTAMPS[Number(date > 0)] : multiply(date, DAY_US);

export const UNIX_EPOCH = midnightOf(dateOf(1970, 1, 1));

const FIRST_DATE = dateOf(1, 1, 1);
const END_DATE = dateOf(10_000, 1, 1);
const FIRST_TIMESTAMP = midnightOf(FIRST_DATE);
const END_TIMESTAMP = midnightOf(END_DATE);

const outsideCalendar = (): never => fail("datetime_field_overflow", "date out of range: years go from 1 to 9999");
export const checkDate = (date: number): number => (date >= FIRST_DATE && date < END_DATE ? date : outsideCalendar());
export const checkTimestamp = (timestamp: Integer): Integer =>
  timestamp >= FIRST_TIMESTAMP && timestamp < END_TIMESTAMP ? timestamp : outsideCalendar();

export const isInfinite = (timestamp: Integer): boolean =>
  typeof timestamp === "bigint" && INFINITE_TIMESTAMPS.includes(timestamp);

/** Whether MySQL's four-byte TIMESTAMP can hold it. */
export const isUnixTimestamp = (timestamp: Integer): boolean =>
  timestamp > UNIX_EPOCH && timestamp < Number(UNIX_EPOCH) + 2 ** 31 * SECOND_US;

/** A day that the new month lacks becomes its last. */
export function addMonths(timestamp: Integer, months: number): Integer {
  if (months === 0) return timestamp;
  const calendar = calendarOf(dateOfTimestamp(timestamp));
  const [year, month] = [calendar.getUTCFullYear(), calendar.getUTCMonth() + 1 + months];
  const date = Math.min(dateOf(year, month, calendar.getUTCDate()), dateOf(year, month + 1, 0));
  return add(midnightOf(checkDate(date)), elapsedIn(timestamp, DAY_US));
}

/** How far a timestamp is into its second, day or other unit. */
export const elapsedIn = (timestamp: Integer, unitUs: number): number =>
  (Number(remainder(timestamp, unitUs)) + unitUs) % unitUs;

export const dateOfTimestamp = (timestamp: Integer): number =>
  isInfinite(timestamp)
    ? INFINITE_DATES[Number(timestamp > 0)]
    : Math.round(Number(subtract(timestamp, elapsedIn(timestamp, DAY_US))) / DAY_US);

export function roundTimestamp(timestamp: Integer, fractionalDigits: number): Integer {
  const unitUs = 10 ** (6 - fractionalDigits);
  const excess = Number(remainder(timestamp, unitUs));
  return add(timestamp, Math.abs(excess) * 2 >= unitUs ? Math.sign(excess) * unitUs - excess : -excess);
}

export const timestampOfUnixSeconds = (seconds: number): Integer =>
  Number.isFinite(seconds)
    ? checkTimestamp(add(narrowInteger(BigInt(roundHalfEven(seconds * SECOND_US))), UNIX_EPOCH))
    : outsideCalendar();

const ISO_TIMESTAMP =
  /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:(?:t| +)(\d\d?):(\d\d?)(?::(\d\d?(?:\.\d+)?))?)? *(?:z|utc|gmt|([+-])(\d\d?)(?::?(\d\d)(?::(\d\d))?)?)?( bc)?$/;

/**
 * Reads ISO 8601. An offset counts only for a type that has a time zone.
 * @param hasZero the type is MySQL's, and so has the zero date
 */
export function parseTimestamp(text: string, type: "date" | "timestamp" | "timestamptz", hasZero = false): Integer {
  const lower = text.trim().toLowerCase();
  if (lower === "epoch") return UNIX_EPOCH;
  if (/^[+-]?infinity$/.test(lower)) return INFINITE_TIMESTAMPS[Number(lower[0] !== "-")];
  if (hasZero && /^0000-00-00( 00:00:00(\.0*)?)?$/.test(lower)) return ZERO_TIMESTAMP;
  if (/^(now|today|tomorrow|yesterday)$/.test(lower)) unsupported(`the ${type} '${lower}' anywhere but in a constant`);
  const match = ISO_TIMESTAMP.exec(lower.replace(/^(\d{4})(\d\d)(\d\d)\b/, "$1-$2-$3"));
  if (!match) {
    fail("invalid_datetime_format", `invalid input syntax for type ${type}: "${text}"; write 2025-01-31 12:00:00`);
  }
  const [, writtenYear, month, day, hour, minute, second, , offsetHours, offsetMinutes, offsetSeconds] = match.map(
    (each) => Number(each ?? 0),
  );
  // A dump may spell the first instant of year 1 as the evening before, in 1 BC.
  const year = match[11] ? 1 - writtenYear : writtenYear;
  const date = dateOf(year, month, day);
  const timeUs = hour * HOUR_US + minute * MINUTE_US + roundHalfEven(second * SECOND_US);
  if (
    writtenYear < 1 ||
    calendarOf(date).getUTCMonth() !== month - 1 ||
    minute > 59 ||
    second >= 61 ||
    timeUs > DAY_US
  ) {
    fail("datetime_field_overflow", `date/time field value out of range: "${text}"`);
  }
  if (type === "date") return midnightOf(checkDate(date));
  const offsetUs =
    (match[7] === "-" ? -1 : 1) * (offsetHours * HOUR_US + offsetMinutes * MINUTE_US + offsetSeconds * SECOND_US);
  return checkTimestamp(add(midnightOf(date), type === "timestamptz" ? timeUs - offsetUs : timeUs));
}

const MAX_MYSQL_TIME_US = 839 * HOUR_US - 1;

/** MySQL's TIME is also a duration, so it may be negative or last for days. */
export function parseTime(text: string, isDuration: boolean): number {
  const [, sign, days = 0, hours, minutes, seconds = 0, half] =
    /^(?:\d{4}-\d\d-\d\d[t ])?(-?)(?:(\d{1,2}) )?(\d{1,3}):(\d\d?)(?::(\d\d?(?:\.\d+)?))? ?(?:([ap])m|z|[+-]\d\d(?::?\d\d)?)?$/.exec(
      text.trim().toLowerCase(),
    ) ?? fail("invalid_datetime_format", `invalid input syntax for type time: "${text}"`);
  const hour = half ? (Number(hours) % 12) + (half === "p" ? 12 : 0) : Number(hours);
  const timeUs =
    Number(days) * DAY_US + hour * HOUR_US + Number(minutes) * MINUTE_US + roundHalfEven(Number(seconds) * SECOND_US);
  const fits = isDuration ? timeUs <= MAX_MYSQL_TIME_US : timeUs <= DAY_US && !sign;
  if (!fits || Number(minutes) > 59 || Number(seconds) >= 61) {
    fail("datetime_field_overflow", `date/time field value out of range: "${text}"`);
  }
  return sign ? 0 - timeUs : timeUs;
}
