/**
 * A collation gives each character a weight, and text is ordered by its weights. Under utf8mb4_general_ci
 * 'Renée ' weighs RENEE: case and accents do not count, and nor do trailing blanks.
 */

export interface CollationRules {
  /** Turns text into its weights. */
  weigh(text: string): string;
  /** The shorter text is compared as if blanks followed it. */
  readonly pads: boolean;
  /** Whether it takes different letters for the same. */
  readonly folds: boolean;
}

const NOT_ASCII = /[^\0-\x7f]/;
/** The printable ASCII that the Unicode algorithm puts before the letters, in its order. */
const UNICODE_ORDER = "_-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$0123456789";
const OLD_UNICODE_ORDER = `\`^${UNICODE_ORDER.replace("`^", "")}`;
const SWEDISH_LETTERS: Record<string, string> = { Å: "[", Ä: "\\", Æ: "\\", Ö: "]", Ü: "Y", Ð: "D", Ÿ: "ÿ", Μ: "µ" };
const UNICODE_LETTERS: Record<string, string> = { ß: "SS", Œ: "OE", Ĳ: "IJ" };

/** One character stays one. */
export function changeCase(character: string, to: "toUpperCase" | "toLowerCase"): string {
  const changed = character[to]();
  return changed.length === character.length ? changed : character;
}

function withoutAccent(letter: string): string {
  const parts = letter.normalize("NFD");
  // Й is a letter of its own.
  return letter !== "Й" && /^\p{LC}\p{M}+$/u.test(parts) ? changeCase(parts[0], "toUpperCase") : letter;
}

/** @param weighUpper gives the weights of a character that is not ASCII, in upper case */
const caseless = (weighUpper: (character: string) => string) => (text: string) =>
  NOT_ASCII.test(text)
    ? text.replace(/[a-z]+|[^\0-\x7f]/gu, (part) =>
        part < "\x80" ? part.toUpperCase() : weighUpper(changeCase(part, "toUpperCase")),
      )
    : text.toUpperCase();

function unicodeWeights(name: string): CollationRules["weigh"] {
  const order = name.endsWith("_unicode_ci") ? OLD_UNICODE_ORDER : UNICODE_ORDER;
  const weigh = name.endsWith("_as_ci")
    ? caseless((upper) => upper)
    : caseless((upper) => UNICODE_LETTERS[upper] ?? withoutAccent(upper).replace(/\p{M}/u, ""));
  // Letters move up, to make room for all the signs before them.
  const place = (sign: string) => (order.includes(sign) ? 0x21 + order.indexOf(sign) : sign.charCodeAt(0) + 0x20);
  return (text) => weigh(text).replace(/[!-~]/g, (sign) => String.fromCharCode(place(sign)));
}

function weightsOf(name: string): CollationRules["weigh"] {
  // The server lowers the case by the database's locale, and in C only ASCII has a case.
  if (name === "citext") return (text) => text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
  if (!name.endsWith("_ci")) return (text) => text;
  if (name === "latin1_swedish_ci") return caseless((upper) => SWEDISH_LETTERS[upper] ?? withoutAccent(upper));
  if (name === "latin1_general_ci") return caseless((upper) => upper);
  if (!name.includes("_general_")) return unicodeWeights(name);
  // All that lies beyond the first 65,536 code points weighs the same.
  return caseless((upper) => (upper.length > 1 ? "\ufffd" : upper === "ß" ? "S" : withoutAccent(upper)));
}

export const collationRules = (name: string): CollationRules => ({
  weigh: weightsOf(name),
  pads: !/citext|_0900_|_nopad_/.test(name),
  folds: name === "citext" || name.endsWith("_ci"),
});
