/** Up to this length a loop beats the call into the runtime. */
const SHORT_COPY_BYTES = 64;
const TWO_TO_32 = 2 ** 32;

/** The ranges must not overlap. */
export function copyBytes(source: Buffer, from: number, target: Buffer, to: number, length: number): void {
  if (length > SHORT_COPY_BYTES) {
    target.set(new Uint8Array(source.buffer, source.byteOffset + from, length), to);
    return;
  }
  for (let at = 0; at < length; at++) target[to + at] = source[from + at];
}

export function compareBytes(
  left: Buffer,
  leftAt: number,
  leftLength: number,
  right: Buffer,
  rightAt: number,
  rightLength: number,
): number {
  const shared = Math.min(leftLength, rightLength);
  for (let at = 0; at < shared; at++) {
    const difference = left[leftAt + at] - right[rightAt + at];
    if (difference !== 0) return difference;
  }
  return leftLength - rightLength;
}

export const readUint16 = (bytes: Buffer, at: number): number => (bytes[at] << 8) | bytes[at + 1];

export const readInt32 = (bytes: Buffer, at: number): number =>
  (bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3];

export function readUint48(bytes: Buffer, at: number): number {
  const high = readUint16(bytes, at);
  const low = readInt32(bytes, at + 2) >>> 0;
  return high === 0 ? low : high * TWO_TO_32 + low;
}

/** The value must be a safe integer. */
export const readUint64 = (bytes: Buffer, at: number): number =>
  readInt32(bytes, at) * TWO_TO_32 + (readInt32(bytes, at + 4) >>> 0);

/** Big-endian, in two's complement if negative. The value must be a safe integer and the width at most 8. */
export function writeInteger(bytes: Buffer, at: number, width: number, value: number): void {
  let word = value | 0;
  for (let place = 1; place <= width; place++) {
    if (place === 5) word = Math.floor(value / TWO_TO_32);
    bytes[at + width - place] = word;
    word >>= 8;
  }
}

/** Seven bits to a byte, so that small numbers take little room in redo and undo records. */
export function writeVarint(bytes: Buffer, from: number, value: number): number {
  let at = from;
  let rest = value;
  for (; rest > 0x7f; rest >>>= 7) bytes[at++] = rest | 0x80;
  bytes[at] = rest;
  return at + 1;
}

export const varintBytes = (value: number): number =>
  value < 0x80 ? 1 : value < 0x4000 ? 2 : Math.ceil((32 - Math.clz32(value)) / 7);

export class ByteReader {
  at = 0;

  constructor(public bytes: Buffer = Buffer.alloc(0)) {}

  byte(): number {
    return this.bytes[this.at++];
  }

  varint(): number {
    let value = 0;
    for (let shift = 0; ; shift += 7) {
      const byte = this.byte();
      value |= (byte & 0x7f) << shift;
      if (!(byte & 0x80)) return value;
    }
  }
}
