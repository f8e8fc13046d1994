/** Functions and operators of bit strings. */
import { checkLength } from "@mvcc-lab/core";
import { fail } from "../errors.js";
import { type Overloads, pure } from "./signature.js";

const pairwise = (combine: (left: number, right: number) => number) => [
  pure(["bit", "bit"], "bit", (left: string, right: string) =>
    left.length === right.length
      ? left.replace(/./g, (bit, at) => String(combine(Number(bit), Number(right[at]))))
      : fail("data_exception", "cannot combine bit strings of different sizes"),
  ),
];

const bitAt = (bits: string, at: number): string =>
  bits[at] ?? fail("array_subscript_error", `bit index ${at} out of valid range (0..${bits.length - 1})`);

export const BIT_OPERATORS: Overloads = {
  "&": pairwise((left, right) => left & right),
  "|": pairwise((left, right) => left | right),
  "#": pairwise((left, right) => left ^ right),
  "~": [pure(["bit"], "bit", (bits: string) => bits.replace(/./g, (bit) => (bit === "0" ? "1" : "0")))],
  "||": [
    pure(["varbit", "varbit"], "varbit", (left: string, right: string) => {
      checkLength(left.length + right.length);
      return left + right;
    }),
  ],
};

export const BIT_FUNCTIONS: Overloads = {
  length: [pure(["bit"], "integer", (bits: string) => bits.length)],
  get_bit: [pure(["bit", "integer"], "integer", (bits: string, at: number) => Number(bitAt(bits, at)))],
  set_bit: [
    pure(["bit", "integer", "integer"], "bit", (bits: string, at: number, bit: number) => {
      bitAt(bits, at);
      if (bit !== 0 && bit !== 1) fail("invalid_parameter_value", "new bit must be 0 or 1");
      return bits.slice(0, at) + bit + bits.slice(at + 1);
    }),
  ],
};
