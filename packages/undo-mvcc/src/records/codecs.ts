/**
 * How each column type is stored. Sizes are InnoDB's, with utf8mb4 text. Most encodings sort as their bytes do, and
 * have `compareBytes` for their `compare`, so a search compares keys where they lie.
 */
import {
  collatedBytesOrder,
  collationRules,
  type DataType,
  labelNumbers,
  narrowInteger,
  packBits,
  type StoredTypeName,
  unpackBits,
  type Value,
} from "@mvcc-lab/core";
import { compareBytes, readInt32, writeInteger } from "./bytes.js";
import { type Codec, converted, fixed, orderedAs, readSigned, SIGN_BIT, signed, writeSigned } from "./codec.js";
import { arrayFromJson, arrayToJson } from "./json-arrays.js";
import { DATE, dateTime, INTERVAL, unixTimestamp, WHOLE_SECONDS_BYTES } from "./time-codecs.js";

export type { Codec };

const BLANK = 0x20;
const MAX_CHARACTER_BYTES = 4;
/** A decimal takes four bytes for nine digits, and this many for the digits left over. */
const LEFTOVER_DIGIT_BYTES = [0, 1, 1, 2, 2, 3, 3, 4, 4];
/** A number holds an integer of so many digits exactly. */
const SAFE_DIGITS = 15;
const MAX_ADDRESS_CHARACTERS = 43;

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

/** Without the point, and with so many decimals: 1.5 is "150" at a scale of 2. */
function scaledDigits(text: string, scale: number): string {
  const point = text.indexOf(".");
  if (point < 0) return text + "0".repeat(scale);
  return text.slice(0, point) + text.slice(point + 1, point + 1 + scale).padEnd(scale, "0");
}

