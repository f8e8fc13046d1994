/** Dumps that are not UTF-8, and say so or are bound not to be. */
import { isUtf8 } from "node:buffer";

const HEADER_BYTES = 4096;
const MYSQL_DUMP = /^-- (MySQL|MariaDB) dump|\/\*M?!\d{5}|^INSERT INTO `/m;
const DECLARED_ENCODING = /^SET client_encoding = '(\w+)';$/m;
const POSTGRES_ENCODINGS = new Map([
  ["LATIN2", "iso-8859-2"],
  ["LATIN9", "iso-8859-15"],
  ["KOI8R", "koi8-r"],
  ["EUC_JP", "euc-jp"],
  ["EUC_KR", "euc-kr"],
]);
const PACKED: readonly [start: string, cause: string][] = [
  ["PGDMP", "this is one of pg_dump's archives; `pg_restore --file dump.sql` turns it into SQL"],
  ["\x1f\x8b", "this file is compressed with gzip; unpack it first"],
  ["\x28\xb5\x2f\xfd", "this file is compressed with zstd; unpack it first"],
  ["PK\x03\x04", "this is a zip archive; unpack it first"],
];

export function describePacking(bytes: Buffer): string | undefined {
  return PACKED.find(([start]) => bytes.toString("latin1", 0, start.length) === start)?.[1];
}

/** Undefined if the bytes are no such dump. */
export function decodeDump(bytes: Buffer): string | undefined {
  const header = bytes.toString("latin1", 0, HEADER_BYTES);
  const declared = DECLARED_ENCODING.exec(header)?.[1] ?? "";
  if (declared === "LATIN1") return bytes.toString("latin1");
  const encoding = POSTGRES_ENCODINGS.get(declared) ?? (/^WIN125\d$/.test(declared) && `windows-${declared.slice(3)}`);
  if (encoding && encoding !== "windows-1259") return new TextDecoder(encoding).decode(bytes);
  return MYSQL_DUMP.test(header) ? keepStrayBytes(bytes) : undefined;
}

/**
 * mysqldump writes a blob's bytes as they are, inside a string. Each byte that is not part of a UTF-8 character becomes
 * one of U+DC80 to U+DCFF, from which the SQL layer gets it back. Such a string can only go into a binary column.
 */
function keepStrayBytes(bytes: Buffer): string {
  const units = Buffer.allocUnsafe(2 * bytes.length);
  let length = 0;
  for (let at = 0; at < bytes.length; ) {
    const lead = bytes[at];
    const size = lead < 0xc2 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    if (size > 1 && (bytes[at + 1] & 0xc0) === 0x80 && isUtf8(bytes.subarray(at, at + size))) {
      length += units.write(bytes.toString("utf8", at, at + size), length, "utf16le");
      at += size;
    } else {
      units[length++] = lead;
      units[length++] = lead < 0x80 ? 0 : 0xdc;
      at++;
    }
  }
  return units.toString("utf16le", 0, length);
}
