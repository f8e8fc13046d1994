import { fail } from "../errors.js";

/** As in the C locale, only ASCII letters have a case. */
export const lowerAscii = (text: string): string => text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());

/** What `LIKE pattern ESCAPE escape` calls: the same pattern, escaped with backslashes. */
export function withBackslashEscapes(pattern: string, marker: string): string {
  if ([...marker].length > 1) {
    fail("invalid_escape_sequence", "invalid escape string: it must be empty or one character");
  }
  let escaped = false;
  const converted = [...pattern].map((character) => {
    const literal = escaped;
    escaped = !literal && character === marker;
    return escaped ? "\\" : character === "\\" && !literal ? "\\\\" : character;
  });
  return converted.join("");
}
