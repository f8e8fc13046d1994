/* Functions that scatter keys. They give pgbench's own values, so that a script touches the same rows in both. */

const unsigned = (value: bigint) => BigInt.asUintN(64, value);
const bitLength = (value: bigint) => BigInt(value.toString(2).length);
const rotateLeft = (value: bigint, by: bigint, width = 64n) =>
  ((value << by) | (value >> (width - by))) & ((1n << width) - 1n);
const foldDown = (value: bigint, by: bigint) => value ^ (value >> by);

const FNV = { basis: 0xcbf29ce484222325n, prime: 0x100000001b3n };
const MURMUR_FACTOR = 0xc6a4a7935bd1e995n;
const PERMUTATION_ROUNDS = 6;

/** FNV-1a of the value's eight bytes, lowest first. */
export function fnv1a(value: bigint, seed: bigint): bigint {
  let hash = FNV.basis ^ seed;
  for (let shift = 0n; shift < 64n; shift += 8n) hash = unsigned((hash ^ ((value >> shift) & 0xffn)) * FNV.prime);
  return hash;
}

/** MurmurHash64A of the value's eight bytes. */
export function murmur2(value: bigint, seed: bigint): bigint {
  const multiply = (word: bigint) => unsigned(word * MURMUR_FACTOR);
  const block = multiply(foldDown(multiply(value), 47n));
  const hash = multiply(seed ^ multiply(8n) ^ block);
  return foldDown(multiply(foldDown(hash, 47n)), 47n);
}

/** The xoroshiro128** generator, started from two outputs of SplitMix64. */
function randomWords(seed: bigint): () => bigint {
  let [low, high] = [1n, 2n].map((step) => {
    const first = unsigned(foldDown(unsigned(seed + step * 0x9e3779b97f4a7c15n), 30n) * 0xbf58476d1ce4e5b9n);
    return foldDown(unsigned(foldDown(first, 27n) * 0x94d049bb133111ebn), 31n);
  });
  return () => {
    const word = unsigned(rotateLeft(unsigned(low * 5n), 7n) * 9n);
    const mixed = low ^ high;
    [low, high] = [rotateLeft(low, 24n) ^ mixed ^ unsigned(mixed << 16n), rotateLeft(mixed, 37n)];
    return word;
  };
}

/**
 * A seeded shuffle of 0 to size - 1. Multiplying by an odd number, XOR and rotating are one-to-one only on a power of
 * two, so each round scrambles the largest such window at either end, and then turns the whole range. For size 11:
 *
 *   0 1 2 3 4 5 6 7 8 9 10
 *   └───── first ─┘
 *         └─ second ─────┘   counted from the top
 */
export function permutation(size: bigint, seed: bigint): (position: bigint) => bigint {
  if (size === 1n) return () => 0n;
  const nextWord = randomWords(seed);
  const [last, width] = [size - 1n, bitLength(size) - 1n];
  const mask = (1n << width) - 1n;
  const scrambler = () => {
    const [factor, flips] = [(nextWord() & mask) | 1n, nextWord() & mask];
    return (at: bigint) => (at > mask ? at : rotateLeft(((at * factor) ^ flips) & mask, 1n, width));
  };
  const offset = (): bigint => {
    const drawn = nextWord() >> (64n - bitLength(last));
    return drawn <= last ? drawn : offset();
  };
  const rounds = Array.from({ length: PERMUTATION_ROUNDS }, () => {
    const [bottom, top, turn] = [scrambler(), scrambler(), offset()];
    return (at: bigint) => (last - top(last - bottom(at)) + turn) % size;
  });
  return (position) => rounds.reduce((at, round) => round(at), unsigned(position) % size);
}
