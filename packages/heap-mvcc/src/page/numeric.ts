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

/** The 16-bit words that follow the varlena header. */
export function numericWords(text: string): number[] {
  const special = SPECIALS.get(text);
  if (special !== undefined) return [special];
  const [whole, fraction = ""] = text.replace("-", "").split(".");
  const wholeDigits = Math.ceil(whole.length / DECIMALS_PER_DIGIT);
  const padded = whole.padStart(wholeDigits * DECIMALS_PER_DIGIT, "0") + fraction;
  const all = (padded.match(/.{1,4}/g) ?? []).map((group) => Number(group.padEnd(DECIMALS_PER_DIGIT, "0")));
  const first = all.findIndex((digit) => digit !== 0);
  const digits = first < 0 ? [] : all.slice(first, all.findLastIndex((digit) => digit !== 0) + 1);
  const weight = first < 0 ? 0 : wholeDigits - 1 - first;
  const negative = first >= 0 && text.startsWith("-");
  const scale = fraction.length;
  if (scale > 63 || weight > 63 || weight < -64) return [(negative ? LONG_NEGATIVE : 0) | scale, weight, ...digits];
  return [SHORT | (negative ? SHORT_NEGATIVE : 0) | (scale << 7) | (weight & 0x7f), ...digits];
}

export function readNumeric(view: DataView, at: number, end: number): string {
  const header = view.getUint16(at, true);
  if ((header & SPECIAL) === SPECIAL) return [...SPECIALS].find(([, word]) => word === header)?.[0] ?? "NaN";
  const short = (header & SHORT) !== 0;
  const scale = short ? (header >> 7) & 0x3f : header & 0x3fff;
  const weight = short ? (header << 25) >> 25 : view.getInt16(at + 2, true);
  const digitsAt = at + (short ? 2 : 4);
  const digit = (index: number): string => {
    const position = digitsAt + 2 * index;
    return String(index >= 0 && position < end ? view.getUint16(position, true) : 0).padStart(DECIMALS_PER_DIGIT, "0");
  };
  let whole = "";
  for (let index = 0; index <= weight; index++) whole += digit(index);
  let fraction = "";
  for (let index = weight + 1; fraction.length < scale; index++) fraction += digit(index);
  const sign = header & (short ? SHORT_NEGATIVE : LONG_NEGATIVE) ? "-" : "";
  return `${sign}${whole.replace(/^0+/, "") || "0"}${scale > 0 ? `.${fraction.slice(0, scale)}` : ""}`;
}
