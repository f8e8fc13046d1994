/** Ways to be quick with the host's memory. None of them is modelled work, and none changes an outcome. */

export const CACHE_LINE_BYTES = 64;

/** Keeps the compiler from dropping loads whose values nobody wants. */
const sink = new Int32Array(1);

/**
 * Asks for all of a range at once. A table is far larger than the host's caches, and lines that are fetched together
 * arrive in little more than the time that one takes.
 */
export function prefetch(view: DataView, from: number, to: number): void {
  let seen = 0;
  for (let at = from; at < to; at += CACHE_LINE_BYTES) seen |= view.getUint8(at);
  sink[0] = seen;
}

const { copyWithin } = Uint8Array.prototype;

/** The ranges may overlap. V8 would look the method up anew at each call on a Buffer. */
export function moveBytes(bytes: Uint8Array, from: number, to: number, length: number): void {
  copyWithin.call(bytes, to, from, from + length);
}
