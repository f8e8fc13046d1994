/** What a table's definition needs to know of a type. */
import { BASIC_TYPES, type DataType, type TypeName } from "@mvcc-lab/core";

const TRANSIENT_TYPES: readonly TypeName[] = ["tid", "xid", "pg_lsn", "regclass", "bytea[]", "void"];

/** Whether a column can have it, on an engine with the feature "all-types". */
export const isStorable = (type: DataType): boolean => !TRANSIENT_TYPES.includes((type.element ?? type).name);

/**
 * The type as an engine without "all-types" stores it, or undefined if it cannot. Such an engine would order its
 * indexes by code point, so the collation goes.
 */
export function asBasicType(type: DataType): DataType | undefined {
  const { collation: _, ...plain } = type;
  return (BASIC_TYPES as readonly TypeName[]).includes(type.name) ? plain : undefined;
}

const allows = (from: number | undefined, to: number | undefined): boolean =>
  to === undefined || (from !== undefined && from <= to);

/** False if every stored value of one type is, byte for byte, a valid value of the other, and in the same order. */
export function needsRewrite(from: DataType, to: DataType): boolean {
  const constrains = to.domain && (to.domain.notNull || to.domain.checks.length > 0);
  if (constrains && to.domain?.name !== from.domain?.name) return true;
  const isUnpadded = ({ name }: DataType) => name === "text" || name === "varchar";
  if (from.name !== to.name && !(isUnpadded(from) && isUnpadded(to))) return true;
  const kept = ["bytes", "unsigned", "mysql", "collation", "typeName", "lastField"] as const;
  if (kept.some((member) => from[member] !== to[member])) return true;
  if (from.element && to.element) return JSON.stringify(from.element) !== JSON.stringify(to.element);
  if (from.labels && to.labels) {
    const width = ({ length }: readonly unknown[]) =>
      from.name === "set" ? Math.ceil(length / 8) : Number(length > 255);
    const { labels } = to;
    const moved = from.labels.some(({ text }, at) => labels[at]?.text !== text);
    return from.mysql !== undefined && (moved || width(from.labels) !== width(labels));
  }
  if (to.name === "char" || to.name === "bit" || to.mysql === "binary" || to.mysql === "bit")
    return from.length !== to.length;
  if (to.mysql !== undefined && from.precision !== to.precision) return true;
  if (to.precision !== undefined && from.scale !== to.scale) return true;
  return !allows(from.length, to.length) || !allows(from.precision, to.precision);
}
