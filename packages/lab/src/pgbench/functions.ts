import type { Random } from "@mvcc-lab/core";
import { exponential, gaussian, zipfian } from "./distributions.js";
import { fnv1a, murmur2, permutation } from "./hashes.js";
import { add, isLess, modulo, subtract } from "./operations.js";
import {
  checkedInteger,
  Double,
  type Integer,
  type Operand,
  ScriptFault,
  toBigInt,
  toInteger,
  toNumber,
  toNumeric,
  wrappedInteger,
} from "./values.js";

/* The functions of pgbench's expressions. None is called with a null. */

interface ScriptFunction {
  /** Undefined for one or more. */
  readonly arity: number | undefined;
  /** Its last argument may be left out, and is then `:default_seed`. */
  readonly isSeeded?: boolean;
  call(args: readonly Operand[], random: Random): Operand;
}

const MAX_KEPT_PERMUTATIONS = 256;
const permutations = new Map<string, ReturnType<typeof permutation>>();

const onDoubles = (arity: number, compute: (...args: number[]) => number): ScriptFunction => ({
  arity,
  call: (args) => new Double(compute(...args.map(toNumber))),
});

const extreme = (beats: (challenger: Operand, best: Operand) => boolean): ScriptFunction => ({
  arity: undefined,
  call(args) {
    const numbers = args.map(toNumeric);
    const winner = numbers.reduce((best, challenger) => (beats(challenger, best) ? challenger : best));
    return numbers.some((number) => number instanceof Double) ? new Double(toNumber(winner)) : winner;
  },
});

const hash = (compute: typeof murmur2): ScriptFunction => ({
  arity: 2,
  isSeeded: true,
  call: ([value, seed]) => wrappedInteger(compute(toBigInt(value), toBigInt(seed))),
});

function permute(args: readonly Operand[]): Integer {
  const [position, size, seed] = args.map(toBigInt);
  if (size <= 0n) throw new ScriptFault(`the size for permute must be above 0, but it is ${size}`);
  if (permutations.size === MAX_KEPT_PERMUTATIONS) permutations.clear();
  const key = `${size} ${seed}`;
  const shuffle = permutations.get(key) ?? permutation(size, seed);
  permutations.set(key, shuffle);
  return checkedInteger(shuffle(position));
}

function rangeSize(low: Integer, high: Integer): Integer {
  if (high < low) throw new ScriptFault(`the random range from ${low} to ${high} is empty`);
  return add(subtract(high, low), 1) as Integer;
}

const skewed = (draw: typeof zipfian, min: number, max: number, rule: string): ScriptFunction => ({
  arity: 3,
  call(args, random) {
    const [low, parameter] = [toInteger(args[0]), toNumber(args[2])];
    if (!(parameter >= min && parameter <= max)) throw new ScriptFault(`${rule}, but it is ${parameter}`);
    const size = rangeSize(low, toInteger(args[1]));
    const offset = draw(random, Number(size), parameter);
    return add(low, typeof size === "number" ? offset : checkedInteger(BigInt(offset) % size));
  },
});

function uniform(args: readonly Operand[], random: Random): Operand {
  const low = toInteger(args[0]);
  const size = rangeSize(low, toInteger(args[1]));
  if (typeof size === "number") return add(low, Math.floor(random.next() * size));
  // With 96 bits, no value of a 63-bit range is noticeably likelier than another.
  const bits = [0n, 32n, 64n].reduce((sum, shift) => sum + (BigInt(random.nextUint32()) << shift), 0n);
  return add(low, checkedInteger(bits % size));
}

export const FUNCTIONS = new Map<string, ScriptFunction>([
  ["abs", { arity: 1, call: ([value]) => (isLess(value, 0) ? subtract(0, value) : toNumeric(value)) }],
  ["debug", { arity: 1, call: ([value]) => value }],
  ["greatest", extreme((challenger, best) => isLess(best, challenger))],
  ["least", extreme(isLess)],
  ["double", onDoubles(1, (value) => value)],
  ["exp", onDoubles(1, Math.exp)],
  ["ln", onDoubles(1, Math.log)],
  ["pi", onDoubles(0, () => Math.PI)],
  ["pow", onDoubles(2, Math.pow)],
  ["power", onDoubles(2, Math.pow)],
  ["sqrt", onDoubles(1, Math.sqrt)],
  ["int", { arity: 1, call: ([value]) => toInteger(value) }],
  ["mod", { arity: 2, call: ([left, right]) => modulo(left, right) }],
  ["hash", hash(murmur2)],
  ["hash_murmur2", hash(murmur2)],
  ["hash_fnv1a", hash(fnv1a)],
  ["permute", { arity: 3, isSeeded: true, call: permute }],
  ["random", { arity: 2, call: uniform }],
  ["random_exponential", skewed(exponential, 1e-9, Number.MAX_VALUE, "the exponential parameter must be above 0")],
  ["random_gaussian", skewed(gaussian, 2, Number.MAX_VALUE, "the gaussian parameter must be at least 2")],
  ["random_zipfian", skewed(zipfian, 1.001, 1000, "the zipfian parameter must be from 1.001 to 1000")],
]);
