/**
 * How each column type is stored. Sizes are InnoDB's, with utf8mb4 text. Nearly every encoding sorts as its bytes do,
 * so a search compares keys where they lie.
 */
import { comparatorFor, type DataType, narrowInteger, type StoredTypeName, type Value } from "@mvcc-lab/core";
import { compareBytes, readInt32, writeInteger } from "./bytes.js";

export interface Codec {
  /** Zero for a type of varying length. */
  readonly fixedBytes: number;
  readonly maxBytes: number;
  /** Returns the length written. */
  readonly write: (value: Value, bytes: Buffer, at: number) => number;
  readonly read: (bytes: Buffer, at: number, length: number) => Value;
  /** At least as many bytes as `write` needs. */
  readonly room: (value: Value) => number;
  readonly compare: typeof compareBytes;
}

const SIGN_BIT = 0x80;
const BLANK = 0x20;
const MAX_CHARACTER_BYTES = 4;
/** A decimal takes four bytes for nine digits, and this many for the digits left over. */
const LEFTOVER_DIGIT_BYTES = [0, 1, 1, 2, 2, 3, 3, 4, 4];
const DATETIME_SECONDS_BYTES = 5;

const fixed = (
  fixedBytes: number,
  write: (...args: Parameters<Codec["write"]>) => void,
  read: Codec["read"],
): Codec => ({
  fixedBytes,
  maxBytes: fixedBytes,
  write(value, bytes, at) {
    write(value, bytes, at);
    return fixedBytes;
  },
  read,
  room: () => fixedBytes,
  compare: compareBytes,
});

function writeSigned(value: number | bigint, bytes: Buffer, at: number, width: number): void {
  if (typeof value === "number" && width <= 8) writeInteger(bytes, at, width, value);
  else
    bytes.write(
      BigInt.asUintN(width * 8, BigInt(value))
        .toString(16)
        .padStart(width * 2, "0"),
      at,
      "hex",
    );
  bytes[at] ^= SIGN_BIT;
}

function readSigned(bytes: Buffer, at: number, width: number): number | bigint {
  let value = bytes[at] - SIGN_BIT;
  for (let place = 1; place < width; place++) value = value * 256 + bytes[at + place];
  if (Number.isSafeInteger(value)) return value;
  return narrowInteger(BigInt(`0x${bytes.toString("hex", at, at + width)}`) - (1n << BigInt(width * 8 - 1)));
}

const signed = (width: number): Codec =>
  fixed(width, (value, bytes, at) => writeSigned(value as number | bigint, bytes, at, width), readSigned);

const INTEGER: Codec = { ...signed(4), read: (bytes, at) => readInt32(bytes, at) ^ (1 << 31) };

/** Row ids, transaction ids and page numbers. */
export const unsigned = (width: number): Codec =>
  fixed(
    width,
    (value, bytes, at) => writeInteger(bytes, at, width, value as number),
    (bytes, at) => bytes.readUIntBE(at, width),
  );

function float(width: 4 | 8): Codec {
  const scratch = Buffer.alloc(width);
  // Negative floats sort backwards, so all their bits are inverted. Of the others, only the sign.
  const flip = (from: Buffer, fromAt: number, to: Buffer, toAt: number, negative: boolean) => {
    for (let at = 0; at < width; at++) to[toAt + at] = from[fromAt + at] ^ (negative ? 0xff : at === 0 ? SIGN_BIT : 0);
  };
  return fixed(
    width,
    (value, bytes, at) => {
      const withoutNegativeZero = (value as number) + 0;
      if (width === 4) scratch.writeFloatBE(withoutNegativeZero);
      else scratch.writeDoubleBE(withoutNegativeZero);
      flip(scratch, 0, bytes, at, scratch[0] >= SIGN_BIT);
    },
    (bytes, at) => {
      flip(bytes, at, scratch, 0, bytes[at] < SIGN_BIT);
      return width === 4 ? scratch.readFloatBE() : scratch.readDoubleBE();
    },
  );
}

