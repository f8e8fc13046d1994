/** Text from a template: format, to_char and MySQL's date_format. */
import { checkLength, type DataType, formatValue, type Value } from "@mvcc-lab/core";
import { fail, unsupported } from "../errors.js";
import { calendarOf, DAY_US, dateOf, dateOfTimestamp, elapsedIn, isInfinite, SECOND_US } from "../types/datetime.js";
import type { Integer } from "../types/integers.js";
import { round } from "../types/numeric.js";
import { type Overloads, pure, variadic } from "./signature.js";

const MONTHS = "January February March April May June July August September October November December".split(" ");
const WEEKDAYS = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday".split(" ");
const LONGEST_NAME = 9;

/** Replaces each match, and gives up as soon as the text would be too long. */
function expand(template: string, pattern: RegExp, fill: (...groups: string[]) => string): string {
  let length = template.length;
  return template.replace(pattern, (...groups: string[]) => {
    const text = fill(...groups);
    length += text.length;
    checkLength(length);
    return text;
  });
}

export function fieldsOf(timestamp: Integer) {
  const date = dateOfTimestamp(timestamp);
  const calendar = calendarOf(date);
  const timeUs = elapsedIn(timestamp, DAY_US);
  const seconds = Math.floor(timeUs / SECOND_US);
  const [year, weekday, hour] = [calendar.getUTCFullYear(), calendar.getUTCDay(), Math.floor(seconds / 3600)];
  // An ISO week belongs to the year of its Thursday.
  const thursday = date + 4 - (weekday || 7);
  const isoYear = calendarOf(thursday).getUTCFullYear();
  return {
    year,
    quarter: Math.floor(calendar.getUTCMonth() / 3) + 1,
    month: calendar.getUTCMonth() + 1,
    day: calendar.getUTCDate(),
    weekday,
    dayOfYear: date - dateOf(year, 1, 0),
    isoYear,
    isoWeek: Math.floor((thursday - dateOf(isoYear, 1, 1)) / 7) + 1,
    hour,
    hour12: hour % 12 || 12,
    minute: Math.floor(seconds / 60) % 60,
    second: seconds % 60,
    microsecond: timeUs % SECOND_US,
  };
}

type Fields = ReturnType<typeof fieldsOf>;
const digits = (value: number, width: number): string => String(value).padStart(width, "0");

/** Each pattern's text, and the width to which it is filled. */
function charPatterns(at: Fields): Record<string, readonly [number | string, number]> {
  const [month, weekday] = [MONTHS[at.month - 1], WEEKDAYS[at.weekday]];
  const half = at.hour < 12 ? "Am" : "Pm";
  const fraction = (count: number) => [digits(at.microsecond, 6).slice(0, count), 0] as const;
  return {
    yyyy: [at.year, 4],
    iyyy: [at.isoYear, 4],
    yy: [at.year % 100, 2],
    q: [at.quarter, 1],
    mm: [at.month, 2],
    month: [month, LONGEST_NAME],
    mon: [month.slice(0, 3), 0],
    day: [weekday, LONGEST_NAME],
    dy: [weekday.slice(0, 3), 0],
    ddd: [at.dayOfYear, 3],
    dd: [at.day, 2],
    d: [at.weekday + 1, 1],
    id: [at.weekday || 7, 1],
    iw: [at.isoWeek, 2],
    ww: [Math.ceil(at.dayOfYear / 7), 2],
    w: [Math.ceil(at.day / 7), 1],
    hh24: [at.hour, 2],
    hh12: [at.hour12, 2],
    hh: [at.hour12, 2],
    mi: [at.minute, 2],
    ss: [at.second, 2],
    ms: fraction(3),
    us: fraction(6),
    ff3: fraction(3),
    ff6: fraction(6),
    am: [half, 0],
    pm: [half, 0],
    tzh: ["+00", 0],
    tzm: ["00", 0],
    of: ["+00", 0],
  };
}

/** Longer patterns come first. Those that `charPatterns` lacks are refused. */
const CHAR_PATTERN =
  /"([^"]*)"|(fm)?(y,yyy|[iy]y{1,3}|month|mon|mm|mi|ms|day|dy|i?ddd|dd|id|iw|ww|hh24|hh12|hh|ss(?:sss?)?|us|ff\d|[ap]\.?m\.?|tz[hm]?|of|cc|rm|ad|bc|tm|fx|[dqwjyi])(th)?/gi;

function timestampToChar(timestamp: Integer, template: string, zone: string): string | null {
  if (isInfinite(timestamp) || template === "") return null;
  const patterns = { ...charPatterns(fieldsOf(timestamp)), tz: [zone, 0] } as ReturnType<typeof charPatterns>;
  return expand(template, CHAR_PATTERN, (whole, quoted, unfilled, written, ordinal) => {
    if (quoted !== undefined) return quoted;
    const [value, width] =
      (ordinal ? undefined : patterns[written.toLowerCase()]) ?? unsupported(`the pattern "${whole}" in to_char()`);
    if (typeof value === "number") return digits(value, unfilled ? 0 : width);
    const cased =
      written === written.toUpperCase()
        ? value.toUpperCase()
        : written === written.toLowerCase()
          ? value.toLowerCase()
          : value;
    return cased.padEnd(unfilled ? 0 : width);
  });
}

