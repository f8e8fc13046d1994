import { createHash } from "node:crypto";

const MAX_NAME_LENGTH = 64;
const HASH_LENGTH = 8;

/** One that is too long, as a table's may be with its schema before it, ends in a hash of the whole. */
export function quoteName(name = ""): string {
  const hash = () => createHash("sha256").update(name).digest("hex").slice(0, HASH_LENGTH);
  const characters = [...name];
  const fitted =
    characters.length > MAX_NAME_LENGTH ? characters.slice(0, MAX_NAME_LENGTH - HASH_LENGTH).join("") + hash() : name;
  return `\`${fitted.replaceAll("`", "``")}\``;
}

export const quoteBytes = (bytes: Uint8Array): string => `x'${Buffer.from(bytes).toString("hex")}'`;

/** What a backslash means depends on sql_mode, so a string that has one is written in hexadecimal. So is a NUL. */
export const quoteText = (text: string): string =>
  /[\\\0]/.test(text) ? `_utf8mb4 ${quoteBytes(Buffer.from(text))}` : `'${text.replaceAll("'", "''")}'`;

export const joined = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join(" ");
