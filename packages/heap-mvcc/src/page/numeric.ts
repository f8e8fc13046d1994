/** `numeric` as PostgreSQL stores it: a sign, a scale and a weight, then digits in base 10,000. */

const SHORT = 0x8000;
const SHORT_NEGATIVE = 0x2000;
const LONG_NEGATIVE = 0x4000;
const SPECIAL = 0xc000;
const SPECIALS = new Map([
  ["NaN", 0xc000],
  ["Infinity", 0xd000],
  ["-Infinity", 0xf000],
]);
const DECIMALS_PER_DIGIT = 4;
const ZERO = 0x30;

/** The 16-bit words that follow the varlena header. */
export function numericWords(text: string): number[] {
  const special = SPECIALS.get(text);
  if (special !== undefined) return [special];
  const start = text.startsWith("-") ? 1 : 0;
  const point = text.includes(".") ? text.indexOf(".") : text.length;
  const scale = Math.max(0, text.length - point - 1);
  const digits: number[] = [];
  let weight = Math.ceil((point - start) / DECIMALS_PER_DIGIT) - 1;
  for (let at = point - (weight + 1) * DECIMALS_PER_DIGIT; at < text.length; at += DECIMALS_PER_DIGIT) {
    if (at === point) at++;
    const digit = digitAt(text, at, start);
    if (digit === 0 && digits.length === 0) weight--;
    else digits.push(digit);
  }
  while (digits.at(-1) === 0) digits.pop();
  if (digits.length === 0) weight = 0;
  const negative = start > 0 && digits.length > 0;
  if (scale > 63 || weight > 63 || weight < -64) return [(negative ? LONG_NEGATIVE : 0) | scale, weight, ...digits];
  return [SHORT | (negative ? SHORT_NEGATIVE : 0) | (scale << 7) | (weight & 0x7f), ...digits];
}

/** Four decimals as one digit. Those before `start`, or past the end of the text, are zeros. */
function digitAt(text: string, from: number, start: number): number {
  let digit = 0;
  for (let at = from; at < from + DECIMALS_PER_DIGIT; at++) {
    digit = 10 * digit + (at >= start && at < text.length ? text.charCodeAt(at) - ZERO : 0);
  }
  return digit;
}

const decimalsOf = (digit: number): string => String(digit).padStart(DECIMALS_PER_DIGIT, "0");

export function readNumeric(view: DataView, at: number, end: number): string {
  const header = view.getUint16(at, true);
  if ((header & SPECIAL) === SPECIAL) return [...SPECIALS].find(([, word]) => word === header)?.[0] ?? "NaN";
  const short = (header & SHORT) !== 0;
  const scale = short ? (header >> 7) & 0x3f : header & 0x3fff;
  const weight = short ? (header << 25) >> 25 : view.getInt16(at + 2, true);
  const digitsAt = at + (short ? 2 : 4);
  const digit = (index: number): number =>
    index >= 0 && digitsAt + 2 * index < end ? view.getUint16(digitsAt + 2 * index, true) : 0;
  let whole = weight < 0 ? "0" : String(digit(0));
  for (let index = 1; index <= weight; index++) whole += decimalsOf(digit(index));
  let fraction = "";
  for (let index = weight + 1; fraction.length < scale; index++) fraction += decimalsOf(digit(index));
  const sign = header & (short ? SHORT_NEGATIVE : LONG_NEGATIVE) ? "-" : "";
  return `${sign}${whole}${scale > 0 ? `.${fraction.slice(0, scale)}` : ""}`;
}