/** Only the patterns made of 9, 0 and a point. */
function numberToChar(value: string, template: string): string {
  const [, unfilled, whole, fraction = ""] =
    /^(fm)?([90]+)(?:[.d]([90]+))?$/i.exec(template) ?? unsupported(`the pattern "${template}" in to_char()`);
  const [, sign, wholeDigits, fractionDigits = ""] = /^(-?)(\d+)\.?(\d*)$/.exec(
    round(value, fraction.length),
  ) as RegExpExecArray;
  const shown = (fraction && wholeDigits === "0" ? "" : wholeDigits).padStart(whole.replace(/^9+/, "").length, "0");
  const kept = unfilled
    ? fractionDigits.replace(/0+$/, "").padEnd(fraction.replace(/9+$/, "").length, "0")
    : fractionDigits;
  const overflows = shown.length > whole.length;
  const text =
    sign +
    (overflows ? "#".repeat(whole.length) : shown) +
    (fraction && `.${overflows ? "#".repeat(fraction.length) : kept}`);
  return unfilled ? text : text.padStart(template.length + 1);
}

export function dateFormat(timestamp: Integer, template: string): string {
  const at = fieldsOf(timestamp);
  const [month, weekday, half] = [MONTHS[at.month - 1], WEEKDAYS[at.weekday], at.hour < 12 ? "AM" : "PM"];
  const [hour, hour12, minute, second] = [at.hour, at.hour12, at.minute, at.second].map((field) => digits(field, 2));
  const patterns: Record<string, string | number> = {
    Y: digits(at.year, 4),
    y: digits(at.year % 100, 2),
    m: digits(at.month, 2),
    c: at.month,
    M: month,
    b: month.slice(0, 3),
    d: digits(at.day, 2),
    e: at.day,
    j: digits(at.dayOfYear, 3),
    W: weekday,
    a: weekday.slice(0, 3),
    w: at.weekday,
    H: hour,
    k: at.hour,
    h: hour12,
    I: hour12,
    l: at.hour12,
    i: minute,
    s: second,
    S: second,
    f: digits(at.microsecond, 6),
    p: half,
    T: `${hour}:${minute}:${second}`,
    r: `${hour12}:${minute}:${second} ${half}`,
    v: digits(at.isoWeek, 2),
    x: at.isoYear,
  };
  return expand(template, /%(.)/gs, (whole, letter) =>
    "DUuVX".includes(letter)
      ? unsupported(`the pattern "${whole}" in date_format()`)
      : String(patterns[letter] ?? letter),
  );
}

const quoteLiteral = (text: string): string => `${text.includes("\\") ? "E" : ""}'${text.replace(/['\\]/g, "$&$&")}'`;
const RESERVED =
  /^(all|and|any|array|as|asc|case|cast|check|column|constraint|create|default|desc|distinct|do|else|end|false|for|foreign|from|grant|group|having|in|into|limit|not|null|offset|on|only|or|order|primary|references|select|table|then|to|true|union|unique|user|using|when|where|with)$/;
const quoteName = (name: string): string =>
  /^[a-z_][a-z\d_]*$/.test(name) && !RESERVED.test(name) ? name : `"${name.replaceAll('"', '""')}"`;

function format(types: readonly DataType[], values: readonly Value[]): string | null {
  if (values[0] === null) return null;
  let next = 1;
  return expand(values[0] as string, /%(?:(\d+)\$)?(-?)(\d*)(.?)/gs, (whole, position, left, width, kind) => {
    if (whole === "%%") return "%";
    if (!/[sIL]/.test(kind)) fail("invalid_parameter_value", `unrecognized format() type specifier "${kind}"`);
    const at = position ? Number(position) : next;
    next = at + 1;
    if (at < 1 || at >= values.length) fail("invalid_parameter_value", "too few arguments for format()");
    if (values[at] === null && kind === "I")
      fail("null_value_not_allowed", "null values cannot be formatted as an SQL identifier");
    const plain = values[at] === null ? "" : formatValue(types[at], values[at]);
    const text =
      kind === "s" ? plain : kind === "I" ? quoteName(plain) : values[at] === null ? "NULL" : quoteLiteral(plain);
    checkLength(Number(width));
    return left ? text.padEnd(Number(width)) : text.padStart(Number(width));
  });
}

export const FORMATTING_FUNCTIONS: Overloads = {
  format: [(args) => (/text|char/.test(args[0]?.type.name) ? variadic("text", format)(args) : undefined)],
  quote_literal: [pure(["text"], "text", quoteLiteral)],
  quote_ident: [pure(["text"], "text", quoteName)],
  to_char: [
    pure(["timestamptz", "text"], "text", (timestamp: Integer, template: string) =>
      timestampToChar(timestamp, template, "UTC"),
    ),
    pure(["timestamp", "text"], "text", (timestamp: Integer, template: string) =>
      timestampToChar(timestamp, template, ""),
    ),
    pure(["numeric", "text"], "text", numberToChar),
  ],
};
