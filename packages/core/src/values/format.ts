import { type DataType, TID_BLOCK_FACTOR, type Value } from "./types.js";

/** Dates and timestamps count from here. */
export const EPOCH_MS = Date.UTC(2000, 0, 1);
/** The timestamp at which the virtual clock reads zero. */
export const CLOCK_START = (Date.UTC(2025, 0, 1) - EPOCH_MS) * 1000;
const DAY_US = 86_400_000_000;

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
      return formatTimestamp(BigInt(value as number) * BigInt(DAY_US)).slice(0, 10);
    case "timestamp":
      return formatTimestamp(BigInt(value as number | bigint));
    case "timestamptz":
      return `${formatTimestamp(BigInt(value as number | bigint))}+00`;
    case "interval":
      return formatInterval(value as number);
    case "bytea":
      return formatBytes(value as Uint8Array);
    case "bytea[]":
      return `{${(value as (Uint8Array | null)[]).map((each) => (each ? `"\\${formatBytes(each)}"` : "NULL")).join(",")}}`;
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

function formatTimestamp(microseconds: bigint): string {
  const withinSecond = ((microseconds % 1_000_000n) + 1_000_000n) % 1_000_000n;
  const iso = new Date(EPOCH_MS + Number((microseconds - withinSecond) / 1000n)).toISOString();
  return `${iso.slice(0, 10)} ${iso.slice(11, 19)}${fraction(Number(withinSecond))}`;
}

function formatInterval(microseconds: number): string {
  const days = Math.trunc(microseconds / DAY_US);
  const rest = Math.abs(microseconds % DAY_US);
  const clock = `${microseconds < 0 ? "-" : ""}${new Date(rest / 1000).toISOString().slice(11, 19)}${fraction(rest % 1e6)}`;
  if (days === 0) return clock;
  return `${days} ${days === 1 ? "day" : "days"}${rest === 0 ? "" : ` ${clock}`}`;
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
