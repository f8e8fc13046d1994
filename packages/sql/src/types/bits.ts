/** PostgreSQL's bit strings, which are text of 0 and 1. */
import { checkLength, type DataType, narrowInteger } from "@mvcc-lab/core";
import { fail } from "../errors.js";
import type { CastContext } from "./casts.js";
import { type Integer, outOfRange } from "./integers.js";

export const isBits = ({ name }: DataType): boolean => name === "bit" || name === "varbit";

/** Reads 101, b101 or x1f. Undefined for anything else. */
export function parseBits(text: string): string | undefined {
  if (/^b?[01]*$/i.test(text)) return text.replace(/^b/i, "");
  if (!/^x[\da-f]*$/i.test(text)) return undefined;
  checkLength(4 * text.length);
  return text.slice(1).replace(/./g, (digit) => Number.parseInt(digit, 16).toString(2).padStart(4, "0"));
}

export const numberOfBits = (bits: string): bigint => BigInt(`0b0${bits}`);

export const bitsToInteger =
  (type: "integer" | "bigint") =>
  (bits: string): Integer => {
    const width = type === "integer" ? 32 : 64;
    return bits.length > width ? outOfRange(type) : narrowInteger(BigInt.asIntN(width, numberOfBits(bits)));
  };

/** Keeps the lowest bits. */
export const integerToBits =
  (length: number) =>
  (value: Integer): string =>
    BigInt.asUintN(length, BigInt(value)).toString(2).padStart(length, "0");

export const bitsFitting =
  ({ name }: DataType, length: number, context: CastContext) =>
  (bits: string) => {
    if (context === "explicit") return bits.slice(0, length).padEnd(name === "bit" ? length : 0, "0");
    if (name === "bit" && bits.length !== length) {
      fail("data_exception", `bit string length ${bits.length} does not match type bit(${length})`);
    }
    return bits.length <= length
      ? bits
      : fail("string_data_right_truncation", `bit string too long for type bit varying(${length})`);
  };
