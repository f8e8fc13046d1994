/** Functions and operators of inet and cidr. */
import { type Address, formatAddress, formatHost, networkBytes, parseAddress, type Value } from "@mvcc-lab/core";
import { fail } from "../errors.js";
import type { Integer } from "../types/integers.js";
import { type Overloads, pure } from "./signature.js";

const read = (text: string) => parseAddress(text) as Address;
const ofAddress = (returns: "text" | "integer" | "cidr", apply: (address: Address) => Value) => [
  pure(["inet"], returns, (text: string) => apply(read(text))),
];

const liesIn = (inner: Address, outer: Address): boolean =>
  inner.bits >= outer.bits && `${networkBytes(inner, outer.bits)}` === `${networkBytes(outer, outer.bits)}`;

const test = (holds: (left: Address, right: Address) => boolean) => [
  pure(["inet", "inet"], "boolean", (left: string, right: string) => holds(read(left), read(right))),
];

function advance(text: string, by: bigint): string {
  const { bytes, bits } = read(text);
  const number = BigInt(`0x${Buffer.from(bytes).toString("hex")}`) + by;
  if (BigInt.asUintN(8 * bytes.length, number) !== number) fail("numeric_value_out_of_range", "result is out of range");
  return formatAddress(
    { bits, bytes: [...Buffer.from(number.toString(16).padStart(2 * bytes.length, "0"), "hex")] },
    "inet",
  );
}

export const ADDRESS_OPERATORS: Overloads = {
  "<<": test((left, right) => left.bits > right.bits && liesIn(left, right)),
  "<<=": test(liesIn),
  ">>": test((left, right) => right.bits > left.bits && liesIn(right, left)),
  ">>=": test((left, right) => liesIn(right, left)),
  "&&": test((left, right) => liesIn(left, right) || liesIn(right, left)),
  "+": [pure(["inet", "bigint"], "inet", (text: string, by: Integer) => advance(text, BigInt(by)))],
  "-": [pure(["inet", "bigint"], "inet", (text: string, by: Integer) => advance(text, -BigInt(by)))],
};

export const ADDRESS_FUNCTIONS: Overloads = {
  host: ofAddress("text", formatHost),
  masklen: ofAddress("integer", ({ bits }) => bits),
  family: ofAddress("integer", ({ bytes }) => (bytes.length === 4 ? 4 : 6)),
  network: ofAddress("cidr", (address) =>
    formatAddress({ ...address, bytes: networkBytes(address, address.bits) }, "cidr"),
  ),
  set_masklen: [
    pure(["inet", "integer"], "inet", (text: string, bits: number) => {
      const { bytes } = read(text);
      if (bits < -1 || bits > 8 * bytes.length) fail("invalid_parameter_value", `invalid mask length: ${bits}`);
      return formatAddress({ bytes, bits: bits < 0 ? 8 * bytes.length : bits }, "inet");
    }),
  ],
  inet_aton: [
    pure(["text"], "bigint", (text: string) => {
      const bytes = parseAddress(text)?.bytes;
      return bytes?.length === 4 ? Buffer.from(bytes).readUInt32BE() : null;
    }),
  ],
  inet_ntoa: [
    pure(["bigint"], "text", (number: Integer) =>
      number >= 0 && number < 2 ** 32
        ? [24, 16, 8, 0].map((shift) => (Number(number) >>> shift) & 0xff).join(".")
        : null,
    ),
  ],
};
