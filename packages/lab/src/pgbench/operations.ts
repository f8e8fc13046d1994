import type { Random } from "@mvcc-lab/core";
import { exponential, gaussian, zipfian } from "./distributions.js";
import { checkedInteger, Double, isTrue, type Operand, ScriptFault, toInteger, toNumber } from "./values.js";

/* The operators and functions of pgbench's expressions. None is called with a null. */

type Binary = (left: Operand, right: Operand) => Operand;

const arithmetic =
  (onNumbers: (left: number, right: number) => number): Binary =>
  (left, right) =>
    typeof left === "number" && typeof right === "number"
      ? checkedInteger(Math.trunc(onNumbers(left, right)))
      : new Double(onNumbers(toNumber(left), toNumber(right)));

const comparison =
  (holds: (left: number, right: number) => boolean): Binary =>
  (left, right) =>
    holds(toNumber(left), toNumber(right));

const bitwise =
  (onBits: (left: bigint, right: bigint) => bigint): Binary =>
  (left, right) =>
    checkedInteger(Number(BigInt.asIntN(64, onBits(BigInt(toInteger(left)), BigInt(toInteger(right))))));

function nonZero(divisor: number): number {
  if (divisor === 0) throw new ScriptFault("division by zero");
  return divisor;
}

const equals: Binary = (left, right) =>
  typeof left === typeof right && typeof left !== "object" ? left === right : toNumber(left) === toNumber(right);
const modulo: Binary = (left, right) => checkedInteger(toInteger(left) % nonZero(toInteger(right)));

export const PRECEDENCE = { or: 1, and: 2, not: 3, is: 4, comparison: 5, bitwise: 6, sum: 7, product: 8, sign: 9 };

export const BINARY_OPERATORS = new Map<string, readonly [precedence: number, apply: Binary]>([
  ["=", [PRECEDENCE.comparison, equals]],
  ["<>", [PRECEDENCE.comparison, (left, right) => !equals(left, right)]],
  ["!=", [PRECEDENCE.comparison, (left, right) => !equals(left, right)]],
  ["<", [PRECEDENCE.comparison, comparison((left, right) => left < right)]],
  ["<=", [PRECEDENCE.comparison, comparison((left, right) => left <= right)]],
  [">", [PRECEDENCE.comparison, comparison((left, right) => left > right)]],
  [">=", [PRECEDENCE.comparison, comparison((left, right) => left >= right)]],
  ["|", [PRECEDENCE.bitwise, bitwise((left, right) => left | right)]],
  ["#", [PRECEDENCE.bitwise, bitwise((left, right) => left ^ right)]],
  ["&", [PRECEDENCE.bitwise, bitwise((left, right) => left & right)]],
  ["<<", [PRECEDENCE.bitwise, bitwise((left, right) => left << (right & 63n))]],
  [">>", [PRECEDENCE.bitwise, bitwise((left, right) => left >> (right & 63n))]],
  ["+", [PRECEDENCE.sum, arithmetic((left, right) => left + right)]],
  ["-", [PRECEDENCE.sum, arithmetic((left, right) => left - right)]],
  ["*", [PRECEDENCE.product, arithmetic((left, right) => left * right)]],
  ["/", [PRECEDENCE.product, arithmetic((left, right) => left / nonZero(right))]],
  ["%", [PRECEDENCE.product, modulo]],
]);

const keepingType = (operands: readonly Operand[], result: number): Operand =>
  operands.every((operand) => typeof operand === "number") ? result + 0 : new Double(result);

export const UNARY_OPERATORS = new Map<string, readonly [precedence: number, apply: (operand: Operand) => Operand]>([
  ["not", [PRECEDENCE.not, (operand) => !isTrue(operand)]],
  ["~", [PRECEDENCE.bitwise, (operand) => -toInteger(operand) - 1]],
  ["+", [PRECEDENCE.sign, (operand) => operand]],
  ["-", [PRECEDENCE.sign, (operand) => keepingType([operand], -toNumber(operand))]],
]);

interface ScriptFunction {
  /** Undefined for one or more. */
  readonly arity: number | undefined;
  call(args: readonly Operand[], random: Random): Operand;
}

const onDoubles = (arity: number, compute: (...args: number[]) => number): ScriptFunction => ({
  arity,
  call: (args) => new Double(compute(...args.map(toNumber))),
});

const onAnyNumbers = (arity: number | undefined, compute: (...args: number[]) => number): ScriptFunction => ({
  arity,
  call: (args) => keepingType(args, compute(...args.map(toNumber))),
});

function rangeSize(low: number, high: number): number {
  if (high < low) throw new ScriptFault(`the random range from ${low} to ${high} is empty`);
  return high - low + 1;
}

const skewed = (draw: typeof zipfian, min: number, max: number, rule: string): ScriptFunction => ({
  arity: 3,
  call(args, random) {
    const [low, parameter] = [toInteger(args[0]), toNumber(args[2])];
    if (!(parameter >= min && parameter <= max)) throw new ScriptFault(`${rule}, but it is ${parameter}`);
    return low + draw(random, rangeSize(low, toInteger(args[1])), parameter);
  },
});

const uniform: ScriptFunction = {
  arity: 2,
  call(args, random) {
    const low = toInteger(args[0]);
    return low + Math.floor(random.next() * rangeSize(low, toInteger(args[1])));
  },
};

export const FUNCTIONS = new Map<string, ScriptFunction>([
  ["abs", onAnyNumbers(1, Math.abs)],
  ["greatest", onAnyNumbers(undefined, Math.max)],
  ["least", onAnyNumbers(undefined, Math.min)],
  ["double", onDoubles(1, (value) => value)],
  ["exp", onDoubles(1, Math.exp)],
  ["ln", onDoubles(1, Math.log)],
  ["pi", onDoubles(0, () => Math.PI)],
  ["pow", onDoubles(2, Math.pow)],
  ["power", onDoubles(2, Math.pow)],
  ["sqrt", onDoubles(1, Math.sqrt)],
  ["int", { arity: 1, call: ([value]) => toInteger(value) }],
  ["mod", { arity: 2, call: ([left, right]) => modulo(left, right) }],
  ["random", uniform],
  ["random_exponential", skewed(exponential, 1e-9, Number.MAX_VALUE, "the exponential parameter must be above 0")],
  ["random_gaussian", skewed(gaussian, 2, Number.MAX_VALUE, "the gaussian parameter must be at least 2")],
  ["random_zipfian", skewed(zipfian, 1.001, 1000, "the zipfian parameter must be from 1.001 to 1000")],
]);
