import { isSubarray } from "./arrays.js";
import { joinChecked } from "./limits.js";
import { DAY_US, INFINITE_DATES, INFINITE_TIMESTAMPS, intervalParts, ZERO_TIMESTAMP } from "./time.js";
import { type DataType, TID_BLOCK_FACTOR, type Value } from "./types.js";

/** Dates and timestamps count from here. */
export const EPOCH_MS = Date.UTC(2000, 0, 1);
/** The timestamp at which the virtual clock reads zero. */
export const CLOCK_START = (Date.UTC(2025, 0, 1) - EPOCH_MS) * 1000;

/** A non-null value as PostgreSQL prints it, in UTC. */
export function formatValue(type: DataType, value: Value): string {
  switch (type.name) {
    case "boolean":
      return value ? "t" : "f";
    case "char":
      return `${value}${" ".repeat(Math.max(0, (type.length ?? 0) - [...(value as string)].length))}`;
    case "real":
      return formatFloat(shortestSingle(value as number), 6);
    case "double":
      return formatFloat(value as number, 15);
    case "date":
      if (INFINITE_DATES.includes(value as number)) return formatInfinity(value as number);
      return formatTimestamp(BigInt(value as number) * BigInt(DAY_US)).slice(0, 10);
    case "timestamp":
    case "timestamptz":
      if (INFINITE_TIMESTAMPS.includes(value as bigint)) return formatInfinity(value as bigint);
      return formatTimestamp(BigInt(value as number | bigint)) + (type.name === "timestamptz" ? "+00" : "");
    case "time":
      return formatClock(value as number);
    case "interval":
      return formatInterval(value);
    case "bytea":
      return formatBytes(value as Uint8Array);
    case "bytea[]":
      return formatArray({ name: "bytea" }, value as Value[]);
    case "array":
      return formatArray(type.element as DataType, value as Value[]);
    case "tid":
      return `(${Math.floor((value as number) / TID_BLOCK_FACTOR)},${(value as number) % TID_BLOCK_FACTOR})`;
    case "pg_lsn":
      return `${Math.floor((value as number) / 2 ** 32).toString(16)}/${((value as number) >>> 0).toString(16)}`.toUpperCase();
    case "void":
      return "";
    default:
      return String(value);
  }
}

const formatBytes = (bytes: Uint8Array): string => `\\x${Buffer.from(bytes).toString("hex")}`;

const fraction = (microseconds: number): string =>
  microseconds === 0 ? "" : `.${String(microseconds).padStart(6, "0").replace(/0+$/, "")}`;

const formatInfinity = (value: number | bigint): string => (value < 0 ? "-infinity" : "infinity");

function formatArray(element: DataType, array: readonly Value[]): string {
  const formatItem = (item: Value): string => {
    if (item === null) return "NULL";
    if (isSubarray(item, element)) return formatArray(element, item);
    const text = formatValue(element, item);
    return /^(null)?$|[{},"\\ \t-\r]/i.test(text) ? `"${text.replace(/["\\]/g, "\\$&")}"` : text;
  };
  return `{${joinChecked(array, ",", formatItem)}}`;
}

function formatTimestamp(microseconds: bigint): string {
  if (microseconds === ZERO_TIMESTAMP) return "0000-00-00 00:00:00";
  const withinSecond = ((microseconds % 1_000_000n) + 1_000_000n) % 1_000_000n;
  const iso = new Date(EPOCH_MS + Number((microseconds - withinSecond) / 1000n)).toISOString();
  return `${iso.slice(0, 10)} ${iso.slice(11, 19)}${fraction(Number(withinSecond))}`;
}

/** The hours may run past a day. */
function formatClock(microseconds: number): string {
  const length = Math.abs(microseconds);
  const seconds = (length - (length % 1e6)) / 1e6;
  const fields = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60];
  return `${microseconds < 0 ? "-" : ""}${fields.map((field) => String(field).padStart(2, "0")).join(":")}${fraction(length % 1e6)}`;
}

function formatInterval(interval: Value): string {
  const [months, days, microseconds] = intervalParts(interval);
  const counts = Object.entries({ year: Math.trunc(months / 12), mon: months % 12, day: days });
  const parts = counts.flatMap(([unit, count]) => (count === 0 ? [] : `${count} ${unit}${count === 1 ? "" : "s"}`));
  if (microseconds !== 0 || parts.length === 0) parts.push(formatClock(microseconds));
  return parts.map((part, at) => (parts[at - 1]?.[0] === "-" && part[0] !== "-" ? `+${part}` : part)).join(" ");
}

/** The shortest decimal that rounds to the same 32-bit float. */
function shortestSingle(value: number): number {
  for (let digits = 1; digits < 9; digits++) {
    const candidate = Number(value.toPrecision(digits));
    if (Math.fround(candidate) === value) return candidate;
  }
  return Number(value.toPrecision(9));
}

function formatFloat(value: number, fixedDigits: number): string {
  if (!Number.isFinite(value) || value === 0) return String(value);
  const [digits, exponent] = value.toExponential().split("e");
  const power = Number(exponent);
  if (power >= -4 && power < fixedDigits) return String(value);
  return `${digits}e${power < 0 ? "-" : "+"}${String(Math.abs(power)).padStart(2, "0")}`;
}
