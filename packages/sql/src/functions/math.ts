import { fail } from "../errors.js";
import { type Integer, rangeCheck, roundHalfEven, subtract } from "../types/integers.js";
import * as numeric from "../types/numeric.js";
import { checkFloat, INTEGER_TYPES, OPERATORS } from "./operators.js";
import { type Overloads, pure, type Signature } from "./signature.js";

const onDouble = (apply: (value: number) => number): Signature =>
  pure(["double"], "double", (value: number) => checkFloat(apply(value), value));
const onNumeric = (apply: (value: string) => string): Signature => pure(["numeric"], "numeric", apply);

function logarithm(apply: (value: number) => number): Signature[] {
  const refuse = (what: string) => fail("invalid_argument_for_logarithm", `cannot take logarithm of ${what}`);
  return [onDouble((value) => (value === 0 ? refuse("zero") : value < 0 ? refuse("a negative number") : apply(value)))];
}

const negativeRoot = () => fail("invalid_argument_for_power_function", "cannot take square root of a negative number");
const ceiling = [onDouble(Math.ceil), onNumeric(numeric.ceil)];

export const MATH_FUNCTIONS: Overloads = {
  abs: [
    onDouble(Math.abs),
    pure(["real"], "real", Math.abs),
    onNumeric((value) => value.replace("-", "")),
    ...INTEGER_TYPES.map((type) => {
      const check = rangeCheck(type);
      return pure([type], type, (value: Integer) => (value < 0 ? check(subtract(0, value)) : value));
    }),
  ],
  sign: [onDouble(Math.sign), onNumeric((value) => String(numeric.signOf(value)))],
  round: [onDouble(roundHalfEven), onNumeric(numeric.round), pure(["numeric", "integer"], "numeric", numeric.round)],
  trunc: [onDouble(Math.trunc), onNumeric(numeric.truncate), pure(["numeric", "integer"], "numeric", numeric.truncate)],
  floor: [onDouble(Math.floor), onNumeric(numeric.floor)],
  ceil: ceiling,
  ceiling,
  mod: OPERATORS["%"],
  div: [
    pure(["numeric", "numeric"], "numeric", (left: string, right: string) =>
      numeric.divide(numeric.subtract(left, numeric.remainder(left, right)), right, 0),
    ),
  ],
  power: OPERATORS["^"],
  pow: OPERATORS["^"],
  sqrt: [
    onDouble((value) => (value < 0 ? negativeRoot() : Math.sqrt(value))),
    onNumeric((value) => (numeric.signOf(value) < 0 ? negativeRoot() : numeric.squareRoot(value))),
  ],
  exp: [onDouble(Math.exp)],
  ln: logarithm(Math.log),
  log: logarithm(Math.log10),
  log10: logarithm(Math.log10),
  sin: [onDouble(Math.sin)],
  cos: [onDouble(Math.cos)],
  pi: [pure([], "double", () => Math.PI)],
};
