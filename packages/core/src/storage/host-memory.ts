const CACHE_LINE_BYTES = 64;

/** Keeps the compiler from dropping loads whose values nobody wants. */
const sink = new Int32Array(1);

/**
 * Asks for all of a range at once. A table is far larger than the host's caches, and lines that are fetched together
 * arrive in little more than the time that one takes. The fewer instructions lie between them, the more can overlap.
 * It is not modelled work, and changes no outcome.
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
