/**
 * PostgreSQL's own compression. A control byte tells, lowest bit first, which of the next eight items are literal
 * bytes and which are tags. A tag repeats earlier output, and may overlap what it writes:
 *
 *     abcabcabcx    ->    00001000  a  b  c  [back 3, length 6]  x
 *
 *     a tag:  OOOO LLLL | OOOOOOOO | LLLLLLLL      a 12-bit offset, and the length less 3.
 *                                                  If that is 15, the third byte adds to it
 *
 * Every size downstream depends on which matches are found, so the search gives up exactly where the server's does.
 */

const MIN_INPUT_BYTES = 32;
const MIN_SAVING_PERCENT = 25;
/** Input with no match by this much output is taken to be compressed already. */
const FIRST_MATCH_BY = 1024;
const MAX_OFFSET = 4094;
const MIN_MATCH = 3;
const LONG_MATCH = 18;
const MAX_MATCH = 273;
/** A match this long ends the search, and with each candidate tried a tenth less will do. */
const GOOD_MATCH = 128;
const MAX_BUCKETS = 8192;
const WINDOW_MASK = 4095;
const NOWHERE = -MAX_BUCKETS;

/** The latest position with each hash, and for each position in the window the one before it. */
const latest = new Int32Array(MAX_BUCKETS);
const earlier = new Int32Array(WINDOW_MASK + 1);

const bucketsFor = (bytes: number): number => Math.min(MAX_BUCKETS, Math.max(512, 8 << (31 - Math.clz32(bytes))));

/** The bytes count as signed, as they do on x86. */
function hashAt(input: Int8Array, at: number): number {
  if (at + 4 > input.length) return input[at];
  return (input[at] << 6) ^ (input[at + 1] << 4) ^ (input[at + 2] << 2) ^ input[at + 3];
}

/** The best match among the positions from `first` back, as its offset times 512 plus its length. */
function findMatch(input: Int8Array, at: number, first: number): number {
  const longest = Math.min(MAX_MATCH, input.length - at);
  let best = 0;
  let offset = 0;
  for (let from = first, good = GOOD_MATCH; at - from <= MAX_OFFSET; from = earlier[from & WINDOW_MASK]) {
    if (input[from + best] === input[at + best]) {
      let length = 0;
      while (length < longest && input[from + length] === input[at + length]) length++;
      if (length > best) offset = at - from;
      if (length > best) best = length;
    }
    if (best >= good || best === longest) break;
    good -= (good / 10) | 0;
  }
  return (offset << 9) | best;
}

/** Undefined if it is not worth it. */
export function compressPglz(bytes: Uint8Array): Uint8Array | undefined {
  if (bytes.length < MIN_INPUT_BYTES) return undefined;
  const input = new Int8Array(bytes.buffer, bytes.byteOffset, bytes.length);
  const limit = Math.floor((input.length * (100 - MIN_SAVING_PERCENT)) / 100);
  const output = Buffer.allocUnsafe(limit + 4);
  const mask = bucketsFor(input.length) - 1;
  latest.fill(NOWHERE, 0, mask + 1);
  let end = 0;
  let givesUpAt = Math.min(limit, FIRST_MATCH_BY);
  for (let at = 0, control = 0, bit = 0; at < input.length; bit = (bit << 1) & 0xff) {
    if (end >= givesUpAt) return undefined;
    if (bit === 0) {
      control = end++;
      output[control] = 0;
      bit = 1;
    }
    const match = findMatch(input, at, latest[hashAt(input, at) & mask]);
    const length = match & 511;
    if (length < MIN_MATCH) output[end++] = input[at];
    else {
      output[control] |= bit;
      end = writeTag(output, end, match >> 9, length);
      givesUpAt = limit;
    }
    for (const next = at + (length < MIN_MATCH ? 1 : length); at < next; at++) {
      const bucket = hashAt(input, at) & mask;
      earlier[at & WINDOW_MASK] = latest[bucket];
      latest[bucket] = at;
    }
  }
  return end < limit ? output.subarray(0, end) : undefined;
}

function writeTag(output: Uint8Array, at: number, offset: number, length: number): number {
  output[at] = ((offset >> 8) << 4) | (Math.min(length, LONG_MATCH) - MIN_MATCH);
  output[at + 1] = offset;
  if (length < LONG_MATCH) return at + 2;
  output[at + 2] = length - LONG_MATCH;
  return at + 3;
}

/** Whether the input fills `output` exactly. It reaches outside neither, whatever the input. */
export function decompressPglz(input: Uint8Array, output: Uint8Array): boolean {
  let at = 0;
  let end = 0;
  while (at < input.length && end < output.length) {
    for (let control = input[at++] | 0x100; control > 1 && at < input.length && end < output.length; control >>= 1) {
      const first = input[at++];
      if (!(control & 1)) {
        output[end++] = first;
        continue;
      }
      const offset = ((first >> 4) << 8) | input[at++];
      const length = (first & 15) + MIN_MATCH + ((first & 15) === 15 ? input[at++] : 0);
      if (at > input.length || offset === 0 || offset > end || end + length > output.length) return false;
      for (const stop = end + length; end < stop; end++) output[end] = output[end - offset];
    }
  }
  return at === input.length && end === output.length;
}
