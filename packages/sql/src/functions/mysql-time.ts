/** MySQL's functions of dates and times. */
import { CLOCK_START, type DataType, intervalParts, type Value, ZERO_TIMESTAMP } from "@mvcc-lab/core";
import { unsupported } from "../errors.js";
import { type Expression, NO_ROW, VARIES } from "../evaluate/expression.js";
import {
  addMonths,
  calendarOf,
  DAY_US,
  dateOf,
  dateOfTimestamp,
  elapsedIn,
  MINUTE_US,
  midnightOf,
  SECOND_US,
  timestampOfUnixSeconds,
  UNITS_US,
  UNIX_EPOCH,
  unitName,
} from "../types/datetime.js";
import { divide, type Integer, subtract } from "../types/integers.js";
import { addInterval, intervalOfUnit, negateInterval, UNITS_MONTHS } from "../types/intervals.js";
import { dateFormat, fieldsOf } from "./formatting.js";
import { type AnySignature, type Generic, type Overloads, pure } from "./signature.js";

const DATETIME: DataType = { name: "timestamp", mysql: "datetime" };
const DATE: DataType = { name: "date", mysql: "date" };
const TIME: DataType = { name: "time", mysql: "time" };

/** Timestamps with a time zone come first, since every other date converts to one. Each gives null for the zero date. */
const MOMENT: DataType = { name: "timestamptz", mysql: "datetime" };
const ofMoment = <Rest extends Value[]>(
  rest: AnySignature["parameters"],
  returns: AnySignature["returns"],
  apply: (timestamp: Integer, ...rest: Rest) => Value,
): AnySignature =>
  pure([MOMENT, ...rest], returns, (timestamp: Integer, ...others: Value[]) =>
    timestamp === ZERO_TIMESTAMP ? null : apply(timestamp, ...(others as Rest)),
  );

const field = (read: (fields: ReturnType<typeof fieldsOf>) => number) => [
  ofMoment([], "integer", (timestamp) => read(fieldsOf(timestamp))),
];

const interval = (amount: number, unit: string): Value =>
  intervalOfUnit(/^second/i.test(unit) ? amount : Math.sign(amount) * Math.round(Math.abs(amount)), unitName(unit)) ??
  unsupported(`the unit "${unit}"`);

const isWholeDays = ({ varies, evaluate }: Expression): boolean =>
  varies === VARIES.never && intervalParts(evaluate(NO_ROW) ?? 0)[2] === 0;

/** A date stays one when whole days are added. */
const shifting = (sign: (by: Value) => Value): (AnySignature | Generic)[] => [
  ([from, by]) =>
    from?.type.name === "date" && by?.type.name === "interval" && isWholeDays(by)
      ? pure([DATE, "interval"], DATE, (date: number, span: Value) =>
          dateOfTimestamp(addInterval(midnightOf(date), sign(span))),
        )
      : undefined,
  ofMoment(["interval"], DATETIME, (timestamp, by: Value) => addInterval(timestamp, sign(by))),
];

function difference(spelling: string, from: Integer, to: Integer): Integer {
  const unit = unitName(spelling);
  const unitMonths = UNITS_MONTHS.get(unit);
  if (!unitMonths) return divide(subtract(to, from), UNITS_US.get(unit) ?? unsupported(`the unit "${spelling}"`));
  if (to < from) return 0 - Number(difference(spelling, to, from));
  const [start, end] = [fieldsOf(from), fieldsOf(to)];
  const fallsShort = (end.day - start.day || elapsedIn(to, DAY_US) - elapsedIn(from, DAY_US)) < 0;
  return Math.floor((12 * (end.year - start.year) + end.month - start.month - Number(fallsShort)) / unitMonths);
}

function offsetUs(zone: string): number {
  if (/^(utc|gmt|system|z)$/i.test(zone)) return 0;
  const [, sign, hours, minutes] = /^([+-])(\d\d?):(\d\d)$/.exec(zone) ?? unsupported(`the time zone "${zone}"`);
  return Number(`${sign}60`) * (60 * Number(hours) + Number(minutes)) * SECOND_US;
}

const unixSeconds = (timestamp: Integer): Integer => divide(subtract(timestamp, UNIX_EPOCH), SECOND_US);
const toDigits = (timestamp: Integer, digits = 0): Integer =>
  subtract(timestamp, elapsedIn(timestamp, 10 ** (6 - Math.max(0, Math.min(digits, 6)))));

/** MySQL's clock stands still for a statement, not for a transaction, and shows whole seconds unless asked for more. */
function clock(returns: DataType, read: (timestamp: Integer) => Value): (AnySignature | Generic)[] {
  const reading = (parameters: AnySignature["parameters"], precision?: number): AnySignature => ({
    parameters,
    returns: precision ? { ...returns, precision } : returns,
    varies: VARIES.perStatement,
    bind: (session) => (digits?: number) => read(toDigits(CLOCK_START + Math.round(session.statementStartUs), digits)),
  });
  return [
    reading([]),
    ([digits]) =>
      digits && reading(["integer"], digits.varies ? undefined : Math.min(Number(digits.evaluate(NO_ROW)), 6)),
  ];
}

