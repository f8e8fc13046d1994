/** Decimal arithmetic on numerics, which are text that carries its scale. Results get the scale that PostgreSQL's do. */
import Big from "big.js";
import { fail } from "../errors.js";
import { divisionByZero } from "./integers.js";

/** A constructor of our own, since the digits of a division are a setting of the constructor. */
const Decimal = Big();

/** A quotient or a root has at least this many significant digits. */
const SIGNIFICANT_DIGITS = 16;
const MAX_RESULT_SCALE = 1000;
const MAX_SCALE = 16_383;
export const MAX_WHOLE_DIGITS = 131_072;
/** PostgreSQL holds a numeric in base 10,000, which shows in the scale that it picks. */
const GROUP_DIGITS = 4;

export function scaleOf(value: string): number {
  const point = value.indexOf(".");
  return point < 0 ? 0 : value.length - point - 1;
}

export const trimScale = (value: string): string => (value.includes(".") ? value.replace(/\.?0*$/, "") : value);

function withScale(value: Big, scale: number, mode: Big.RoundingMode = Big.roundHalfUp): string {
  if (value.e >= MAX_WHOLE_DIGITS || scale > MAX_SCALE) {
    fail("numeric_value_out_of_range", "value overflows numeric format");
  }
  return value.round(scale, mode).toFixed(Math.max(scale, 0));
}

/** Undefined if the text is no decimal number. */
export function parseNumeric(text: string): string | undefined {
  const match = /^([+-]?)(?=\.?\d)(\d*)\.?(\d*)(?:e([+-]?\d+))?$/i.exec(text.replace(/(?<=\d)_(?=\d)/g, ""));
  if (!match) return undefined;
  const [, sign, whole, fraction, exponent = "0"] = match;
  const value = new Decimal(`${sign === "-" ? "-" : ""}0${whole}.${fraction}0e${exponent}`);
  return withScale(value, Math.max(0, fraction.length - Number(exponent)));
}

const widerScale = (left: string, right: string): number => Math.max(scaleOf(left), scaleOf(right));

export const add = (left: string, right: string): string =>
  withScale(new Decimal(left).plus(right), widerScale(left, right));

export const subtract = (left: string, right: string): string =>
  withScale(new Decimal(left).minus(right), widerScale(left, right));

export const multiply = (left: string, right: string): string =>
  withScale(new Decimal(left).times(right), Math.min(scaleOf(left) + scaleOf(right), MAX_SCALE));

export function divide(left: string, right: string, scale = quotientScale(left, right)): string {
  if (signOf(right) === 0) divisionByZero();
  Decimal.DP = scale;
  return withScale(new Decimal(left).div(right), scale);
}

export function remainder(left: string, right: string): string {
  if (signOf(right) === 0) divisionByZero();
  return withScale(new Decimal(left).mod(right), widerScale(left, right));
}

function quotientScale(left: string, right: string): number {
  const [dividend, divisor] = [leadingGroup(left), leadingGroup(right)];
  const weight = dividend.weight - divisor.weight - (dividend.digits <= divisor.digits ? 1 : 0);
  return Math.min(Math.max(SIGNIFICANT_DIGITS - weight * GROUP_DIGITS, widerScale(left, right)), MAX_RESULT_SCALE);
}

/** The first base-10,000 digit that is not zero, and its power. */
function leadingGroup(text: string): { digits: number; weight: number } {
  const { c: decimalDigits, e: exponent } = new Decimal(text);
  const weight = Math.floor(exponent / GROUP_DIGITS);
  const width = exponent - weight * GROUP_DIGITS + 1;
  return { digits: Number(decimalDigits.slice(0, width).join("").padEnd(width, "0")), weight };
}

export function squareRoot(value: string): string {
  const wholeDigits = (leadingGroup(value).weight * GROUP_DIGITS) / 2 + 1;
  const scale = Math.min(Math.max(SIGNIFICANT_DIGITS - wholeDigits, scaleOf(value)), MAX_RESULT_SCALE);
  Decimal.DP = scale;
  return withScale(new Decimal(value).sqrt(), scale);
}

export const signOf = (value: string): number => (value[0] === "-" ? -1 : /[1-9]/.test(value) ? 1 : 0);
export const negate = (value: string): string => subtract("0", value);

const clampScale = (scale: number): number => Math.max(-MAX_WHOLE_DIGITS, Math.min(scale, MAX_SCALE));

export const round = (value: string, scale = 0): string => withScale(new Decimal(value), clampScale(scale));
export const truncate = (value: string, scale = 0): string =>
  withScale(new Decimal(value), clampScale(scale), Big.roundDown);
export const floor = (value: string): string =>
  withScale(new Decimal(value), 0, signOf(value) < 0 ? Big.roundUp : Big.roundDown);
export const ceil = (value: string): string => negate(floor(negate(value)));

/** Rounds to `numeric(precision, scale)`. */
export function fitNumeric(value: string, precision: number, scale: number): string {
  const rounded = scaleOf(value) === scale ? value : round(value, scale);
  if (rounded.replace(/^[-0.]*|\./g, "").length <= precision) return rounded;
  const limit = `10^${precision - scale}`;
  return fail(
    "numeric_value_out_of_range",
    `numeric field overflow: numeric(${precision}, ${scale}) holds less than ${limit}`,
  );
}
