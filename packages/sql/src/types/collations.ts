/** Which collation a column or an expression has. Core's `collationRules` says what each does. */
import type { DataType } from "@mvcc-lab/core";
import type { Syntax } from "../api.js";
import { TEXT_TYPES } from "./data-types.js";

const MYSQL_DEFAULT = "utf8mb4_general_ci";
const MYSQL_COLLATION = /_(ci|cs|bin)$/;
const MYSQL_CHARSET =
  /^(utf8(mb[34])?|latin\d|ascii|ucs2|utf16(le)?|utf32|cp\d+|gbk|gb\d+|big5|[su]jis|euckr|koi8[ru])$/;

/** False for a collation of PostgreSQL's that has a language's order, where the model compares by code point. */
export const honoursCollation = (name: string): boolean =>
  /^(c|posix|default|ucs_basic|pg_c_utf8|binary)$/i.test(name) || mysqlCollation(name) !== undefined;

function mysqlCollation(written: string): string | undefined {
  const name = written.toLowerCase();
  if (MYSQL_CHARSET.test(name)) return `${name}_general_ci`;
  return MYSQL_COLLATION.test(name) && MYSQL_CHARSET.test(name.split("_")[0]) ? name : undefined;
}

/** @param written a collation, or a character set for its default one */
export function withCollation(type: DataType, written: string | undefined, syntax?: Syntax): DataType {
  const isText = TEXT_TYPES.includes(type.name) || (type.labels !== undefined && type.mysql !== undefined);
  if (!isText || type.collation === "citext" || (written === undefined && syntax !== "mysql")) return type;
  const { collation: _, ...plain } = type;
  const collation = written === undefined ? MYSQL_DEFAULT : mysqlCollation(written);
  return collation ? { ...plain, collation } : plain;
}
