import { closeSync, openSync, readSync } from "node:fs";
import { decodeDump, describePacking } from "./dump-bytes.js";
import { fileError, InputError } from "./input-error.js";
import { checkFileSize } from "./limits.js";

const CHUNK_BYTES = 2 ** 18;

/** Reads in chunks, so that the limit on size also holds for a pipe or a device, which has no size to ask for. */
export function readText(file: string): string {
  const chunks: Buffer[] = [];
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, "r");
    for (let total = 0; chunks.at(-1)?.length !== 0; checkFileSize(total, file)) {
      const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
      const length = readSync(descriptor, chunk);
      chunks.push(Buffer.from(chunk.subarray(0, length)));
      total += length;
    }
  } catch (error) {
    throw error instanceof InputError ? error : fileError(error, file);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  return decodeText(Buffer.concat(chunks), file);
}

export async function readStandardInput(): Promise<string> {
  const chunks: Buffer[] = [];
  let total = 0;
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    total += chunk.length;
    checkFileSize(total, "-");
    chunks.push(chunk);
  }
  return decodeText(Buffer.concat(chunks), "-");
}

/** UTF-8 or UTF-16, with any line ends. An undeclared code page is refused, since a guess could change the user's text. */
export function decodeText(bytes: Uint8Array, file: string, firstLine = 1): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const packing = firstLine === 1 && describePacking(buffer);
  if (packing) throw new InputError(packing, { file });
  const encoding = detectEncoding(bytes);
  const normalize = (text: string) => text.replace(/\r\n?/g, "\n");
  try {
    return normalize(new TextDecoder(encoding, { fatal: true }).decode(bytes));
  } catch {
    const dump = decodeDump(buffer);
    if (dump !== undefined) return normalize(dump);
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
