/** Each type's encoding, width and alignment, as pg_type has them. */
import type { ColumnStorage, DataType, StoredTypeName } from "@mvcc-lab/core";

export type Encoding =
  | "bool"
  | "int2"
  | "int4"
  | "int8"
  | "float4"
  | "float8"
  | "uuid"
  | "text"
  | "char"
  | "bytea"
  | "numeric"
  | "uint8"
  | "packed";

export const VARLENA = -1;

const STORAGE: Record<StoredTypeName, [Encoding, width: number, alignment: number]> = {
  boolean: ["bool", 1, 1],
  smallint: ["int2", 2, 2],
  integer: ["int4", 4, 4],
  date: ["int4", 4, 4],
  bigint: ["int8", 8, 8],
  timestamp: ["int8", 8, 8],
  timestamptz: ["int8", 8, 8],
  real: ["float4", 4, 4],
  double: ["float8", 8, 8],
  uuid: ["uuid", 16, 1],
  text: ["text", VARLENA, 4],
  varchar: ["text", VARLENA, 4],
  char: ["char", VARLENA, 4],
  bytea: ["bytea", VARLENA, 4],
  numeric: ["numeric", VARLENA, 4],
  time: ["int8", 8, 8],
  json: ["text", VARLENA, 4],
  opaque: ["text", VARLENA, 4],
  set: ["text", VARLENA, 4],
  enum: ["packed", 4, 4],
  interval: ["packed", 16, 8],
  bit: ["packed", VARLENA, 4],
  varbit: ["packed", VARLENA, 4],
  inet: ["packed", VARLENA, 4],
  cidr: ["packed", VARLENA, 4],
  jsonb: ["packed", VARLENA, 4],
  array: ["packed", VARLENA, 4],
};

export function storageOf(type: DataType): (typeof STORAGE)[StoredTypeName] {
  if (type.element) return ["packed", VARLENA, Math.max(4, storageOf(type.element)[2])];
  if (type.mysql === "bit") return ["packed", VARLENA, 4];
  return type.unsigned && type.bytes === 8 ? ["uint8", 8, 8] : STORAGE[type.name as StoredTypeName];
}

export function defaultStorageOf(type: DataType): ColumnStorage {
  if (storageOf(type)[1] !== VARLENA) return "plain";
  return type.name === "numeric" || type.name === "inet" || type.name === "cidr" ? "main" : "extended";
}
