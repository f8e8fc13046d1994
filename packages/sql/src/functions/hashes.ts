/** Digests, and the hash of PostgreSQL's from which applications make the keys of advisory locks. */
import { createHash } from "node:crypto";
import { crc32 } from "node:zlib";
import { narrowInteger } from "@mvcc-lab/core";
import type { Integer } from "../types/integers.js";
import { type Overloads, pure } from "./signature.js";

const rotate = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));
const MIXING_ROTATIONS = [4, 6, 8, 16, 19, 4];
const FINAL_ROTATIONS = [14, 11, 25, 16, 4, 14, 24];
const INITIAL_WORD = 0x9e3779b9 + 3_923_095;
const BLOCK_BYTES = 12;

/** Bob Jenkins's lookup3, with PostgreSQL's start. It stirs three words, each step taking the next of them in turn. */
function jenkinsHash(data: string | Uint8Array, seed: bigint): Int32Array {
  const bytes = Buffer.from(data);
  const state = new Int32Array(3).fill(INITIAL_WORD + bytes.length);
  const mix = () => {
    for (const [step, bits] of MIXING_ROTATIONS.entries()) {
      const [target, other, source] = [step % 3, (step + 1) % 3, (step + 2) % 3];
      state[target] = (state[target] - state[source]) ^ rotate(state[source], bits);
      state[source] += state[other];
    }
  };
  const absorb = (block: Buffer, at: number) => {
    for (let word = 0; word < 3; word++) state[word] += block.readInt32LE(at + 4 * word);
  };
  if (seed !== 0n) {
    state[0] += Number(seed >> 32n);
    state[1] += Number(BigInt.asIntN(32, seed));
    mix();
  }
  let at = 0;
  for (; at + BLOCK_BYTES <= bytes.length; at += BLOCK_BYTES) {
    absorb(bytes, at);
    mix();
  }
  // In the last block, the third word leaves its lowest byte free.
  absorb(
    Buffer.concat([Buffer.concat([bytes.subarray(at)], 8), Buffer.alloc(1), bytes.subarray(at + 8)], BLOCK_BYTES),
    0,
  );
  for (const [step, bits] of FINAL_ROTATIONS.entries()) {
    const [target, source] = [(step + 2) % 3, (step + 1) % 3];
    state[target] = (state[target] ^ state[source]) - rotate(state[source], bits);
  }
  return state;
}

/** The 64 bits, with no sign. */
export function extendedHash(data: string | Uint8Array, seed: bigint): bigint {
  const [, high, low] = jenkinsHash(data, seed);
  return (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0);
}

const digest = (algorithm: string) => (data: string | Uint8Array) => createHash(algorithm).update(data).digest();
const inHex = (algorithm: string) =>
  (["text", "bytea"] as const).map((type) =>
    pure([type], "text", (data: string) => digest(algorithm)(data).toString("hex")),
  );
const SHA2_BITS = [224, 256, 384, 512];

export const HASH_FUNCTIONS: Overloads = {
  hashtext: [pure(["text"], "integer", (text: string) => jenkinsHash(text, 0n)[2])],
  hashtextextended: [
    pure(["text", "bigint"], "bigint", (text: string, seed: Integer) =>
      narrowInteger(BigInt.asIntN(64, extendedHash(text, BigInt(seed)))),
    ),
  ],
  md5: inHex("md5"),
  sha1: inHex("sha1"),
  sha2: [
    pure(["text", "integer"], "text", (text: string, bits: number) =>
      SHA2_BITS.includes(bits || 256) ? digest(`sha${bits || 256}`)(text).toString("hex") : null,
    ),
  ],
  ...Object.fromEntries(SHA2_BITS.map((bits) => [`sha${bits}`, [pure(["bytea"], "bytea", digest(`sha${bits}`))]])),
  crc32: (["text", "bytea"] as const).map((type) => pure([type], "bigint", (data: string | Uint8Array) => crc32(data))),
};
