/**
 * The four forms of a value of variable length. The first byte tells them apart:
 *
 *     short        sssssss1  content                     up to 126 bytes, not aligned
 *     long         ssssss00  s s s  content
 *     compressed   ssssss10  s s s  raw size and method (4)  compressed content
 *     pointer      00000001  18     raw size (4)  stored size and method (4)  value id (4)  TOAST table (4)
 *
 * A pointer's chunks hold all that follows the four-byte header of the long or the compressed form.
 */
import { type CompressionMethod, DatabaseError } from "@mvcc-lab/core";
import lz4 from "lz4js";
import { compressPglz, decompressPglz } from "./pglz.js";

export const LONG_HEADER_BYTES = 4;
export const MAX_SHORT_CONTENT_BYTES = 126;
export const POINTER_BYTES = 18;
const COMPRESSED_HEADER_BYTES = 8;
const POINTER_MARK = 1;
const METHODS: readonly CompressionMethod[] = ["pglz", "lz4"];
const SIZE_BITS = 30;
const SIZE_MASK = 2 ** SIZE_BITS - 1;
/** Neither method can do better, so a header that claims more is refused before any memory is taken. */
const MAX_RATIO = 255;

export const isShort = (firstByte: number): boolean => (firstByte & 1) === 1;
export const isPointer = (firstByte: number): boolean => firstByte === POINTER_MARK;
export const isCompressed = (firstByte: number): boolean => (firstByte & 3) === 2;
export const isToasted = (firstByte: number): boolean => isPointer(firstByte) || isCompressed(firstByte);

export interface ToastPointer {
  readonly valueId: number;
  readonly tableOid: number;
  readonly rawBytes: number;
  /** What its chunks hold together. */
  readonly storedBytes: number;
  readonly method: CompressionMethod | undefined;
}

/** Gives the long or the compressed form. */
export type FetchValue = (pointer: ToastPointer) => Buffer;

export const corrupted = (message: string): DatabaseError => new DatabaseError("data_exception", message, "XX001");

const withMethod = (bytes: number, method: CompressionMethod = "pglz") =>
  bytes | (METHODS.indexOf(method) << SIZE_BITS);

export function readPointer(view: DataView, at: number): ToastPointer {
  const rawBytes = view.getInt32(at + 2, true) - LONG_HEADER_BYTES;
  const stored = view.getInt32(at + 6, true);
  const storedBytes = stored & SIZE_MASK;
  const method = storedBytes < rawBytes ? METHODS[stored >>> SIZE_BITS] : undefined;
  return {
    rawBytes,
    storedBytes,
    method,
    valueId: view.getInt32(at + 10, true),
    tableOid: view.getInt32(at + 14, true),
  };
}

export const pointerIn = (datum: Buffer): ToastPointer =>
  readPointer(new DataView(datum.buffer, datum.byteOffset, datum.length), 0);

/** What stands in the row for a value that has left it. */
export function pointerTo(datum: Buffer, valueId: number, tableOid: number): Buffer {
  const pointer = Buffer.alloc(POINTER_BYTES);
  pointer[0] = POINTER_MARK;
  pointer[1] = POINTER_BYTES;
  pointer.writeInt32LE(rawBytesOf(datum) + LONG_HEADER_BYTES, 2);
  pointer.writeInt32LE(withMethod(contentOf(datum).length, methodOf(datum)), 6);
  pointer.writeInt32LE(valueId, 10);
  pointer.writeInt32LE(tableOid, 14);
  return pointer;
}

export const contentOf = (datum: Buffer): Buffer => datum.subarray(isShort(datum[0]) ? 1 : LONG_HEADER_BYTES);

export const methodOf = (datum: Buffer): CompressionMethod | undefined =>
  isCompressed(datum[0]) ? METHODS[datum.readUInt32LE(LONG_HEADER_BYTES) >>> SIZE_BITS] : undefined;

export const rawBytesOf = (datum: Buffer): number =>
  isCompressed(datum[0]) ? datum.readInt32LE(LONG_HEADER_BYTES) & SIZE_MASK : contentOf(datum).length;

/** The long or the compressed form, with what follows its header yet to be written. */
export function allocateDatum(contentBytes: number, compressed: boolean): Buffer {
  const datum = Buffer.allocUnsafe(LONG_HEADER_BYTES + contentBytes);
  datum.writeUInt32LE(4 * datum.length + (compressed ? 2 : 0));
  return datum;
}

/** The short form, if the value is small enough to have one. */
export function shortened(datum: Buffer): Buffer {
  if ((datum[0] & 3) !== 0 || datum.length - LONG_HEADER_BYTES > MAX_SHORT_CONTENT_BYTES) return datum;
  return Buffer.concat([Uint8Array.of(((datum.length - LONG_HEADER_BYTES + 1) << 1) | 1), contentOf(datum)]);
}

let lz4Table: Uint32Array | undefined;

function compressLz4(content: Uint8Array): Uint8Array | undefined {
  const output = Buffer.allocUnsafe(lz4.compressBound(content.length));
  lz4Table = lz4Table?.fill(0) ?? new Uint32Array(2 ** 16);
  const length = lz4.compressBlock(content, output, 0, content.length, lz4Table);
  return length === 0 ? undefined : output.subarray(0, length);
}

/** Undefined unless it saves more than the padding that its header may need. */
export function compress(datum: Buffer, method: CompressionMethod): Buffer | undefined {
  const content = contentOf(datum);
  const packed = method === "lz4" ? compressLz4(content) : compressPglz(content);
  if (!packed || COMPRESSED_HEADER_BYTES + packed.length >= content.length - 2) return undefined;
  const compressed = allocateDatum(COMPRESSED_HEADER_BYTES - LONG_HEADER_BYTES + packed.length, true);
  compressed.writeInt32LE(withMethod(content.length, method), LONG_HEADER_BYTES);
  compressed.set(packed, COMPRESSED_HEADER_BYTES);
  return compressed;
}

/** Any form but a pointer. What was compressed comes back long. */
export function decompress(datum: Buffer): Buffer {
  if (!isCompressed(datum[0])) return datum;
  const packed = datum.subarray(COMPRESSED_HEADER_BYTES);
  const method = packed.length > 0 ? methodOf(datum) : undefined;
  if (!method || rawBytesOf(datum) > MAX_RATIO * packed.length) throw corrupted("compressed data has a corrupt header");
  const long = allocateDatum(rawBytesOf(datum), false);
  const content = contentOf(long);
  const isWhole =
    method === "lz4"
      ? lz4.decompressBlock(packed, content, 0, packed.length, 0) === content.length
      : decompressPglz(packed, content);
  if (!isWhole) throw corrupted(`compressed ${method} data is corrupt`);
  return long;
}