/** Counted from the year 0. */
const DAYS_BEFORE_2000 = 730_485;
const MYSQL_NOW = clock(DATETIME, (timestamp) => timestamp);
const today = clock(DATE, dateOfTimestamp).slice(0, 1);
const timeNow = clock(TIME, (timestamp) => elapsedIn(timestamp, DAY_US));
const later = shifting((by) => by);
const earlier = shifting(negateInterval);

/** `date + INTERVAL 1 DAY` is date_add. */
const besideInterval = (overloads: typeof later): Generic[] =>
  overloads.map((overload) => (args) => {
    if (args[1]?.type.name !== "interval" || /^(interval|time)$/.test(args[0].type.name)) return undefined;
    return typeof overload === "function" ? overload(args) : overload;
  });

/** A second has no fraction, and a microsecond no seconds. MySQL's weeks are not ISO's. */
const extract: Generic = ([unit, from]) => {
  const name = from && unit.varies === VARIES.never ? unitName(String(unit.evaluate(NO_ROW))) : "";
  if (name === "week") unsupported("in a MySQL file, EXTRACT(WEEK ...)");
  if (name !== "second" && name !== "microsecond") return undefined;
  return pure(["text", from.type.name === "time" ? TIME : MOMENT], "integer", (_: string, moment: Integer) =>
    name === "second" ? Math.floor(elapsedIn(moment, MINUTE_US) / SECOND_US) : elapsedIn(moment, SECOND_US),
  );
};

/** What these mean in a MySQL file. */
export const MYSQL_TIME_MEANINGS: Overloads = {
  now: MYSQL_NOW,
  extract: [extract],
  "+": besideInterval(later),
  "-": besideInterval(earlier),
};

export const MYSQL_TIME_FUNCTIONS: Overloads = {
  sysdate: MYSQL_NOW,
  utc_timestamp: MYSQL_NOW,
  curdate: today,
  utc_date: today,
  curtime: timeNow,
  utc_time: timeNow,
  unix_timestamp: [clock({ name: "bigint" }, unixSeconds)[0], ofMoment([], "bigint", unixSeconds)],
  to_days: [ofMoment([], "bigint", (moment: Integer) => dateOfTimestamp(moment) + DAYS_BEFORE_2000)],
  to_seconds: [
    ofMoment([], "bigint", (moment: Integer) => Math.floor(Number(moment) / 1e6) + DAYS_BEFORE_2000 * 86_400),
  ],
  from_unixtime: [
    pure(["double"], DATETIME, (seconds: number) => (seconds < 0 ? null : timestampOfUnixSeconds(seconds))),
    pure(["double", "text"], "text", (seconds: number, template: string) =>
      seconds < 0 ? null : dateFormat(timestampOfUnixSeconds(seconds), template),
    ),
  ],
  mysql_interval: [pure(["double", "text"], "interval", interval)],
  date_add: later,
  date_sub: earlier,
  date_subtract: earlier,
  adddate: [
    ...later,
    pure([DATE, "integer"], DATE, (date: number, days: number) =>
      dateOfTimestamp(addInterval(midnightOf(date), interval(days, "day"))),
    ),
  ],
  subdate: [
    ...earlier,
    pure([DATE, "integer"], DATE, (date: number, days: number) =>
      dateOfTimestamp(addInterval(midnightOf(date), interval(-days, "day"))),
    ),
  ],
  timestampadd: [
    pure(["text", "double", MOMENT], DATETIME, (unit: string, amount: number, timestamp: Integer) =>
      addInterval(timestamp, interval(amount, unit)),
    ),
  ],
  timestampdiff: [pure(["text", MOMENT, MOMENT], "bigint", difference)],
  datediff: [ofMoment([MOMENT], "integer", (left, right: Integer) => dateOfTimestamp(left) - dateOfTimestamp(right))],
  timediff: [
    ofMoment([MOMENT], TIME, (left, right: Integer) =>
      Math.max(-3_020_399e6, Math.min(Number(subtract(left, right)), 3_020_399e6)),
    ),
  ],
  convert_tz: [
    ofMoment(["text", "text"], DATETIME, (timestamp, from: string, to: string) =>
      addInterval(timestamp, offsetUs(to) - offsetUs(from)),
    ),
  ],
  time_to_sec: [pure([TIME], "integer", (time: number) => Math.trunc(time / SECOND_US))],
  date_format: [ofMoment(["text"], "text", dateFormat)],
  last_day: [
    ofMoment([], DATE, (timestamp) => {
      const calendar = calendarOf(dateOfTimestamp(addMonths(timestamp, 1)));
      return dateOf(calendar.getUTCFullYear(), calendar.getUTCMonth() + 1, 0);
    }),
  ],
  year: field(({ year }) => year),
  quarter: field(({ quarter }) => quarter),
  month: field(({ month }) => month),
  day: field(({ day }) => day),
  dayofmonth: field(({ day }) => day),
  dayofyear: field(({ dayOfYear }) => dayOfYear),
  dayofweek: field(({ weekday }) => weekday + 1),
  weekday: field(({ weekday }) => (weekday + 6) % 7),
  hour: field(({ hour }) => hour),
  minute: field(({ minute }) => minute),
  second: field(({ second }) => second),
  microsecond: field(({ microsecond }) => microsecond),
};
