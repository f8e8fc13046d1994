/** What a column's codec is, and the parts from which codecs are made. */
import { comparatorFor, type DataType, narrowInteger, type Value } from "@mvcc-lab/core";
import { compareBytes, writeInteger } from "./bytes.js";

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

export const SIGN_BIT = 0x80;

export const fixed = (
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

export function writeSigned(value: number | bigint, bytes: Buffer, at: number, width: number): void {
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

export function readSigned(bytes: Buffer, at: number, width: number): number | bigint {
  let value = bytes[at] - SIGN_BIT;
  for (let place = 1; place < width; place++) value = value * 256 + bytes[at + place];
  if (Number.isSafeInteger(value)) return value;
  return narrowInteger(BigInt(`0x${bytes.toString("hex", at, at + width)}`) - (1n << BigInt(width * 8 - 1)));
}

export const signed = (width: number): Codec =>
  fixed(width, (value, bytes, at) => writeSigned(value as number | bigint, bytes, at, width), readSigned);

/** The codec of another type, through a conversion each way. */
export const converted = <Stored extends Value>(
  codec: Codec,
  to: (value: never) => Stored,
  from: (stored: Stored) => Value,
): Codec => ({
  ...codec,
  write: (value, bytes, at) => codec.write(to(value as never), bytes, at),
  read: (bytes, at, length) => from(codec.read(bytes, at, length) as Stored),
  room: (value) => codec.fixedBytes || codec.room(to(value as never)),
});

/** For bytes that say nothing of the order: values are read, and then compared. */
export function orderedAs(type: DataType, codec: Codec): Codec {
  const order = comparatorFor(type);
  return {
    ...codec,
    compare: (left, leftAt, leftLength, right, rightAt, rightLength) =>
      order(codec.read(left, leftAt, leftLength), codec.read(right, rightAt, rightLength)),
  };
}
