/** A mistake in a client script. The caller adds the file and line. */
export class ScriptFault extends Error {}

/** How many digits of a double pgbench writes into a statement. */
const DOUBLE_DIGITS = 15;

/** Doubles are boxed, since `7 / 2` and `7.0 / 2` differ. */
export class Double {
  /** @param isGiven a user gave it, so it keeps all its digits */
  constructor(
    readonly value: number,
    private readonly isGiven = false,
  ) {}

  /** What a statement gets: 0.1 + 0.2 is 0.3 there. */
  get written(): number {
    return this.isGiven ? this.value : Number(this.value.toPrecision(DOUBLE_DIGITS));
  }
}

/** Of 64 bits. It is a bigint only beyond 2^53, so that everyday arithmetic stays on plain numbers. */
export type Integer = number | bigint;
export type Operand = Integer | Double | boolean | string | null;

const DECIMAL = /^\s*[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?\s*$|^[+-]?Infinity$/i;
const fits = (value: bigint) => BigInt.asIntN(64, value) === value;

/** A variable's value as a script or `\gset` gives it: a number if it reads as one, else text. */
export function toOperand(value: string | number | boolean): Operand {
  if (typeof value === "number") return Number.isSafeInteger(value) ? value : new Double(value, true);
  if (typeof value === "boolean" || !/^-?(0|[1-9]\d{0,18})$/.test(value)) return value;
  if (Number.isSafeInteger(Number(value))) return Number(value);
  return fits(BigInt(value)) ? BigInt(value) : value;
}

export const operandText = (operand: Operand): string =>
  operand === null ? "NULL" : String(operand instanceof Double ? operand.written : operand);

/** Text counts as the number that it spells: "007" is an integer, and "7.0" a double. */
export function toNumeric(operand: Operand): Integer | Double {
  if (typeof operand === "number" || typeof operand === "bigint" || operand instanceof Double) return operand;
  if (typeof operand !== "string" || !DECIMAL.test(operand)) {
    throw new ScriptFault(`expected a number, but got "${operandText(operand)}"`);
  }
  const isInteger = /^\s*[+-]?\d+\s*$/.test(operand) && fits(BigInt(operand));
  return isInteger ? checkedInteger(BigInt(operand)) : new Double(Number(operand));
}

export function toNumber(operand: Operand): number {
  if (typeof operand === "number") return operand;
  const numeric = toNumeric(operand);
  return numeric instanceof Double ? numeric.value : Number(numeric);
}

/** A half goes to the even neighbour. */
export function toInteger(operand: Operand): Integer {
  if (typeof operand === "number") return operand;
  const numeric = toNumeric(operand);
  if (!(numeric instanceof Double)) return numeric;
  const { value } = numeric;
  if (!Number.isFinite(value)) throw new ScriptFault(`${value} cannot be made an integer`);
  const rounded = Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value);
  // Adding zero turns -0 into 0.
  return Number.isSafeInteger(rounded) ? rounded + 0 : checkedInteger(BigInt(rounded));
}

export const toBigInt = (operand: Operand): bigint => BigInt(toInteger(operand));

export function checkedInteger(value: bigint): Integer {
  if (Number.isSafeInteger(Number(value))) return Number(value);
  if (!fits(value)) throw new ScriptFault("integer out of range: client scripts count in 64 bits");
  return value;
}

/** The low 64 bits, with a sign. */
export const wrappedInteger = (value: bigint): Integer => checkedInteger(BigInt.asIntN(64, value));

/** Text counts as the boolean that it spells. Undefined for a number and for null. */
export function toBoolean(operand: Operand): boolean | undefined {
  if (typeof operand !== "string") return typeof operand === "boolean" ? operand : undefined;
  if (/^(t|tr|tru|true|y|ye|yes|on)$/i.test(operand)) return true;
  return /^(f|fa|fal|fals|false|n|no|of|off)$/i.test(operand) ? false : undefined;
}

export const isTrue = (operand: Operand): boolean =>
  operand !== null && (toBoolean(operand) ?? toNumber(operand) !== 0);
