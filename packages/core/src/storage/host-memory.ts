/** Ways to be quick with the host's memory. None of them is modelled work, and none changes an outcome. */

const CACHE_LINE_BYTES = 64;

/** Keeps the compiler from dropping loads whose values nobody wants. */
const sink = new Int32Array(1);

/**
 * Asks for all of a range at once. A table is far larger than the host's caches, and lines that are fetched together
 * arrive in little more than the time that one takes. The fewer instructions lie between them, the more can overlap.
 */
export function prefetch(view: DataView, from: number, to: number): void {
  let seen = 0;
  let at = from;
  for (; at + 3 * CACHE_LINE_BYTES < to; at += 4 * CACHE_LINE_BYTES) {
    seen |= view.getUint8(at) | view.getUint8(at + CACHE_LINE_BYTES);
    seen |= view.getUint8(at + 2 * CACHE_LINE_BYTES) | view.getUint8(at + 3 * CACHE_LINE_BYTES);
  }
  for (; at < to; at += CACHE_LINE_BYTES) seen |= view.getUint8(at);
  sink[0] = seen;
}

/** What a Buffer's `toString` and `write` call for UTF-8, once they have spent as long again on their arguments. */
const { utf8Slice, utf8Write } = Buffer.prototype as {
  utf8Slice(this: Buffer, from: number, to: number): string;
  utf8Write(this: Buffer, text: string, at: number, room: number): number;
};

export const readUtf8 = (bytes: Buffer, from: number, to: number): string => utf8Slice.call(bytes, from, to);

/** Returns the bytes written. */
export const writeUtf8 = (bytes: Buffer, at: number, text: string): number =>
  utf8Write.call(bytes, text, at, bytes.length - at);
