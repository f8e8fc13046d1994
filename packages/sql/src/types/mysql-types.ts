/** MySQL's types, each as a refinement of the PostgreSQL type that has room for its values. */
import type { DataType, TypeName } from "@mvcc-lab/core";
import type { Syntax } from "../api.js";
import { fail } from "../errors.js";

const INTEGER_BYTES = new Map(
  Object.entries({
    tinyint: 1,
    int1: 1,
    smallint: 2,
    int2: 2,
    mediumint: 3,
    int3: 3,
    int: 4,
    integer: 4,
    int4: 4,
    bigint: 8,
    int8: 8,
    signed: 8,
    unsigned: 8,
  }),
);
const INTEGER_NAMES: Record<number, string> = { 1: "tinyint", 2: "smallint", 3: "mediumint", 4: "int", 8: "bigint" };
const MAX_SET_LABELS = 64;
const MAX_ENUM_LABELS = 65_535;

function integerType(bytes: number, unsigned: boolean): DataType {
  const signedBytes = unsigned ? bytes + 1 : bytes;
  const name = signedBytes <= 2 ? "smallint" : signedBytes <= 4 ? "integer" : "bigint";
  return { name, bytes, ...(unsigned && { unsigned }), mysql: INTEGER_NAMES[bytes] };
}

function labelledType(name: "enum" | "set", written: readonly string[], where: unknown): DataType {
  const texts = written.map((text) => text.trimEnd());
  const most = name === "set" ? MAX_SET_LABELS : MAX_ENUM_LABELS;
  if (texts.length === 0 || texts.length > most || new Set(texts).size < texts.length) {
    fail("invalid_parameter_value", `the type ${name} needs from 1 to ${most} labels, all different`, where);
  }
  if (name === "set" && texts.some((text) => text.includes(","))) {
    fail("invalid_parameter_value", "a label of a set cannot hold a comma", where);
  }
  return { name, labels: texts.map((text, at) => ({ id: at + 1, text })), mysql: name };
}

/**
 * Undefined for a type that MySQL lacks, or that means the same there.
 * @param written may end in " unsigned", so that a quoted name can carry it through PostgreSQL's grammar
 */
export function mysqlType(
  written: string,
  modifiers: readonly string[],
  context: { readonly syntax?: Syntax; readonly unsigned?: boolean },
  where: unknown,
): DataType | undefined {
  const mysql = written.replace(/ unsigned$/, "");
  const unsigned = context.unsigned === true || mysql !== written || mysql === "unsigned";
  const bytes = INTEGER_BYTES.get(mysql);
  if (bytes) return integerType(bytes, unsigned);
  if (mysql === "enum" || mysql === "set") return labelledType(mysql, modifiers, where);
  const size = (at: number, otherwise: number, least: number, most: number): number => {
    const value = modifiers[at] === undefined ? otherwise : Number(modifiers[at]);
    if (Number.isInteger(value) && value >= least && value <= most) return value;
    return fail("invalid_parameter_value", `invalid size (${modifiers.join(", ")}) for type ${mysql}`, where);
  };
  const number = (name: TypeName): DataType => ({ name, ...(unsigned && { unsigned }) });
  const inMysqlFile = context.syntax === "mysql";
  switch (mysql) {
    case "bool":
      return { name: "boolean", mysql };
    case "year":
      return { name: "smallint", bytes: 1, unsigned: true, mysql };
    case "bit":
      return inMysqlFile ? { name: "bigint", length: size(0, 1, 1, 64), unsigned: true, mysql } : undefined;
    case "numeric":
    case "decimal":
      if (!inMysqlFile && modifiers.length === 0) return number("numeric");
      return { ...number("numeric"), precision: size(0, 10, 1, 65), scale: size(1, 0, 0, 38) };
    case "float4":
    case "float":
    case "float8":
    case "double": {
      const isSingle = mysql === "float4" || (mysql === "float" && (modifiers.length > 1 || size(0, 0, 0, 53) <= 24));
      return { ...number(isSingle ? "real" : "double"), ...(modifiers.length > 1 && { scale: size(1, 0, 0, 30) }) };
    }
    case "date":
      return { name: "date", mysql };
    case "time":
    case "timestamp":
    case "datetime":
      if (!inMysqlFile) return { name: "timestamp", ...(modifiers.length > 0 && { precision: size(0, 0, 0, 6) }) };
      return { name: mysql === "time" ? "time" : "timestamp", precision: size(0, 0, 0, 6), mysql };
    case "binary":
      return { name: "bytea", length: size(0, 1, 0, 255), mysql };
    case "varbinary":
      return { name: "bytea", ...(modifiers.length > 0 && { length: size(0, 0, 0, 65_535) }), mysql };
    case "varchar":
    case "bpchar":
      // MySQL lets a string have no room at all.
      return modifiers[0] === "0" ? { name: "varchar", length: 0 } : undefined;
    case "json":
      return { name: "json", mysql };
    case "inet4":
    case "inet6":
      return { name: "inet", mysql };
    default: {
      const [, kind] = /^(?:tiny|medium|long)?(text|blob)$/.exec(mysql) ?? [];
      return kind === undefined
        ? undefined
        : { name: kind === "text" ? "text" : "bytea", ...(inMysqlFile && { mysql }) };
    }
  }
}
