/** Characters that come with SQL from a web page or a word processor. The grammar would take them for part of a name. */
import { TextError } from "../errors.js";
import type { Token } from "./tokens.js";

const LOOKALIKES: readonly [pattern: RegExp, name: string, remedy: string][] = [
  [/[\u00a0\u2007\u202f]/, "a no-break space", "write a plain space"],
  [/[\u2000-\u200a\u2028\u2029\u205f\u3000]/, "a typographic space", "write a plain space"],
  [/[\u200b\u2060\ufeff\u00ad]/, "an invisible character", "delete it"],
  [/[\u2018-\u201b\u00b4\u2032]/, "a typographic quote", "write '"],
  [/[\u201c-\u201f\u00ab\u00bb\u2033]/, "a typographic quote", 'write "'],
  [/[\udc80-\udcff]/u, "a byte that is not UTF-8", "save the file as UTF-8"],
  [/[\u2010-\u2015\u2212]/, "a typographic dash", "write -, or -- for a comment"],
];

export function checkForLookalikes(tokens: readonly Token[], source: string): void {
  if (!/[^\0-\x7f]/.test(source)) return;
  for (const { kind, text, start } of tokens) {
    if (kind !== "word") continue;
    for (const [pattern, name, remedy] of LOOKALIKES) {
      const found = pattern.exec(text)?.[0];
      if (found === undefined) continue;
      const digits = found.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0");
      const message = `${name} (${digits.startsWith("DC") ? `0x${digits.slice(2)}` : `U+${digits}`}) stands outside quotes: ${remedy}`;
      throw new TextError("syntax_error", message, Buffer.byteLength(source.slice(0, start)));
    }
  }
}
