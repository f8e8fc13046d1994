/** Each server's own hash of a partition key, so that every row lands where it would there. */
import { type DataType, EPOCH_MS, formatValue, type Partitioning, type Row, type Value } from "@mvcc-lab/core";
import { extendedHash } from "../../functions/hashes.js";
import { hashOf, isInteger, TEXT_TYPES } from "../../types/data-types.js";
import { calendarOf } from "../../types/datetime.js";
import type { Integer } from "../../types/integers.js";

type ToBytes = (value: never) => Uint8Array;
type Hash = (key: Row) => bigint;

const POSTGRES_SEED = 0x7a5b22367996dcfdn;
const POSTGRES_STIR = 0x49a0f4dd15e5a8e3n;
const INTEGER_BYTES: Partial<Record<string, number>> = { boolean: 1, smallint: 2, integer: 4, bigint: 8 };

function littleEndian(value: Integer | boolean, bytes: number): Buffer {
  const buffer = Buffer.alloc(8);
  buffer.writeBigUInt64LE(BigInt.asUintN(64, BigInt(value)));
  return buffer.subarray(0, bytes);
}

/** PostgreSQL folds the high half into the low, so that a number hashes alike in every integer type. */
function folded(value: Integer | boolean): Uint8Array {
  const wide = BigInt(value);
  return littleEndian(wide ^ (wide < 0n ? ~(wide >> 32n) : wide >> 32n), 4);
}

function postgresBytes({ name, collation }: DataType): ToBytes | undefined {
  if (isInteger(name) || /^(boolean|date|time|timestamp|timestamptz)$/.test(name)) return folded;
  if (name === "uuid") return (text: string) => Buffer.from(text.replaceAll("-", ""), "hex");
  if (name === "bytea") return (bytes: Uint8Array) => bytes;
  return TEXT_TYPES.includes(name) && !collation ? (text: string) => Buffer.from(text) : undefined;
}

const weighLatin1 = hashOf({ name: "text", collation: "latin1_swedish_ci" });
const asLatin1Weights = (bytes: Buffer): Buffer =>
  Buffer.from(weighLatin1(bytes.toString("latin1")) as string, "latin1");

/** MySQL hashes a column's bytes in the row, or the weights of its characters. It takes an integer's bytes for text. */
function mysqlBytes(type: DataType): ToBytes | undefined {
  const { name, mysql, collation = "" } = type;
  const width = mysql === "year" ? undefined : (type.bytes ?? INTEGER_BYTES[name]);
  if (width) return (value: Integer) => asLatin1Weights(littleEndian(value, width));
  if (name === "bytea") return (bytes: Uint8Array) => bytes;
  if (name === "date") return (days: number) => littleEndian(packedDate(calendarOf(days)), 3);
  if (mysql === "timestamp" && !type.precision) {
    return (us: Integer) => littleEndian(Math.floor(Number(us) / 1e6) + EPOCH_MS / 1000, 4).reverse();
  }
  const encoding = /^utf8.*_general_ci$/.test(collation) ? "utf16le" : collation === "latin1_swedish_ci" && "latin1";
  const weigh = hashOf(type);
  return encoding && TEXT_TYPES.includes(name) ? (text) => Buffer.from(weigh(text) as string, encoding) : undefined;
}

const packedDate = (day: Date): number => day.getUTCFullYear() * 512 + (day.getUTCMonth() + 1) * 32 + day.getUTCDate();

const serverBytes = ({ method }: Partitioning, type: DataType) => (method === "key" ? mysqlBytes : postgresBytes)(type);

/** If not, equal keys still meet in one partition, but it need not be the server's. */
export const hashesAsServer = (partitioning: Partitioning, type: DataType): boolean =>
  !/^(hash|key)$/.test(partitioning.method) || serverBytes(partitioning, type) !== undefined;

function standInBytes(type: DataType): ToBytes {
  const hash = hashOf(type);
  return (value: Value) => Buffer.from(type.name === "enum" ? formatValue(type, value) : String(hash(value)));
}

const postgresHash =
  (parts: readonly ToBytes[]): Hash =>
  (key) =>
    key.reduce<bigint>((hash, value, at) => {
      if (value === null) return hash;
      const own = extendedHash(parts[at](value as never), POSTGRES_SEED);
      return BigInt.asUintN(64, hash ^ (own + POSTGRES_STIR + (hash << 54n) + (hash >> 7n)));
    }, 0n);

/** Only the low 32 bits count, and no step lets the high ones reach them. */
const mysqlKeyHash =
  (parts: readonly ToBytes[]): Hash =>
  (key) => {
    let [hash, step] = [1, 4];
    for (const [at, value] of key.entries()) {
      if (value === null) hash ^= (hash << 1) | 1;
      for (const byte of value === null ? [] : parts[at](value as never)) {
        hash ^= ((hash & 63) + step) * byte + (hash << 8);
        step += 3;
      }
    }
    return BigInt(hash >>> 0);
  };

/** MySQL's HASH is the number itself, and null is the lowest there is. */
const ownValue: Hash = ([value]) => (value === null ? -(2n ** 63n) : BigInt(value as Integer));

/** Gives the remainder that a key leaves, for any number of partitions. */
export function remaindersOf(partitioning: Partitioning, types: readonly DataType[]) {
  const { method, linear } = partitioning;
  const parts = types.map((type) => serverBytes(partitioning, type) ?? standInBytes(type));
  const hashKey = method === "remainder" ? ownValue : (method === "key" ? mysqlKeyHash : postgresHash)(parts);
  return (key: Row): ((modulus: number) => number) => {
    const hash = hashKey(key);
    return (modulus) => (linear ? lowBits(hash, modulus) : Math.abs(Number(hash % BigInt(modulus))));
  };
}

/** As many bits as it takes to number the partitions, or one fewer if those give a number that is too high. */
function lowBits(hash: bigint, count: number): number {
  const bits = 32 - Math.clz32(count - 1);
  const number = Number(BigInt.asUintN(bits, hash));
  return number < count ? number : Number(BigInt.asUintN(bits - 1, hash));
}
