/** The values that the rows of a table get when its columns change. */
import {
  type ColumnDefinition,
  DatabaseError,
  type DataType,
  formatValue,
  type Row,
  type Table,
  type TableDefinition,
  type Value,
} from "@mvcc-lab/core";
import type { Node } from "libpg-query";
import { fail, unsupported } from "../../errors.js";
import { type Evaluate, type Expression, NO_ROW, strict, untypedConstant, VARIES } from "../../evaluate/expression.js";
import { coerceToColumn, tryCoerce } from "../../expressions/coerce.js";
import type { Compilation } from "../../expressions/compilation.js";
import { tableShape } from "../../expressions/ranges.js";
import { Scope } from "../../expressions/scope.js";
import { lastName } from "../../parse/ast.js";
import { parseExpression } from "../../parse/parser.js";
import { StatementCompilation } from "../../plan/compilation.js";
import { compileDefault, defaultSqlOf, generatedValue } from "../../plan/table-rules.js";
import { NUMBER_TYPES, TEXT } from "../../types/data-types.js";
import { needsRewrite } from "../../types/storage.js";
import { countsFromOne } from "./serials.js";
import type { Origin, TableDraft } from "./table-draft.js";

export interface Conversion {
  /** Makes a whole new row from an old one, with its virtual columns filled in. */
  readonly convert: (row: Row) => Row;
  /** What the new columns hold in every row. Undefined if values must be computed, and so the table rewritten. */
  readonly filler: Row | undefined;
}

/** What MySQL puts in a new NOT NULL column that has no default. */
function implicitValue({ name, labels }: DataType): string {
  if (name === "enum") return labels?.[0].text ?? "";
  if (name === "date" || name === "timestamp") return "0000-00-00";
  if (name === "json") return "null";
  if (name === "time") return "00:00:00";
  return name === "boolean" || NUMBER_TYPES.includes(name) ? "0" : "";
}

function newValue(draft: TableDraft, column: ColumnDefinition, { added = column }: Origin, scope: Scope): Expression {
  const hasDefault = defaultSqlOf(added) !== undefined;
  if (!countsFromOne(draft.identityOptions.find((each) => each.column === column.name)?.options)) {
    unsupported("numbering the rows that a table has other than from 1 by 1");
  }
  if (column.serial || column.generated) return untypedConstant(null);
  const implicit = added.notNull && !hasDefault && draft.followsMysql;
  const value = implicit ? untypedConstant(implicitValue(added.type)) : compileDefault(draft, added, scope.compilation);
  return coerceToColumn(value, column, scope);
}

function changedValue(draft: TableDraft, column: ColumnDefinition, { source = 0, usingSql }: Origin, scope: Scope) {
  if (usingSql !== undefined) return coerceToColumn(scope.compile(parseExpression(usingSql)), column, scope);
  const old = scope.column(source);
  if (!draft.followsMysql || tryCoerce(old, column.type, "assignment", scope))
    return coerceToColumn(old, column, scope);
  const text = strict(TEXT, [old], (value: Value) => formatValue(old.type, value));
  return coerceToColumn({ ...text, untyped: true }, column, scope);
}

export function planConversion(draft: TableDraft, table: Table): Conversion {
  const compilation = new StatementCompilation(draft.session);
  if (draft.isMysql) compilation.syntax = "mysql";
  const scope = new Scope(compilation);
  scope.shape = tableShape(table);
  let rewrites = draft.rewrites;
  const filler: Row = draft.columns.map(() => null);
  const values = draft.columns.map((column, at): Evaluate => {
    const origin = draft.origins[at];
    const { source, usingSql } = origin;
    const old = source === undefined ? undefined : table.definition.columns[source];
    if (column.generated?.stored && !isSameGeneration(old, column)) rewrites = true;
    if (source === undefined || !old) {
      const { evaluate, varies } = deferringFault(() => newValue(draft, column, origin, scope));
      if (varies === VARIES.perRow || column.serial) rewrites = true;
      else filler[at] = evaluate(NO_ROW);
      return varies === VARIES.perRow ? evaluate : () => filler[at];
    }
    const isSameValue = usingSql === undefined || isPlainCast(usingSql, old.name, column.type, scope);
    if (isSameValue && !needsRewrite(old.type, column.type)) return (row) => row[source];
    rewrites = true;
    return changedValue(draft, column, origin, scope).evaluate;
  });
  const generate = generator(draft, compilation);
  return { convert: (row) => generate(values.map((value) => value(row))), filler: rewrites ? undefined : filler };
}

/** `USING name::type`, which migration tools write for every change of type. */
function isPlainCast(sql: string, name: string, type: DataType, scope: Scope): boolean {
  const node = parseExpression(sql);
  const operand = "TypeCast" in node ? (node.TypeCast.arg as Node) : node;
  if (!("ColumnRef" in operand) || lastName(operand.ColumnRef.fields) !== name) return false;
  return operand === node || JSON.stringify(scope.compile(node).type) === JSON.stringify(type);
}

/** A rename respells the expression, and yet changes no value. */
const isSameGeneration = (old: ColumnDefinition | undefined, column: ColumnDefinition): boolean =>
  old?.generated?.stored === column.generated?.stored;

/** A default that is left out, or that its domain forbids, is a fault only if some row needs it. */
function deferringFault(compile: () => Expression): Pick<Expression, "evaluate" | "varies"> {
  try {
    const value = compile();
    if (value.varies !== VARIES.perRow) value.evaluate(NO_ROW);
    return value;
  } catch (error) {
    if (!(error instanceof DatabaseError)) throw error;
    return { evaluate: () => fail(error.condition, error.message), varies: VARIES.perRow };
  }
}

function generator(table: TableDefinition, compilation: Compilation): (row: Row) => Row {
  const generated = [...table.columns.keys()].filter((at) => table.columns[at].generated);
  const values = generated.map((at) => generatedValue(table, at, compilation).evaluate);
  return (row) => {
    for (const [at, position] of generated.entries()) row[position] = values[at](row);
    return row;
  };
}
