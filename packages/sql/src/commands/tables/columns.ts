/** A column's definition: its type, its default, and how it is generated. */
import type { ColumnDefinition, DataType, StoredTypeName } from "@mvcc-lab/core";
import type { ColumnDef, Constraint } from "libpg-query";
import { findUserType } from "../../catalog/user-types.js";
import { fail, unsupported } from "../../errors.js";
import { lastName, only, unwrapAll } from "../../parse/ast.js";
import type { MysqlColumn } from "../../parse/mysql-columns.js";
import { StatementCompilation } from "../../plan/compilation.js";
import { storeExpression } from "../../plan/stored-expressions.js";
import { compileDefault, generatedValue, parseDefault, parseRule } from "../../plan/table-rules.js";
import { honoursCollation } from "../../types/collations.js";
import { describeType, opaqueType } from "../../types/data-types.js";
import { isKnownOpaque, resolveType } from "../../types/resolve.js";
import { asBasicType, isStorable } from "../../types/storage.js";
import { setCompression, setStorage } from "./column-storage.js";
import { addConstraint, withAttributes } from "./constraints.js";
import { makeSerial, setDefault } from "./serials.js";
import type { StatementText } from "./statement-text.js";
import { columnsNamedIn, whatIsLacking } from "./stored-sql.js";
import type { TableDraft } from "./table-draft.js";

const MAX_COLUMNS = 1600;

function storedType(draft: TableDraft, column: string, type: DataType, where?: unknown): DataType<StoredTypeName> {
  if (!isStorable(type)) unsupported(`a column of type ${describeType(type)}`, where);
  const stored = draft.session.engine.features?.has("all-types") ? type : asBasicType(type);
  if (!stored) unsupported(`on this engine, a column of type ${describeType(type)}`, where);
  if (stored.collation !== type.collation) {
    draft.leaveOut("collation", `${type.collation} of ${column}`, "this engine compares text by code point");
  }
  return stored as DataType<StoredTypeName>;
}

export function readType(draft: TableDraft, name: string, column: ColumnDef, mysql: MysqlColumn = {}) {
  const { session } = draft;
  const written = column.collClause ? lastName(column.collClause.collname) : mysql.collation;
  const collation = written ?? draft.collation;
  const resolved = resolveType(column.typeName ?? {}, {
    syntax: draft.isMysql ? "mysql" : undefined,
    findUserType: (names) => findUserType(session, names),
    unsigned: mysql.unsigned,
    collation,
  });
  // Engines store none of the types that only inspection gives, such as regclass.
  const type = isStorable(resolved) ? resolved : opaqueType(describeType(resolved));
  if (written !== undefined && !honoursCollation(written)) {
    session.notice(`collation ${written} is ignored: text compares by code point`);
  }
  if (mysql.zerofill) session.notice(`ZEROFILL is taken as UNSIGNED: ${name} is printed without leading zeros`);
  const element = type.element ?? type;
  if (element.name === "opaque") {
    const unknown = isKnownOpaque(element) || type !== resolved ? "" : "no statement has defined it; ";
    const effect = `${unknown}its values are kept as the text that is given, which may differ in size and in order`;
    draft.leaveOut("type", `${element.typeName} in column ${name}`, effect);
  }
  return storedType(draft, name, type, column);
}

export function addPlainColumn(draft: TableDraft, name: string, type: DataType, where?: unknown): void {
  if (draft.hasColumn(name)) fail("duplicate_column", `column "${name}" specified more than once`, where);
  if (draft.columns.length === MAX_COLUMNS) {
    fail("program_limit_exceeded", `tables can have at most ${MAX_COLUMNS} columns`);
  }
  draft.columns.push({ name, type: storedType(draft, name, type, where), notNull: false });
  draft.origins.push({});
}

export function addColumn(draft: TableDraft, column: ColumnDef, text: StatementText, mysql?: MysqlColumn): void {
  const name = column.colname ?? "";
  addPlainColumn(draft, name, readType(draft, name, column, mysql), column);
  describeColumn(draft, column, text, mysql);
  draft.origins[draft.origins.length - 1] = { added: draft.column(name) };
}

