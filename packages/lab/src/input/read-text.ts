import { readFileSync } from "node:fs";
import { fileError, InputError } from "./input-error.js";

export function readText(file: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    throw fileError(error, file);
  }
  return decodeText(bytes, file);
}

/** UTF-8 or UTF-16, with any line ends. A legacy code page is refused, since a guess could change the user's text. */
export function decodeText(bytes: Uint8Array, file: string, firstLine = 1): string {
  const encoding = detectEncoding(bytes);
  const normalize = (text: string) => text.replace(/\r\n?/g, "\n");
  try {
    return normalize(new TextDecoder(encoding, { fatal: true }).decode(bytes));
  } catch {
    const readable = normalize(new TextDecoder(encoding).decode(bytes)).split("\uFFFD")[0];
    const line = firstLine - 1 + readable.split("\n").length;
    throw new InputError(`this is not valid ${encoding.toUpperCase()}; save the file as UTF-8`, { file, line });
  }
}

function detectEncoding([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0)) return "utf-16be";
  return "utf-8";
}
