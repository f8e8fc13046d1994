/** Functions of dates, timestamps and intervals. Those that read the clock are the session's. */
import { INFINITE_DATES, intervalParts, MONTH_DAYS, type Value } from "@mvcc-lab/core";
import { fail, unsupported } from "../errors.js";
import {
  calendarOf,
  DAY_US,
  dateOf,
  dateOfTimestamp,
  elapsedIn,
  HOUR_US,
  isInfinite,
  MINUTE_US,
  midnightOf,
  parseTimestamp,
  SECOND_US,
  timestampOfUnixSeconds,
  UNITS_US,
  UNIX_EPOCH,
  unitName,
} from "../types/datetime.js";
import { add, type Integer, multiply, subtract } from "../types/integers.js";
import { addInterval, addIntervals, intervalBetween, makeInterval, negateInterval } from "../types/intervals.js";
import { divide, round } from "../types/numeric.js";
import { fieldsOf } from "./formatting.js";
import { type Overloads, pure } from "./signature.js";

const MONTHS_IN = new Map([
  ["month", 1],
  ["quarter", 3],
  ["year", 12],
]);

function truncate(spelling: string, timestamp: Integer): Integer {
  if (isInfinite(timestamp)) return timestamp;
  const unit = unitName(spelling);
  const date = dateOfTimestamp(timestamp);
  const calendar = calendarOf(date);
  if (unit === "week") return midnightOf(date - ((calendar.getUTCDay() + 6) % 7));
  const months = MONTHS_IN.get(unit);
  if (months) {
    const month = calendar.getUTCMonth();
    return midnightOf(dateOf(calendar.getUTCFullYear(), month - (month % months) + 1, 1));
  }
  return subtract(timestamp, elapsedIn(timestamp, UNITS_US.get(unit) ?? unsupported(`the unit "${spelling}"`)));
}

const inSeconds = (microseconds: Integer): string => divide(String(microseconds), "1000000", 6);

/** The fields that a time of day and an interval share. */
function clockField(spelling: string, microseconds: number): string {
  switch (unitName(spelling)) {
    case "hour":
      return String(Math.trunc(microseconds / HOUR_US));
    case "minute":
      return String(Math.trunc((microseconds % HOUR_US) / MINUTE_US));
    case "second":
      return inSeconds(microseconds % MINUTE_US);
    case "millisecond":
      return divide(String(microseconds % MINUTE_US), "1000", 3);
    case "microsecond":
      return String(microseconds % MINUTE_US);
    default:
      return unsupported(`the unit "${spelling}"`);
  }
}

function timestampField(spelling: string, timestamp: Integer): string {
  if (isInfinite(timestamp)) unsupported("a field of an infinite timestamp");
  const unit = unitName(spelling);
  if (unit === "epoch") return inSeconds(subtract(timestamp, UNIX_EPOCH));
  const { year, quarter, month, day, weekday, dayOfYear, isoWeek, isoYear } = fieldsOf(timestamp);
  const fields = {
    year,
    quarter,
    month,
    day,
    dow: weekday,
    isodow: weekday || 7,
    doy: dayOfYear,
    week: isoWeek,
    isoyear: isoYear,
  };
  return String(new Map(Object.entries(fields)).get(unit) ?? clockField(spelling, elapsedIn(timestamp, DAY_US)));
}

const YEAR_DAYS = 365.25;

function intervalField(spelling: string, interval: Value): string {
  const [months, day, microseconds] = intervalParts(interval);
  const [year, month] = [Math.trunc(months / 12), months % 12];
  const unit = unitName(spelling);
  const seconds = (year * YEAR_DAYS + month * MONTH_DAYS + day) * (DAY_US / SECOND_US);
  if (unit === "epoch") return inSeconds(add(multiply(seconds, SECOND_US), microseconds));
  return String(new Map(Object.entries({ year, month, day })).get(unit) ?? clockField(spelling, microseconds));
}

