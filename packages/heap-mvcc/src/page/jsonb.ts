/**
 * jsonb as PostgreSQL stores it. A container is a word with its kind and its count, a word for each child with that
 * one's kind and length, and then the children. An object has all its keys before all its values:
 *
 *     {"a": 1, "bc": true}     object of 2 | string 1 | string 2 | number 9 | true 0 | a | bc | padding, numeric
 *
 * Numbers and containers start on a word, and the padding counts in their length. Every 32nd child gives where it ends
 * in place of its length. A lone scalar is an array of one, with a flag.
 */
import { type Json, parseJson, unquoteJson } from "@mvcc-lab/core";
import { numericWords, readNumeric } from "./numeric.js";
import type { Packing } from "./packed.js";

const WORD_BYTES = 4;
const SIZE_MASK = 0x0fffffff;
const SCALAR = 0x10000000;
const OBJECT = 0x20000000;
const ARRAY = 0x40000000;
const KIND = { string: 0, number: 1, false: 2, true: 3, null: 4, container: 5 };
const KIND_SHIFT = 28;
const GIVES_END = 1 << 31;
const END_STRIDE = 32;

interface Child {
  readonly kind: number;
  readonly bytes: Buffer;
}

const paddingBefore = (kind: number, offset: number): number =>
  kind === KIND.number || kind === KIND.container ? -offset & (WORD_BYTES - 1) : 0;

const packString = (text: string): Child => ({ kind: KIND.string, bytes: Buffer.from(text) });

function packValue({ kind, source, keys, items }: Json): Child {
  if (kind === "string") return packString(unquoteJson(source));
  if (kind === "array" || kind === "object") {
    const children = [...keys.map(packString), ...items.map(packValue)];
    return { kind: KIND.container, bytes: packContainer((kind === "array" ? ARRAY : OBJECT) | items.length, children) };
  }
  if (kind !== "number") return { kind: KIND[source as keyof typeof KIND], bytes: Buffer.alloc(0) };
  const words = numericWords(source);
  const bytes = Buffer.allocUnsafe(WORD_BYTES + 2 * words.length);
  bytes.writeInt32LE(bytes.length << 2);
  for (const [at, word] of words.entries()) bytes.writeUInt16LE(word & 0xffff, WORD_BYTES + 2 * at);
  return { kind: KIND.number, bytes };
}

function packContainer(header: number, children: readonly Child[]): Buffer {
  const dataAt = WORD_BYTES * (1 + children.length);
  const length = children.reduce((end, { kind, bytes }) => end + paddingBefore(kind, end) + bytes.length, dataAt);
  const container = Buffer.allocUnsafe(length).fill(0);
  container.writeInt32LE(header);
  let end = 0;
  for (const [at, { kind, bytes }] of children.entries()) {
    const start = end;
    end += paddingBefore(kind, start) + bytes.length;
    container.set(bytes, dataAt + end - bytes.length);
    const size = at % END_STRIDE === 0 ? GIVES_END | end : end - start;
    container.writeInt32LE((kind << KIND_SHIFT) | size, WORD_BYTES * (1 + at));
  }
  return container;
}

function printContainer(bytes: Buffer, at: number): string {
  const header = bytes.readInt32LE(at);
  const count = header & SIZE_MASK;
  const children: string[] = new Array(header & OBJECT ? 2 * count : count);
  const dataAt = at + WORD_BYTES * (1 + children.length);
  for (let child = 0, start = 0; child < children.length; child++) {
    const entry = bytes.readInt32LE(at + WORD_BYTES * (1 + child));
    const kind = (entry >> KIND_SHIFT) & 7;
    const end = (entry & GIVES_END ? 0 : start) + (entry & SIZE_MASK);
    children[child] = printChild(kind, bytes, dataAt + start + paddingBefore(kind, start), dataAt + end);
    start = end;
  }
  if (header & SCALAR) return children[0];
  if (header & ARRAY) return `[${children.join(", ")}]`;
  return `{${children
    .slice(0, count)
    .map((key, child) => `${key}: ${children[count + child]}`)
    .join(", ")}}`;
}

function printChild(kind: number, bytes: Buffer, start: number, end: number): string {
  if (kind === KIND.string) return JSON.stringify(bytes.toString("utf8", start, end));
  if (kind === KIND.container) return printContainer(bytes, start);
  if (kind === KIND.number) return readNumeric(new DataView(bytes.buffer, bytes.byteOffset), start + WORD_BYTES, end);
  return kind === KIND.null ? "null" : String(kind === KIND.true);
}

export const JSONB_PACKING: Packing = {
  pack(value) {
    const root = packValue(parseJson(value as string));
    return root.kind === KIND.container ? root.bytes : packContainer(SCALAR | ARRAY | 1, [root]);
  },
  unpack: (bytes) => printContainer(bytes, 0),
};
