/** Functions of dates, timestamps and intervals. Those that read the clock are the session's. */
import { unsupported } from "../errors.js";
import {
  calendarOf,
  DAY_US,
  dateOf,
  dateOfTimestamp,
  elapsedIn,
  HOUR_US,
  MINUTE_US,
  midnightOf,
  timestampOfUnixSeconds,
  UNITS_US,
  UNIX_EPOCH,
  unitName,
} from "../types/datetime.js";
import { type Integer, subtract } from "../types/integers.js";
import { divide, round } from "../types/numeric.js";
import { type Overloads, pure } from "./signature.js";

const MONTHS_IN = new Map([
  ["month", 1],
  ["quarter", 3],
  ["year", 12],
]);

function truncate(spelling: string, timestamp: Integer): Integer {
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
      return String(Math.trunc((microseconds % DAY_US) / HOUR_US));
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
  const date = dateOfTimestamp(timestamp);
  const calendar = calendarOf(date);
  switch (unitName(spelling)) {
    case "epoch":
      return inSeconds(subtract(timestamp, UNIX_EPOCH));
    case "year":
      return String(calendar.getUTCFullYear());
    case "quarter":
      return String(Math.floor(calendar.getUTCMonth() / 3) + 1);
    case "month":
      return String(calendar.getUTCMonth() + 1);
    case "day":
      return String(calendar.getUTCDate());
    case "dow":
      return String(calendar.getUTCDay());
    case "isodow":
      return String(calendar.getUTCDay() || 7);
    case "doy":
      return String(date - dateOf(calendar.getUTCFullYear(), 1, 0));
    default:
      return clockField(spelling, elapsedIn(timestamp, DAY_US));
  }
}

function intervalField(spelling: string, microseconds: number): string {
  const unit = unitName(spelling);
  if (unit === "epoch") return inSeconds(microseconds);
  return unit === "day" ? String(Math.trunc(microseconds / DAY_US)) : clockField(spelling, microseconds);
}

const inUtc = (zone: string, timestamp: Integer): Integer =>
  /^(utc|gmt|z)$/i.test(zone) ? timestamp : unsupported(`the time zone "${zone}"`);

export const TIME_FUNCTIONS: Overloads = {
  date_trunc: [
    pure(["text", "timestamptz"], "timestamptz", truncate),
    pure(["text", "timestamp"], "timestamp", truncate),
  ],
  extract: [
    pure(["text", "timestamptz"], "numeric", timestampField),
    pure(["text", "date"], "numeric", (unit: string, date: number) => round(timestampField(unit, midnightOf(date)))),
    pure(["text", "interval"], "numeric", intervalField),
  ],
  date_part: [
    pure(["text", "timestamptz"], "double", (unit: string, value: Integer) => Number(timestampField(unit, value))),
    pure(["text", "interval"], "double", (unit: string, value: number) => Number(intervalField(unit, value))),
  ],
  date: [pure(["timestamptz"], "date", dateOfTimestamp)],
  to_timestamp: [pure(["double"], "timestamptz", timestampOfUnixSeconds)],
  timezone: [pure(["text", "timestamptz"], "timestamp", inUtc), pure(["text", "timestamp"], "timestamptz", inUtc)],
};
