import { type DataType, type Dialect, formatValue, type Value } from "@mvcc-lab/core";
import { errorNumber } from "./error-numbers.js";

const FLOAT_DIGITS = 6;
/** Beyond this power of ten, either way, a float is printed with an exponent. */
const PLAIN_DIGITS = 15;

export const MARIADB_DIALECT: Dialect = {
  defaultIsolation: "repeatable read",
  commitsImplicitly: true,
  nullsFirst: true,
  countsUpsertTwice: true,
  nullMeansNextSerial: true,
  averageExtraScale: 4,
  errorCode: errorNumber,
  formatValue: formatAsMariaDb,
};

function formatAsMariaDb(type: DataType, value: Value): string {
  switch (type.name) {
    case "boolean":
      return value ? "1" : "0";
    case "char":
      return value as string;
    case "smallint":
      return String(value).padStart(type.mysql === "year" ? 4 : 0, "0");
    case "real":
    case "double":
      if (type.scale !== undefined) return (value as number).toFixed(type.scale);
      return formatFloat(
        type.name === "real" ? Number((value as number).toPrecision(FLOAT_DIGITS)) : (value as number),
      );
    case "time":
    case "timestamp":
    case "timestamptz":
      return formatDateTime(type, value);
    case "bytea":
      return Buffer.from(value as Uint8Array).toString();
    default:
      return formatValue(type, value);
  }
}

function formatFloat(value: number): string {
  if (!Number.isFinite(value) || value === 0) return String(value);
  const [mantissa, exponent] = value.toExponential().split("e");
  const power = Number(exponent);
  if (power >= PLAIN_DIGITS || power < -PLAIN_DIGITS) return `${mantissa}e${power}`;
  if (power >= 0) return String(value);
  return `${value < 0 ? "-" : ""}0.${"0".repeat(-power - 1)}${mantissa.replace(/\D/g, "")}`;
}

/** A declared precision is always printed in full. */
function formatDateTime({ name, precision }: DataType, value: Value): string {
  const [seconds, fraction = ""] = formatValue({ name: name === "time" ? name : "timestamp" }, value).split(".");
  const digits = precision ?? (fraction === "" ? 0 : 6);
  return digits === 0 || seconds.endsWith("infinity") ? seconds : `${seconds}.${fraction.padEnd(digits, "0")}`;
}