function decimal(precision: number, scale: number): Codec {
  const digitBytes = (digits: number) => Math.floor(digits / 9) * 4 + LEFTOVER_DIGIT_BYTES[digits % 9];
  const width = digitBytes(precision - scale) + digitBytes(scale);
  const largest = 10n ** BigInt(precision) - 1n;
  return fixed(
    width,
    (value, bytes, at) => {
      const [whole, fraction = ""] = (value as string).split(".");
      const scaled = BigInt(whole + fraction.padEnd(scale, "0").slice(0, scale));
      // Only a search key can be too large, or too fine.
      writeSigned(narrowInteger(scaled > largest ? largest : scaled < -largest ? -largest : scaled), bytes, at, width);
    },
    (bytes, at) => {
      const scaled = readSigned(bytes, at, width);
      if (scale === 0) return String(scaled);
      const digits = String(scaled < 0 ? -scaled : scaled).padStart(scale + 1, "0");
      return `${scaled < 0 ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
    },
  );
}

function dateTime(precision: number): Codec {
  const fractionBytes = Math.ceil(precision / 2);
  const width = DATETIME_SECONDS_BYTES + fractionBytes;
  if (width === 8) return signed(width);
  const tickUs = BigInt(100 ** (3 - fractionBytes));
  return fixed(
    width,
    (value, bytes, at) => writeSigned(narrowInteger(BigInt(value as number | bigint) / tickUs), bytes, at, width),
    (bytes, at) => narrowInteger(BigInt(readSigned(bytes, at, width)) * tickUs),
  );
}

const text = (characters = Number.POSITIVE_INFINITY): Codec => ({
  fixedBytes: 0,
  maxBytes: characters * MAX_CHARACTER_BYTES,
  write: (value, bytes, at) => bytes.write(value as string, at),
  read: (bytes, at, length) => bytes.toString("utf8", at, at + length),
  room: (value) => (value as string).length * 3,
  compare: compareBytes,
});

function withoutBlanks(bytes: Buffer, at: number, length: number): number {
  let end = length;
  while (end > 0 && bytes[at + end - 1] === BLANK) end--;
  return end;
}

/** In a multi-byte character set CHAR(n) varies in length, but is padded to at least n bytes. */
const paddedText = (characters: number): Codec => ({
  ...text(characters),
  write(value, bytes, at) {
    const length = bytes.write(value as string, at);
    if (length < characters) bytes.fill(BLANK, at + length, at + characters);
    return Math.max(length, characters);
  },
  read: (bytes, at, length) => bytes.toString("utf8", at, at + withoutBlanks(bytes, at, length)),
  room: (value) => (value as string).length * 3 + characters,
  compare: (left, leftAt, leftLength, right, rightAt, rightLength) =>
    compareBytes(
      left,
      leftAt,
      withoutBlanks(left, leftAt, leftLength),
      right,
      rightAt,
      withoutBlanks(right, rightAt, rightLength),
    ),
});

const compareNumerics = comparatorFor({ name: "numeric" });

/** MariaDB has no numeric of unlimited precision, so one is kept as its digits. */
const UNLIMITED_NUMERIC: Codec = {
  ...text(),
  compare: (left, leftAt, leftLength, right, rightAt, rightLength) =>
    compareNumerics(
      left.toString("latin1", leftAt, leftAt + leftLength),
      right.toString("latin1", rightAt, rightAt + rightLength),
    ),
};

const BLOB: Codec = {
  ...text(),
  write(value, bytes, at) {
    bytes.set(value as Uint8Array, at);
    return (value as Uint8Array).length;
  },
  read: (bytes, at, length) => new Uint8Array(bytes.subarray(at, at + length)),
  room: (value) => (value as Uint8Array).length,
};

const BOOLEAN = fixed(
  1,
  (value, bytes, at) => writeSigned(value ? 1 : 0, bytes, at, 1),
  (bytes, at) => bytes[at] !== SIGN_BIT,
);

const UUID = fixed(
  16,
  (value, bytes, at) => bytes.write((value as string).replaceAll("-", ""), at, "hex"),
  (bytes, at) => bytes.toString("hex", at, at + 16).replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-"),
);

export function codecFor(type: DataType<StoredTypeName>): Codec {
  switch (type.name) {
    case "boolean":
      return BOOLEAN;
    case "smallint":
      return signed(2);
    case "integer":
      return INTEGER;
    case "bigint":
      return signed(8);
    case "numeric": {
      const { precision, scale = 0 } = type;
      return precision === undefined || scale < 0 || scale > precision ? UNLIMITED_NUMERIC : decimal(precision, scale);
    }
    case "real":
      return float(4);
    case "double":
      return float(8);
    case "text":
    case "varchar":
      return text(type.length);
    case "char":
      return paddedText(type.length ?? 1);
    case "bytea":
      return BLOB;
    case "uuid":
      return UUID;
    case "date":
      return signed(3);
    case "timestamp":
    case "timestamptz":
      return dateTime(type.precision ?? 6);
    default:
      return text();
  }
}
