/** The types whose values are packed into bytes as a whole, and compared only once they are unpacked. */
import {
  type Address,
  type DataType,
  formatAddress,
  intervalOf,
  intervalParts,
  narrowInteger,
  packBits,
  parseAddress,
  unpackBits,
  type Value,
} from "@mvcc-lab/core";

/** Turns a value into the bytes that follow its varlena header, if it has one, and back. */
export interface Packing {
  pack(value: Value): Buffer;
  unpack(bytes: Buffer): Value;
}

/** A row holds the label's object id. */
export function enumPacking({ labels = [] }: DataType): Packing {
  const ids = new Map(labels.map(({ id, text }) => [text, id]));
  const texts = new Map(labels.map(({ id, text }) => [id, text]));
  return {
    pack(value) {
      const bytes = Buffer.alloc(4);
      bytes.writeInt32LE(ids.get(value as string) ?? 0);
      return bytes;
    },
    unpack: (bytes) => texts.get(bytes.readInt32LE()) ?? "",
  };
}

export const INTERVAL_PACKING: Packing = {
  pack(value) {
    const [months, days, microseconds] = intervalParts(value);
    const bytes = Buffer.alloc(16);
    bytes.writeBigInt64LE(BigInt(microseconds));
    bytes.writeInt32LE(days, 8);
    bytes.writeInt32LE(months, 12);
    return bytes;
  },
  unpack: (bytes) => intervalOf(bytes.readInt32LE(12), bytes.readInt32LE(8), Number(bytes.readBigInt64LE())),
};

const IPV4_FAMILY = 2;
const IPV6_FAMILY = 3;

export const addressPacking = ({ name }: DataType): Packing => ({
  pack(value) {
    const { bytes, bits } = parseAddress(value as string) as Address;
    return Buffer.from([bytes.length === 4 ? IPV4_FAMILY : IPV6_FAMILY, bits, ...bytes]);
  },
  unpack: (bytes) => formatAddress({ bits: bytes[1], bytes: [...bytes.subarray(2)] }, name),
});

/** The count, then the bits. */
export const BITS_PACKING: Packing = {
  pack(value) {
    const bytes = Buffer.concat([Buffer.alloc(4), packBits(value as string)]);
    bytes.writeInt32LE((value as string).length);
    return bytes;
  },
  unpack: (bytes) => unpackBits(bytes.subarray(4), bytes.readInt32LE()),
};

/** MySQL's BIT(n) is a number, and is kept as PostgreSQL's. */
export const mysqlBitPacking = ({ length = 1 }: DataType): Packing => ({
  pack: (value) => BITS_PACKING.pack((value as number | bigint).toString(2).padStart(length, "0")),
  unpack: (bytes) => narrowInteger(BigInt(`0b${BITS_PACKING.unpack(bytes)}`)),
});
