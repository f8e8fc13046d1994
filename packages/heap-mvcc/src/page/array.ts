/**
 * An array as PostgreSQL stores it. Offsets count from a four-byte varlena header, even where a row has the short one.
 *
 *     dimensions | where the data start, or 0 if no element is null | element type | lengths | lower bounds | nulls | data
 *
 * The data start on eight bytes. Each element is padded to its type's alignment, and a varlena has the long header.
 */
import { type DataType, dimensionsOf, elementsOf, type TypeName, type Value } from "@mvcc-lab/core";
import type { Packing } from "./packed.js";

export interface ElementFormat extends Packing {
  /** Undefined for a varlena. */
  readonly width: number | undefined;
  readonly alignment: number;
}

const WORD_BYTES = 4;
const FIXED_WORDS = 4;
const DATA_ALIGNMENT = 8;
const FIRST_USER_OID = 16_384;
const TYPE_OIDS: Partial<Record<TypeName, number>> = {
  boolean: 16,
  bytea: 17,
  bigint: 20,
  smallint: 21,
  integer: 23,
  text: 25,
  json: 114,
  cidr: 650,
  real: 700,
  double: 701,
  inet: 869,
  char: 1042,
  varchar: 1043,
  date: 1082,
  time: 1083,
  timestamp: 1114,
  timestamptz: 1184,
  interval: 1186,
  bit: 1560,
  varbit: 1562,
  numeric: 1700,
  uuid: 2950,
  jsonb: 3802,
};

const align = (offset: number, alignment: number): number => (offset + alignment - 1) & -alignment;
const nullsAt = (dimensions: number): number => WORD_BYTES * (FIXED_WORDS + 2 * dimensions);

function pack(array: readonly Value[], type: DataType, format: ElementFormat): Buffer {
  const dimensions = dimensionsOf(array, type);
  const elements = elementsOf(array, type);
  const contents = elements.filter((element) => element !== null).map(format.pack);
  const hasNulls = contents.length < elements.length;
  const bitmapAt = nullsAt(dimensions.length);
  const dataAt = align(bitmapAt + (hasNulls ? Math.ceil(elements.length / 8) : 0), DATA_ALIGNMENT);
  const headerBytes = format.width === undefined ? WORD_BYTES : 0;
  const after = (start: number, content: Buffer) => align(start + headerBytes + content.length, format.alignment);
  const bytes = Buffer.allocUnsafe(contents.reduce(after, dataAt)).fill(0);

  const oid = TYPE_OIDS[type.name] ?? FIRST_USER_OID;
  const words = [0, dimensions.length, hasNulls ? dataAt : 0, oid, ...dimensions, ...dimensions.map(() => 1)];
  for (const [at, word] of words.entries()) bytes.writeInt32LE(word, WORD_BYTES * at);
  for (let at = 0; hasNulls && at < elements.length; at++) {
    if (elements[at] !== null) bytes[bitmapAt + (at >> 3)] |= 1 << (at & 7);
  }
  let start = dataAt;
  for (const content of contents) {
    if (headerBytes > 0) bytes.writeInt32LE((headerBytes + content.length) << 2, start);
    bytes.set(content, start + headerBytes);
    start = after(start, content);
  }
  return bytes.subarray(WORD_BYTES);
}

function unpack(content: Buffer, { width, alignment, unpack }: ElementFormat): Value[] {
  const wordAt = (offset: number) => content.readInt32LE(offset - WORD_BYTES);
  const dimensions = wordAt(WORD_BYTES);
  const dataAt = wordAt(2 * WORD_BYTES);
  const bitmapAt = nullsAt(dimensions);
  let start = dataAt || bitmapAt;
  let count = 0;
  const nextElement = (): Value => {
    const at = count++;
    if (dataAt > 0 && !(content[bitmapAt - WORD_BYTES + (at >> 3)] & (1 << (at & 7)))) return null;
    const from = start + (width === undefined ? WORD_BYTES : 0);
    const end = start + (width ?? wordAt(start) >> 2);
    start = align(end, alignment);
    return unpack(content.subarray(from - WORD_BYTES, end - WORD_BYTES));
  };
  const level = (depth: number): Value[] =>
    Array.from({ length: wordAt(WORD_BYTES * (FIXED_WORDS + depth)) }, () =>
      depth + 1 < dimensions ? level(depth + 1) : nextElement(),
    );
  return dimensions === 0 ? [] : level(0);
}

export const arrayPacking = (element: DataType, format: ElementFormat): Packing => ({
  pack: (value) => pack(value as Value[], element, format),
  unpack: (bytes) => unpack(bytes, format),
});
