/** A table's definition while CREATE TABLE or ALTER TABLE puts it together. */
import type { ColumnDefinition, DataType, StorageOptions, StoredTypeName, TableDefinition } from "@mvcc-lab/core";
import type { ColumnDef, Constraint, Node } from "libpg-query";
import { columnPosition } from "../../catalog/relations.js";
import { fail, unsupported } from "../../errors.js";
import { constructName, findAll, lastName, names, only, readOptions, unwrapAll } from "../../parse/ast.js";
import { closing, render, type Token, tokenize } from "../../parse/tokens.js";
import { StatementCompilation } from "../../plan/compilation.js";
import { compileChecks, compileDefault } from "../../plan/table-rules.js";
import type { SessionState } from "../../session/session-state.js";
import { isInteger } from "../../types/data-types.js";
import { resolveType } from "../../types/resolve.js";
import { requirePlainSequence } from "../objects/sequences.js";
import type { IndexRequest } from "./indexes.js";

const MAX_COLUMNS = 1600;
const RESTATED_DEFAULTS = [
  "CONSTR_NULL",
  "CONSTR_ATTR_NOT_DEFERRABLE",
  "CONSTR_ATTR_IMMEDIATE",
  "CONSTR_ATTR_ENFORCED",
];
const TRANSIENT_TYPES = ["interval", "tid", "xid", "pg_lsn", "regclass", "bytea[]", "void"];

export const storageOptions = (nodes: readonly Node[] | undefined): StorageOptions =>
  Object.fromEntries(readOptions(nodes));

export class TableDraft implements TableDefinition {
  readonly name: string;
  readonly options: StorageOptions;
  readonly columns: ColumnDefinition[];
  readonly checks: { name: string; sql: string }[];
  /** What its PRIMARY KEY and UNIQUE constraints ask for. */
  readonly indexes: IndexRequest[] = [];
  private readonly tokens: Token[];

  /** @param text the statement, from which defaults and checks are cut out to be stored as SQL */
  constructor(
    private readonly session: SessionState,
    private readonly text: string,
    start: TableDefinition,
  ) {
    this.name = start.name;
    this.options = start.options;
    this.columns = [...start.columns];
    this.checks = [...start.checks];
    this.tokens = tokenize(text);
  }

  /** Throws if a default or a check does not compile. */
  finish(): TableDefinition {
    const { name, columns, checks, options } = this;
    const compilation = new StatementCompilation(this.session);
    for (const column of columns) compileDefault(column, compilation);
    compileChecks(this, compilation);
    return { name, columns, checks, options };
  }

  addPlainColumn(name: string, type: DataType, where?: unknown): void {
    if (TRANSIENT_TYPES.includes(type.name)) unsupported(`a column of type ${type.name}`, where);
    if (this.columns.some((column) => column.name === name)) {
      fail("duplicate_column", `column "${name}" specified more than once`, where);
    }
    if (this.columns.length === MAX_COLUMNS) {
      fail("program_limit_exceeded", `tables can have at most ${MAX_COLUMNS} columns`);
    }
    this.columns.push({ name, type: type as DataType<StoredTypeName>, notNull: false });
  }

  addColumn(column: ColumnDef): void {
    only(column, "colname", "typeName", "is_local", "constraints", "collClause");
    const { colname: name = "", typeName = {}, collClause } = column;
    this.addPlainColumn(name, resolveType(typeName), column);
    if (/serial/.test(lastName(typeName.names))) this.makeSerial(name, "by-default");
    const collation = collClause && lastName(collClause.collname);
    if (collation && !/^(C|POSIX|default|ucs_basic)$/.test(collation)) {
      this.session.notice(`collation ${collation} is ignored: text compares by code point`);
    }
    const constraints = unwrapAll(column.constraints, "Constraint");
    const countOf = (kinds: RegExp) => constraints.filter(({ contype = "" }) => kinds.test(contype)).length;
    if (countOf(/_(DEFAULT|IDENTITY)$/) > 1 || (countOf(/_NULL$/) > 0 && countOf(/_NOTNULL$/) > 0)) {
      fail("syntax_error", `conflicting defaults or NULL declarations for column "${name}"`, column);
    }
    const starts = [...constraints, collClause ?? {}]
      .map((each) => each.location ?? -1)
      .sort((left, right) => left - right);
    for (const constraint of constraints) {
      const { contype, location = 0, raw_expr: expression } = constraint;
      const next = starts.find((start) => start > location);
      if (contype === "CONSTR_DEFAULT") this.setDefault(name, expression, this.defaultFrom(location, next));
      else this.addConstraint(constraint, name);
    }
  }

