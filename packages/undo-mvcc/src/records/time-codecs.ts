/** Dates, times and intervals. */
import {
  EPOCH_MS,
  INFINITE_DATES,
  INFINITE_TIMESTAMPS,
  intervalOf,
  intervalParts,
  narrowInteger,
  ZERO_TIMESTAMP,
} from "@mvcc-lab/core";
import { type Codec, converted, fixed, readSigned, signed, writeSigned } from "./codec.js";

/** These take one more byte for every two digits of a fraction. */
export const WHOLE_SECONDS_BYTES = { time: 3, timestamp: 4, datetime: 5 };
const UNIX_EPOCH_US = -EPOCH_MS * 1000;

/** MariaDB has no infinite dates. The least and the greatest number of the width stand in. */
const DATE_ENDS = [-(2 ** 23), 2 ** 23 - 1];
export const DATE = converted(
  signed(3),
  (date: number) => Math.max(DATE_ENDS[0], Math.min(date, DATE_ENDS[1])),
  (stored) => (stored > DATE_ENDS[0] && stored < DATE_ENDS[1] ? stored : INFINITE_DATES[Number(stored > 0)]),
);

export function dateTime(precision: number, secondsBytes: number): Codec {
  const fractionBytes = Math.ceil(precision / 2);
  const width = secondsBytes + fractionBytes;
  if (fractionBytes === 3) return signed(width);
  const tickUs = BigInt(100 ** (3 - fractionBytes));
  const half = 1n << BigInt(8 * width - 1);
  const ends = [-half, half - 1n].map(narrowInteger);
  const isInfinite = (value: number | bigint) => typeof value === "bigint" && INFINITE_TIMESTAMPS.includes(value);
  return converted(
    signed(width),
    (value: number | bigint) => (isInfinite(value) ? ends[Number(value > 0)] : narrowInteger(BigInt(value) / tickUs)),
    (ticks) => (ends.includes(ticks) ? INFINITE_TIMESTAMPS[Number(ticks > 0)] : narrowInteger(BigInt(ticks) * tickUs)),
  );
}

/** MySQL's TIMESTAMP counts from 1970, and that first instant is its zero date. */
export const unixTimestamp = (precision: number): Codec =>
  converted(
    dateTime(precision, WHOLE_SECONDS_BYTES.timestamp),
    (value: number | bigint) => (value === ZERO_TIMESTAMP ? 0 : Number(value) - UNIX_EPOCH_US),
    (stored) => (stored === 0 ? ZERO_TIMESTAMP : stored + UNIX_EPOCH_US),
  );

/** MariaDB has no interval. This is the room that columns for its months, days and microseconds would take. */
export const INTERVAL = fixed(
  16,
  (value, bytes, at) => {
    for (const [part, count] of intervalParts(value).entries())
      writeSigned(count, bytes, at + 4 * part, part < 2 ? 4 : 8);
  },
  (bytes, at) => {
    const part = (offset: number, width: number) => Number(readSigned(bytes, at + offset, width));
    return intervalOf(part(0, 4), part(4, 4), part(8, 8));
  },
);