/** Applies all that follows a column's type. */
export function describeColumn(draft: TableDraft, column: ColumnDef, text: StatementText, mysql?: MysqlColumn): void {
  only(column, "colname", "typeName", "is_local", "constraints", "collClause", "storage_name", "compression");
  const { colname: name = "", typeName, collClause } = column;
  const constraints = unwrapAll(column.constraints, "Constraint");
  const countOf = (kinds: RegExp) => constraints.filter(({ contype = "" }) => kinds.test(contype)).length;
  if (countOf(/_(DEFAULT|IDENTITY|GENERATED)$/) > 1 || (countOf(/_NULL$/) > 0 && countOf(/_NOTNULL$/) > 0)) {
    fail("syntax_error", `conflicting defaults or NULL declarations for column "${name}"`, column);
  }
  const starts = [...constraints, collClause ?? {}].map((each) => each.location ?? -1).sort((a, b) => a - b);
  for (const constraint of withAttributes(constraints)) {
    const { contype, location = 0 } = constraint;
    const end = starts.find((start) => start > location);
    if (contype === "CONSTR_DEFAULT") setDefault(draft, name, text.clauseAfter("default", location, end));
    else if (contype === "CONSTR_GENERATED") generate(draft, name, constraint, text);
    else addConstraint(draft, constraint, text, name);
  }
  if (/^(small|big)?serial[248]?$/.test(lastName(typeName?.names))) {
    makeSerial(draft, name, "by-default");
  }
  if (column.storage_name) setStorage(draft, name, column.storage_name);
  if (column.compression) setCompression(draft, name, column.compression);
  if (mysql?.stamped) draft.change(name, { stampedOnUpdate: true });
}

function generate(draft: TableDraft, name: string, constraint: Constraint, text: StatementText): void {
  const generated = { sql: text.groupAfter(constraint.location), stored: constraint.generated_kind === "s" };
  draft.change(name, { generated: { ...generated, ...(draft.syntax && { syntax: draft.syntax }) } });
}

/** Compiles the defaults and the generated columns that the statement has touched, once every column is there. */
export function settleColumns(draft: TableDraft): void {
  for (const [at, column] of draft.columns.entries()) {
    if (column === draft.table?.definition.columns[draft.origins[at].source ?? -1]) continue;
    if (column.generated) settleGenerated(draft, column, column.generated.sql);
    else if (column.defaultSql !== undefined) settleDefault(draft, column, column.defaultSql);
  }
}

function settleDefault(draft: TableDraft, column: ColumnDefinition, sql: string): void {
  // PostgreSQL refuses a default that reads another column. MySQL has them, and the model leaves them out.
  if (!draft.isMysql) parseDefault(sql);
  const lacking = whatIsLacking(() => compileDefault(draft, column, new StatementCompilation(draft.session)));
  if (lacking) draft.leaveOut("default", `for ${column.name}`, `${lacking}; a write that needs it is refused`);
}

function settleGenerated(draft: TableDraft, column: ColumnDefinition, sql: string): void {
  parseRule(sql, "a generated column");
  const position = draft.columns.indexOf(column);
  for (const name of columnsNamedIn(sql)) {
    const at = draft.columns.findIndex((each) => each.name === name);
    if (!draft.columns[at]?.generated || (at < position && draft.followsMysql)) continue;
    fail(
      "invalid_object_definition",
      `the generated column "${column.name}" cannot use the generated column "${name}"`,
    );
  }
  const lacking = whatIsLacking(() => {
    storeExpression(draft.session, draft, sql);
    generatedValue(draft, position, new StatementCompilation(draft.session));
  });
  if (!lacking) return;
  draft.change(column.name, { generated: { sql: "null", stored: column.generated?.stored ?? true }, notNull: false });
  draft.leaveOut("expression", `that generates ${column.name}`, `${lacking}; the column is null, so rows are smaller`);
}
