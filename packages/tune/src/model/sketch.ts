/** The shape of a table that is known only by its figures. */
import type { TableProfile } from "../profile.js";
import type { ColumnFacts, IndexFacts, TableShape } from "../sources/facts.js";

const number = (name: string, type: string, bytes: number, correlation: number): ColumnFacts => ({
  name,
  type,
  notNull: true,
  storage: "plain",
  fixedBytes: bytes,
  alignBytes: bytes,
  distinct: -1,
  correlation,
});

const indexOn = ({ name }: ColumnFacts, at: number): IndexFacts => ({
  name: `tuned_${name}`,
  method: "btree",
  keys: [name],
  columns: [name],
  isPrimary: at === 0,
  isUnique: at === 0,
  isPartial: false,
  isValid: true,
  deduplicates: true,
  options: {},
});

/** The key, a column that may be indexed and changes, one that is neither, the other indexes' keys, and padding. */
export function sketchShape({ indexes }: Pick<TableProfile, "indexes">): TableShape {
  const [id, stamp] = ["id", "stamp"].map((name) => number(name, "bigint", 8, 1));
  const keys = Array.from({ length: Math.max(0, indexes - 2) }, (_, at) => number(`key${at + 1}`, "integer", 4, 0));
  const padding: ColumnFacts = { name: "padding", type: "text", notNull: true, storage: "extended", alignBytes: 4 };
  return {
    columns: [id, stamp, number("counter", "integer", 4, 0), ...keys, padding],
    indexes: [id, stamp, ...keys].slice(0, indexes).map(indexOn),
    options: {},
    isUnlogged: false,
    hidesStatistics: false,
    ancestors: [],
  };
}
