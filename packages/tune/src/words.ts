import { formatDuration } from "@mvcc-lab/lab/toolkit";

const AMOUNT = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 3 });
const UNITS: Readonly<Record<string, string>> = { d: "days", h: "hours", min: "minutes", s: "seconds" };

/** Three digits, since a scaled run knows no more. */
export const amount = (value: number): string => AMOUNT.format(value);
export const percent = (share: number): string => `${Number((100 * share).toPrecision(2))}%`;
export const counted = (count: number, one: string, many = `${one}s`): string =>
  `${amount(count)} ${count === 1 ? one : many}`;

export function span(seconds: number): string {
  const [number, unit] = formatDuration(seconds * 1e6).split(" ");
  const word = UNITS[unit] ?? unit;
  return `${Number(number)} ${Number(number) === 1 && unit in UNITS ? word.slice(0, -1) : word}`;
}

export const listed = (items: readonly string[]): string => new Intl.ListFormat("en-US").format(items);
