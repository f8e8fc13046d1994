/** Schema changes in MySQL's SQL. Storage options are left out, as the model ignores them on InnoDB. */
import type { DataType, TypeName } from "@mvcc-lab/core";
import {
  constructName,
  type Fields,
  lastName,
  names,
  only,
  resolveType,
  unsupported,
  unwrap,
  unwrapAll,
} from "@mvcc-lab/sql/syntax";
import type { Node } from "libpg-query";
import type { ExpressionWriter } from "./expressions.js";
import { type KnownSchema, PRIMARY } from "./known-schema.js";
import { quoteName } from "./quoting.js";

const COLUMN_TYPES: Partial<Record<TypeName, string>> = {
  boolean: "boolean",
  smallint: "smallint",
  integer: "int",
  bigint: "bigint",
  real: "float",
  double: "double",
  text: "longtext",
  bytea: "longblob",
  uuid: "uuid",
  date: "date",
};

function columnType({ name, length, precision, scale }: DataType): string {
  if (name === "varchar" || name === "char") return length ? `${name}(${length})` : "longtext";
  if (name === "timestamp" || name === "timestamptz") return `datetime(${precision ?? 6})`;
  if (name === "numeric" && precision) return `decimal(${precision}, ${scale})`;
  return (
    COLUMN_TYPES[name] ?? unsupported(name === "numeric" ? "numeric without a precision" : `a column of type ${name}`)
  );
}

/** Writes the parts of one table's definition, and tells the known schema of them. */
export class TableWriter {
  constructor(
    private readonly table: string,
    private readonly schema: KnownSchema,
    private readonly expressions: ExpressionWriter,
  ) {}

  /** @param stampedColumns the positions of the columns with ON UPDATE CURRENT_TIMESTAMP */
  create(create: Fields<"CreateStmt">, keys: readonly Node[], stampedColumns: readonly number[]): string {
    only(create, "relation", "tableElts", "options", "oncommit", "if_not_exists");
    const { tableElts: elements = [], if_not_exists: optional } = create;
    this.schema.addTable(this.table);
    const columns = elements.flatMap((each) => ("ColumnDef" in each ? each.ColumnDef : []));
    const parts = [
      ...columns.flatMap((column, at) => this.column(column, stampedColumns.includes(at))),
      ...elements.flatMap((each) => ("Constraint" in each ? this.constraint(each.Constraint) : [])),
      ...unwrapAll(keys, "IndexStmt").map((key) => this.index(key)),
    ];
    return `create table ${optional ? "if not exists " : ""}${quoteName(this.table)} (${parts.join(", ")}) engine = InnoDB`;
  }

  alter({ cmds }: Fields<"AlterTableStmt">): string[] {
    const changes = unwrapAll(cmds, "AlterTableCmd").flatMap(({ subtype = "AT_AddColumn", name, def }) => {
      if (subtype === "AT_SetRelOptions" || subtype === "AT_ResetRelOptions") return [];
      if (subtype === "AT_AddColumn")
        return this.column(unwrap(def as Node, "ColumnDef"), false).map((part) => `add ${part}`);
      if (subtype === "AT_AddConstraint") return `add ${this.constraint(unwrap(def as Node, "Constraint"))}`;
      if (subtype !== "AT_ColumnDefault") unsupported(`ALTER TABLE ... ${constructName(subtype)}`);
      return `alter ${quoteName(name)} ${def ? `set default (${this.expressions.write(def)})` : "drop default"}`;
    });
    return changes.length > 0 ? [`alter table ${quoteName(this.table)} ${changes.join(", ")}`] : [];
  }

  /** The clause that defines an index, for CREATE TABLE or ALTER TABLE ... ADD. */
  index(index: Fields<"IndexStmt">): string {
    const { idxname, relation, accessMethod, indexParams, options, unique = false, concurrent, ...rest } = index;
    only(rest, "if_not_exists");
    if (accessMethod !== "btree") unsupported(`a ${accessMethod} index`);
    const columns = unwrapAll(indexParams, "IndexElem").map(({ name, ordering }) => {
      if (ordering === "SORTBY_DESC") unsupported("a descending index");
      return name ?? unsupported("an expression index");
    });
    return this.key(idxname ?? `${this.table}_${columns.join("_")}_idx`, columns, unique, rest.if_not_exists);
  }

  private key(name: string, columns: readonly string[], unique: boolean, optional = false): string {
    const long = columns.find((column) => {
      const type = this.schema.typeOf(this.table, column);
      return type && columnType(type).startsWith("long");
    });
    if (long) unsupported(`an index on "${long}", a column with no length limit,`);
    this.schema.addIndex(this.table, { name, columns, unique });
    const head = `${unique ? "unique " : ""}key ${optional ? "if not exists " : ""}${quoteName(name)}`;
    return `${name === PRIMARY ? "primary key" : head} (${columns.map((column) => quoteName(column))})`;
  }

  /** The column, then its keys and checks as clauses of their own. */
  private column({ colname = "", typeName = {}, constraints }: Fields<"ColumnDef">, stamped: boolean): string[] {
    const type = resolveType(typeName);
    this.schema.addColumn(this.table, colname, type);
    const words = [quoteName(colname), columnType(type)];
    const clauses: string[] = [];
    if (/serial/.test(lastName(typeName.names))) words.push("not null auto_increment");
    for (const constraint of unwrapAll(constraints, "Constraint")) {
      const { contype, raw_expr: value } = constraint;
      if (contype === "CONSTR_NOTNULL") words.push("not null");
      else if (contype === "CONSTR_IDENTITY") words.push("not null auto_increment");
      else if (contype === "CONSTR_DEFAULT") words.push(`default (${this.expressions.write(value)})`);
      else if (contype !== "CONSTR_NULL") clauses.push(this.constraint(constraint, [colname]));
    }
    if (stamped) words.push(`on update now(${type.precision ?? 6})`);
    return [words.join(" "), ...clauses];
  }

  private constraint(constraint: Fields<"Constraint">, columns = names(constraint.keys)): string {
    only(constraint, "contype", "conname", "keys", "raw_expr", "options", "initially_valid", "is_enforced");
    const { contype = "CONSTR_NULL", conname, raw_expr: condition } = constraint;
    if (contype === "CONSTR_PRIMARY") return this.key(PRIMARY, columns, true);
    if (contype === "CONSTR_UNIQUE")
      return this.key(conname ?? `${this.table}_${columns.join("_")}_key`, columns, true);
    return contype === "CONSTR_CHECK"
      ? `check (${this.expressions.write(condition)})`
      : unsupported(constructName(contype));
  }
}
