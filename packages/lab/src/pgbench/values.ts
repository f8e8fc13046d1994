/** A mistake in a client script. The caller adds the file and line. */
export class ScriptFault extends Error {}

/** Integers are plain numbers, and doubles are boxed, since `7 / 2` and `7.0 / 2` differ. */
export class Double {
  constructor(readonly value: number) {}
}

export type Operand = number | Double | boolean | string | null;

/** A variable's value as a script or `\gset` gives it: a number if it reads as one, else text. */
export function toOperand(value: string | number | boolean): Operand {
  if (typeof value === "number") return Number.isSafeInteger(value) ? value : new Double(value);
  if (typeof value === "boolean") return value;
  return /^-?(0|[1-9]\d*)$/.test(value) && Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

export const operandText = (operand: Operand): string =>
  operand === null ? "NULL" : String(operand instanceof Double ? operand.value : operand);

export function toNumber(operand: Operand): number {
  if (typeof operand === "number") return operand;
  if (operand instanceof Double) return operand.value;
  const number = typeof operand === "string" && operand.trim() !== "" ? Number(operand) : Number.NaN;
  if (Number.isNaN(number)) throw new ScriptFault(`expected a number, but got "${operandText(operand)}"`);
  return number;
}

export function toInteger(operand: Operand): number {
  return typeof operand === "number" ? operand : checkedInteger(Math.round(toNumber(operand)));
}

export function checkedInteger(value: number): number {
  if (!Number.isSafeInteger(value)) throw new ScriptFault("integer out of range: client scripts count up to 2^53");
  // Adding zero turns -0 into 0.
  return value + 0;
}

export function isTrue(operand: Operand): boolean {
  if (operand === null || typeof operand === "boolean") return operand === true;
  if (typeof operand === "string" && /^(t|true|on|yes|f|false|off|no)$/i.test(operand))
    return /^(t|on|y)/i.test(operand);
  return toNumber(operand) !== 0;
}
