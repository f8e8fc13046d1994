/** MySQL's strings and binary literals, read and spelt again for PostgreSQL's grammar. */

const ESCAPES: Readonly<Record<string, string>> = {
  0: "\0",
  b: "\b",
  n: "\n",
  r: "\r",
  t: "\t",
  Z: "\x1a",
  // These two keep their backslash, for LIKE.
  "%": "\\%",
  _: "\\_",
};
const IN_SINGLE_QUOTES = /\\(.)|''/gs;
const IN_DOUBLE_QUOTES = /\\(.)|""/gs;
/** A dump's blobs are not UTF-8. The file's reader keeps each stray byte as U+DC80 to U+DCFF, which no text holds. */
const STRAY_BYTES = /[\udc80-\udcff]+/gu;

/** The position after the string that opens at `start`, or undefined if it is never closed. */
export function escapedStringEnd(text: string, start: number): number | undefined {
  const quote = text[start];
  for (let at = start + 1; at < text.length; at++) {
    if (text[at] === "\\" || (text[at] === quote && text[at + 1] === quote)) at++;
    else if (text[at] === quote) return at + 1;
  }
  return undefined;
}

/** @param written with its quotes */
export function readString(written: string): string {
  const [quote] = written;
  const pattern = quote === "'" ? IN_SINGLE_QUOTES : IN_DOUBLE_QUOTES;
  return written.slice(1, -1).replace(pattern, (_, code?: string) => (code ? (ESCAPES[code] ?? code) : quote));
}

export const isText = (value: string): boolean => !/[\0\udc80-\udcff]/u.test(value);

export function hexOf(value: string): string {
  const bytes = Buffer.alloc(Buffer.byteLength(value));
  let length = 0;
  let from = 0;
  for (const { 0: stray, index } of value.matchAll(STRAY_BYTES)) {
    length += bytes.write(value.slice(from, index), length);
    length += bytes.write(stray, length, "latin1");
    from = index + stray.length;
  }
  length += bytes.write(value.slice(from), length);
  return bytes.toString("hex", 0, length);
}

/** The digits of `0xABC` or `x'0ABC'`, in whole bytes. Undefined for anything else. */
export function hexDigits(written: string): string | undefined {
  const digits = /^(?:0x([\da-fA-F]+)|[xX]'([\da-fA-F]*)')$/.exec(written)?.slice(1).join("");
  return digits?.padStart(digits.length + (digits.length % 2), "0");
}

export const spellBytes = (hex: string): string => `'\\x${hex}'::bytea`;

/** On as many lines as it was written on, so that what follows keeps its line. */
export function spellString(written: string): string {
  const value = readString(written);
  const lineEnds = "\n".repeat(written.split("\n").length - 1);
  if (!isText(value)) return spellBytes(hexOf(value)) + lineEnds;
  if (!value.includes("\n")) return quoteText(value);
  return `E${quoteText(value.replaceAll("\\", "\\\\").replaceAll("\n", "\\n"))}${lineEnds}`;
}

export const quoteText = (value: string): string => `'${value.replaceAll("'", "''")}'`;
