import { DatabaseError, formatValue, type Row, type Table } from "@mvcc-lab/core";
import { bareName } from "../catalog/names.js";
import type { Link } from "./links.js";

const nameOf = ({ definition }: Table): string => `table "${bareName(definition.name)}"`;

function describeKey({ definition: { columns } }: Table, positions: readonly number[], values: Row): string {
  const shown = values.map((value, at) => (value === null ? "null" : formatValue(columns[positions[at]].type, value)));
  return `key (${positions.map((position) => columns[position].name).join(", ")})=(${shown.join(", ")})`;
}

export function parentIsMissing({ child, key }: Link, values: Row): DatabaseError {
  const fault = values.includes(null)
    ? "is partly null, which MATCH FULL does not allow"
    : `is not present in table "${bareName(key.parent)}"`;
  const violation = `insert or update on ${nameOf(child)} violates foreign key constraint "${key.name}"`;
  return new DatabaseError(
    "foreign_key_violation",
    `${violation}: ${describeKey(child, key.columns, values)} ${fault}`,
  );
}

export function childRemains(link: Link, values: Row, restricts: boolean): DatabaseError {
  const parent = link.parent as Table;
  const constraint = `${restricts ? "RESTRICT setting of " : ""}foreign key constraint "${link.key.name}"`;
  const violation = `update or delete on ${nameOf(parent)} violates ${constraint} on ${nameOf(link.child)}`;
  const error = new DatabaseError(
    restricts ? "restrict_violation" : "foreign_key_violation",
    `${violation}: ${describeKey(parent, link.parentColumns, values)} is still referenced`,
  );
  error.case = "row-is-referenced";
  return error;
}