/** Field by field, borrowing from the month of the earlier. */
function age(later: Integer, earlier: Integer): Value {
  if (isInfinite(later) || isInfinite(earlier)) unsupported("an infinite interval");
  if (later < earlier) return negateInterval(age(earlier, later));
  const [to, from] = [fieldsOf(later), fieldsOf(earlier)];
  const microseconds = elapsedIn(later, DAY_US) - elapsedIn(earlier, DAY_US);
  const days = to.day - from.day - Number(microseconds < 0);
  const monthDays = dateOf(from.year, from.month + 1, 1) - dateOf(from.year, from.month, 1);
  const months = 12 * (to.year - from.year) + to.month - from.month - Number(days < 0);
  return makeInterval(months, days < 0 ? days + monthDays : days, elapsedIn(microseconds, DAY_US));
}

function bin(stride: Value, timestamp: Integer, origin: Integer): Integer {
  const [months, days, microseconds] = intervalParts(stride);
  const strideUs = days * DAY_US + microseconds;
  if (months !== 0) unsupported("binning by months or years");
  if (strideUs <= 0) fail("datetime_field_overflow", "stride must be greater than zero");
  return isInfinite(timestamp) ? timestamp : subtract(timestamp, elapsedIn(subtract(timestamp, origin), strideUs));
}

const dateFrom = (year: number, month: number, day: number): Integer =>
  parseTimestamp(`${String(year).padStart(4, "0")}-${month}-${day}`, "date");
const clockUs = (hours: number, minutes: number, seconds: number) =>
  hours * HOUR_US + minutes * MINUTE_US + seconds * SECOND_US;
const integers = (count: number) => Array<"integer">(count).fill("integer");

const intervalFrom = (
  years: number,
  months: number,
  weeks: number,
  days: number,
  ...clock: Parameters<typeof clockUs>
) => makeInterval(12 * years + months, 7 * weeks + days, clockUs(...clock));
const timestampFrom = (year: number, month: number, day: number, ...clock: Parameters<typeof clockUs>) =>
  addInterval(dateFrom(year, month, day), makeInterval(0, 0, clockUs(...clock)));

const inUtc = (zone: string, timestamp: Integer): Integer =>
  /^((etc\/)?(utc|gmt)|z)$/i.test(zone) ? timestamp : unsupported(`the time zone "${zone}"`);

export const TIME_FUNCTIONS: Overloads = {
  date_trunc: [
    pure(["text", "timestamptz"], "timestamptz", truncate),
    pure(["text", "timestamp"], "timestamp", truncate),
  ],
  extract: [
    pure(["text", "timestamptz"], "numeric", timestampField),
    pure(["text", "date"], "numeric", (unit: string, date: number) => round(timestampField(unit, midnightOf(date)))),
    pure(["text", "interval"], "numeric", intervalField),
    pure(["text", "time"], "numeric", clockField),
  ],
  date_part: [
    pure(["text", "timestamptz"], "double", (unit: string, value: Integer) => Number(timestampField(unit, value))),
    pure(["text", "interval"], "double", (unit: string, value: Value) => Number(intervalField(unit, value))),
  ],
  justify_hours: [
    pure(["interval"], "interval", (interval: Value) => {
      const [months, days, microseconds] = intervalParts(interval);
      return addIntervals(makeInterval(months, 0, 0), intervalBetween(add(midnightOf(days), microseconds), 0));
    }),
  ],
  age: [pure(["timestamptz", "timestamptz"], "interval", age)],
  date_bin: (["timestamptz", "timestamp"] as const).map((type) => pure(["interval", type, type], type, bin)),
  isfinite: [
    pure(["timestamptz"], "boolean", (timestamp: Integer) => !isInfinite(timestamp)),
    pure(["date"], "boolean", (date: number) => !INFINITE_DATES.includes(date)),
  ],
  make_interval: [pure([...integers(6), "double"], "interval", intervalFrom)],
  make_date: [
    pure(integers(3), "date", (year: number, month: number, day: number) =>
      dateOfTimestamp(dateFrom(year, month, day)),
    ),
  ],
  make_timestamp: [pure([...integers(5), "double"], "timestamp", timestampFrom)],
  make_timestamptz: [pure([...integers(5), "double"], "timestamptz", timestampFrom)],
  date: [pure(["timestamptz"], "date", dateOfTimestamp)],
  to_timestamp: [pure(["double"], "timestamptz", timestampOfUnixSeconds)],
  timezone: [pure(["text", "timestamptz"], "timestamp", inUtc), pure(["text", "timestamp"], "timestamptz", inUtc)],
};
