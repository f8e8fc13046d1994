import {
  checkedInteger,
  Double,
  type Integer,
  isTrue,
  type Operand,
  ScriptFault,
  toBigInt,
  toInteger,
  toNumber,
  toNumeric,
  wrappedInteger,
} from "./values.js";

/* The operators of pgbench's expressions. None is called with a null. */

type Binary = (left: Operand, right: Operand) => Operand;

const arithmetic =
  (onNumbers: (left: number, right: number) => number, onBigInts: (left: bigint, right: bigint) => bigint): Binary =>
  (left, right) => {
    if (typeof left === "number" && typeof right === "number") {
      // Adding zero turns -0 into 0.
      const result = Math.trunc(onNumbers(left, right)) + 0;
      if (Number.isSafeInteger(result)) return result;
    }
    const [first, second] = [toNumeric(left), toNumeric(right)];
    if (first instanceof Double || second instanceof Double) {
      return new Double(onNumbers(toNumber(first), toNumber(second)));
    }
    return checkedInteger(onBigInts(BigInt(first), BigInt(second)));
  };

/** Two integers are compared exactly, and any other pair as doubles. */
const comparison =
  (holds: (left: Integer, right: Integer) => boolean) =>
  (left: Operand, right: Operand): boolean => {
    const first = toNumeric(left);
    const second = toNumeric(right);
    return first instanceof Double || second instanceof Double
      ? holds(toNumber(first), toNumber(second))
      : holds(first, second);
  };

const bitwise =
  (onBits: (left: bigint, right: bigint) => bigint): Binary =>
  (left, right) =>
    wrappedInteger(onBits(toBigInt(left), toBigInt(right)));

function nonZero(divisor: bigint): bigint {
  if (divisor === 0n) throw new ScriptFault("division by zero");
  return divisor;
}

export const add = arithmetic(
  (left, right) => left + right,
  (left, right) => left + right,
);
export const subtract = arithmetic(
  (left, right) => left - right,
  (left, right) => left - right,
);
const multiply = arithmetic(
  (left, right) => left * right,
  (left, right) => left * right,
);
const divide = arithmetic(
  (left, right) => left / right,
  (left, right) => left / nonZero(right),
);
const remainder = arithmetic(
  (left, right) => left % right,
  (left, right) => left % nonZero(right),
);
export const modulo: Binary = (left, right) => remainder(toInteger(left), toInteger(right));

export const isLess = comparison((left, right) => left < right);
const isSameNumber = comparison((left, right) => left === right);
const equals: Binary = (left, right) =>
  typeof left === typeof right && typeof left !== "object" ? left === right : isSameNumber(left, right);

export const PRECEDENCE = { or: 1, and: 2, not: 3, is: 4, comparison: 5, bitwise: 6, sum: 7, product: 8, sign: 9 };

export const BINARY_OPERATORS = new Map<string, readonly [precedence: number, apply: Binary]>([
  ["=", [PRECEDENCE.comparison, equals]],
  ["<>", [PRECEDENCE.comparison, (left, right) => !equals(left, right)]],
  ["!=", [PRECEDENCE.comparison, (left, right) => !equals(left, right)]],
  ["<", [PRECEDENCE.comparison, isLess]],
  ["<=", [PRECEDENCE.comparison, comparison((left, right) => left <= right)]],
  [">", [PRECEDENCE.comparison, comparison((left, right) => left > right)]],
  [">=", [PRECEDENCE.comparison, comparison((left, right) => left >= right)]],
  ["|", [PRECEDENCE.bitwise, bitwise((left, right) => left | right)]],
  ["#", [PRECEDENCE.bitwise, bitwise((left, right) => left ^ right)]],
  ["&", [PRECEDENCE.bitwise, bitwise((left, right) => left & right)]],
  ["<<", [PRECEDENCE.bitwise, bitwise((left, right) => left << (right & 63n))]],
  [">>", [PRECEDENCE.bitwise, bitwise((left, right) => left >> (right & 63n))]],
  ["+", [PRECEDENCE.sum, add]],
  ["-", [PRECEDENCE.sum, subtract]],
  ["*", [PRECEDENCE.product, multiply]],
  ["/", [PRECEDENCE.product, divide]],
  ["%", [PRECEDENCE.product, modulo]],
]);

export const UNARY_OPERATORS = new Map<string, readonly [precedence: number, apply: (operand: Operand) => Operand]>([
  ["not", [PRECEDENCE.not, (operand) => !isTrue(operand)]],
  ["~", [PRECEDENCE.bitwise, (operand) => subtract(-1, toInteger(operand))]],
  ["+", [PRECEDENCE.sign, (operand) => operand]],
  ["-", [PRECEDENCE.sign, (operand) => subtract(0, operand)]],
]);