function decimal(precision: number, scale: number): Codec {
  const digitBytes = (digits: number) => Math.floor(digits / 9) * 4 + LEFTOVER_DIGIT_BYTES[digits % 9];
  const width = digitBytes(precision - scale) + digitBytes(scale);
  const largest = narrowInteger(10n ** BigInt(precision) - 1n);
  return fixed(
    width,
    (value, bytes, at) => {
      const digits = scaledDigits(value as string, scale);
      const scaled = precision <= SAFE_DIGITS ? Number(digits) : narrowInteger(BigInt(digits));
      // Only a search key can be too large, or too fine.
      const limit = scaled < 0 ? -largest : largest;
      writeSigned((scaled < 0 ? -scaled : scaled) > largest ? limit : scaled, bytes, at, width);
    },
    (bytes, at) => {
      const scaled = readSigned(bytes, at, width);
      if (scale === 0) return String(scaled);
      const digits = String(scaled < 0 ? -scaled : scaled).padStart(scale + 1, "0");
      return `${scaled < 0 ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
    },
  );
}

/** Unlike `unsigned`, it may be eight bytes wide. */
const unsignedColumn = (width: number): Codec =>
  width <= 6
    ? unsigned(width)
    : fixed(
        width,
        (value, bytes, at) => {
          writeSigned(value as number | bigint, bytes, at, width);
          bytes[at] ^= SIGN_BIT;
        },
        (bytes, at) => {
          const value = bytes.readUIntBE(at, width - 4) * 2 ** 32 + bytes.readUInt32BE(at + width - 4);
          return Number.isSafeInteger(value) ? value : BigInt(`0x${bytes.toString("hex", at, at + width)}`);
        },
      );

const YEAR = converted(
  unsigned(1),
  (year: number) => year && year - 1900,
  (stored) => stored && stored + 1900,
);

function integer({ bytes, unsigned, mysql, length = 0 }: DataType, plainBytes: number): Codec {
  if (mysql === "year") return YEAR;
  const width = mysql === "bit" ? Math.ceil(length / 8) : (bytes ?? plainBytes);
  return unsigned ? unsignedColumn(width) : width === 4 ? INTEGER : signed(width);
}

function enumerated(type: DataType): Codec {
  const { labels = [] } = type;
  const ids = new Map(labels.map(({ id, text }) => [text, id]));
  const texts = new Map(labels.map(({ id, text }) => [id, text]));
  const stored = unsigned(labels.length > 255 ? 2 : 1);
  const codec = converted(
    stored,
    (label: string) => ids.get(label) ?? 0,
    (id) => texts.get(id) ?? "",
  );
  return labels.every(({ id }, at) => id === at + 1) ? codec : orderedAs(type, codec);
}

function bitSet(type: DataType): Codec {
  const { labels = [] } = type;
  const numberOf = labelNumbers(type);
  return converted(
    unsignedColumn(labels.length > 32 ? 8 : Math.ceil(labels.length / 8)),
    (value: string) => narrowInteger(BigInt(numberOf(value))),
    (bits) => labels.flatMap(({ text }, at) => ((BigInt(bits) >> BigInt(at)) & 1n ? text : [])).join(","),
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

/** MariaDB has no numeric of unlimited precision, so one is kept as its digits. */
const UNLIMITED_NUMERIC = orderedAs({ name: "numeric" }, text());

/** utf8mb3 shortens the longest value, and so may save a byte of each length. */
function characters(type: DataType): Codec {
  const { name, length, collation } = type;
  const codec = name === "char" ? paddedText(length ?? 1) : text(length);
  if (collation === undefined) return codec;
  const isNarrow = length !== undefined && /^utf8(mb3)?_/.test(collation);
  const sized = isNarrow ? { ...codec, maxBytes: 3 * length } : codec;
  // The blanks that fill a CHAR are no part of its value, even to a collation that counts blanks.
  const hasFilling = name === "char" && !collationRules(collation).pads;
  return hasFilling ? orderedAs(type, sized) : { ...sized, compare: collatedBytesOrder(collation) };
}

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

/** MariaDB has no bit string of varying length, so one is kept as its digits. */
function bitString({ name, length }: DataType): Codec {
  if (name === "varbit" || length === undefined) return text(length);
  const width = Math.ceil(length / 8);
  return converted({ ...BLOB, fixedBytes: width, maxBytes: width }, packBits, (bytes) => unpackBits(bytes, length));
}

export function codecFor(type: DataType<StoredTypeName>): Codec {
  switch (type.name) {
    case "boolean":
      return BOOLEAN;
    case "smallint":
      return integer(type, 2);
    case "integer":
      return integer(type, 4);
    case "bigint":
      return integer(type, 8);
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
    case "char":
    case "json":
    case "opaque":
      return characters(type);
    case "bytea":
      return {
        ...BLOB,
        maxBytes: type.length ?? BLOB.maxBytes,
        fixedBytes: type.mysql === "binary" ? (type.length ?? 0) : 0,
      };
    case "uuid":
      return UUID;
    case "date":
      return DATE;
    case "timestamp":
    case "timestamptz":
      if (type.mysql === "timestamp") return unixTimestamp(type.precision ?? 0);
      return dateTime(type.precision ?? 6, WHOLE_SECONDS_BYTES.datetime);
    case "time":
      return dateTime(type.precision ?? 6, WHOLE_SECONDS_BYTES.time);
    case "interval":
      return orderedAs(type, INTERVAL);
    case "bit":
    case "varbit":
      return bitString(type);
    case "enum":
      return enumerated(type);
    case "set":
      return bitSet(type);
    case "inet":
    case "cidr":
      return orderedAs(type, text(MAX_ADDRESS_CHARACTERS));
    case "jsonb":
      return orderedAs(type, text());
    case "array": {
      const element = type.element as DataType;
      const toJson = (array: Value[]) => arrayToJson(array, element);
      return orderedAs(
        type,
        converted(text(), toJson, (json) => arrayFromJson(json, element)),
      );
    }
  }
}
