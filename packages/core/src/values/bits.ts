/** A bit string as bytes, from the left, with zeros to fill the last. */
export const packBits = (bits: string): Buffer =>
  Buffer.from((bits.match(/.{1,8}/g) ?? []).map((byte) => Number.parseInt(byte.padEnd(8, "0"), 2)));

export const unpackBits = (bytes: Uint8Array, length: number): string =>
  Array.from(bytes, (byte) => byte.toString(2).padStart(8, "0"))
    .join("")
    .slice(0, length);
