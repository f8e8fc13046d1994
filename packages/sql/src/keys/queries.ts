/** The statements by which a foreign key is enforced. Each takes the key's values, and a cascade the new ones after them. */
import type { Row, Table } from "@mvcc-lab/core";
import { qualifiedSql, quoteName } from "../catalog/names.js";
import { VARIES } from "../evaluate/expression.js";
import type { Compilation } from "../expressions/compilation.js";
import { parseOwn } from "../parse/parser.js";
import { type Plan, planStatement } from "../plan/plan.js";
import type { Link } from "./links.js";

export type QueryKind =
  /** Is the parent of a child's key there? */
  | "lock parent"
  /** Has another parent taken over the key that one has lost? */
  | "lock new parent"
  | "lock child"
  | "find child"
  | "delete: cascade"
  | "update: cascade"
  | `${"delete" | "update"}: set ${"null" | "default"}`;

export class KeyQuery {
  readonly plan: Plan;
  values: Row = [];

  constructor(link: Link, kind: QueryKind, compilation: Compilation) {
    const { child, key, parent, parentColumns } = link;
    const typesIn = (table: Table, positions: readonly number[]) =>
      positions.map((position) => table.definition.columns[position].type);
    const ofChild = kind === "lock parent" || kind === "find child";
    const types = ofChild ? typesIn(child, key.columns) : typesIn(parent as Table, parentColumns);
    compilation.boundParameters = [...types, ...types].map((type, at) => ({
      type,
      evaluate: () => this.values[at],
      varies: VARIES.perStatement,
    }));
    this.plan = planStatement(parseOwn(sqlFor(link, kind)), {}, compilation);
  }
}

function sqlFor({ child, key, parent, parentColumns }: Link, kind: QueryKind): string {
  const inParent = kind === "lock parent" || kind === "lock new parent";
  const { name, columns } = (inParent ? (parent as Table) : child).definition;
  const each = (positions: readonly number[], value: (at: number) => string) =>
    positions.map((position, at) => `${quoteName(columns[position].name)} = ${value(at)}`);
  const table = qualifiedSql(name);
  const where = `where ${each(inParent ? parentColumns : key.columns, (at) => `$${at + 1}`).join(" and ")}`;
  if (kind === "find child") return `select 1 from ${table} ${where}`;
  if (kind.startsWith("lock")) return `select 1 from ${table} ${where} for key share`;
  if (kind === "delete: cascade") return `delete from ${table} ${where}`;
  const targets = (kind.startsWith("delete") && key.setOnDelete) || key.columns;
  const assignments = each(targets, (at) =>
    kind === "update: cascade" ? `$${key.columns.length + at + 1}` : kind.endsWith("null") ? "null" : "default",
  );
  return `update ${table} set ${assignments.join(", ")} ${where}`;
}