  /** @param column the column that it is written beside, if any */
  addConstraint(constraint: Constraint, column?: string): void {
    const { contype = "CONSTR_NULL", conname } = constraint;
    const columns = column === undefined ? names(constraint.keys) : [column];
    if (contype === "CONSTR_NOTNULL") {
      this.change(columns[0], { notNull: true });
    } else if (contype === "CONSTR_IDENTITY") {
      requirePlainSequence(constraint.options);
      this.makeSerial(columns[0], constraint.generated_when === "a" ? "always" : "by-default");
    } else if (contype === "CONSTR_CHECK") {
      this.addCheck(constraint);
    } else if (contype === "CONSTR_PRIMARY" || contype === "CONSTR_UNIQUE") {
      only(constraint, "contype", "conname", "keys", "options");
      const primary = contype === "CONSTR_PRIMARY";
      const options = storageOptions(constraint.options);
      this.indexes.push({ name: conname, columns, unique: true, primary, options, suffix: "key" });
    } else if (!RESTATED_DEFAULTS.includes(contype)) {
      unsupported(constructName(contype), constraint);
    }
  }

  change(name: string, changes: Partial<ColumnDefinition>): void {
    const position = columnPosition(this, name);
    this.columns[position] = { ...this.columns[position], ...changes };
  }

  /** `nextval(...)` makes the column a serial one. */
  setDefault(name: string, expression: Node | undefined, sql: string | undefined): void {
    const counts = expression && "FuncCall" in expression && lastName(expression.FuncCall.funcname) === "nextval";
    if (counts) this.makeSerial(name, "by-default");
    else this.change(name, { defaultSql: sql, serial: undefined });
  }

  /** The text after the first DEFAULT from one location, up to another or to the end of the list item. */
  defaultFrom(location: number, endLocation?: number): string {
    const { tokens } = this;
    const keyword = this.findWord("default", location);
    const { depth } = tokens[keyword];
    const end = endLocation === undefined ? this.text.length : this.offsetOf(endLocation);
    const isBeyond = (token: Token) =>
      token.start >= end || token.depth < depth || (token.depth === depth && /^[,;]$/.test(token.word));
    const following = tokens.slice(keyword + 1);
    const length = following.findIndex(isBeyond);
    return render(length < 0 ? following : following.slice(0, length)).trim();
  }

  private makeSerial(name: string, serial: ColumnDefinition["serial"]): void {
    const { type } = this.columns[columnPosition(this, name)];
    if (!isInteger(type.name)) fail("invalid_parameter_value", `the serial column "${name}" must have an integer type`);
    this.change(name, { serial, notNull: true, defaultSql: undefined });
  }

  private addCheck(constraint: Constraint): void {
    if (!constraint.is_enforced) unsupported("NOT ENFORCED", constraint);
    const open = this.findWord("check", constraint.location ?? 0) + 1;
    const sql = render(this.tokens.slice(open, closing(this.tokens, open) + 1)).trim();
    const mentioned = new Set(findAll(constraint.raw_expr, "ColumnRef").map(({ fields }) => lastName(fields)));
    const stem = [this.name, ...(mentioned.size === 1 ? mentioned : []), "check"].join("_");
    const name = constraint.conname ?? freeName(stem, (each) => this.checks.some((check) => check.name === each));
    this.checks.push({ name, sql });
  }

  private findWord(word: string, location: number): number {
    const from = this.offsetOf(location);
    return this.tokens.findIndex((token) => token.start >= from && token.word === word);
  }

  private offsetOf(location: number): number {
    return Buffer.from(this.text).toString("utf8", 0, location).length;
  }
}

/** The stem, or else the stem with the lowest number that makes it free. */
export function freeName(stem: string, isTaken: (name: string) => boolean): string {
  let name = stem;
  for (let number = 1; isTaken(name); number++) name = `${stem}${number}`;
  return name;
}
