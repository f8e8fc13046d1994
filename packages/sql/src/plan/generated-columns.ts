import type { Row, Table } from "@mvcc-lab/core";
import type { Evaluate } from "../evaluate/expression.js";
import type { Compilation } from "../expressions/compilation.js";
import { tableShape } from "../expressions/ranges.js";
import { Scope } from "../expressions/scope.js";
import { rowCheck } from "./table-rules.js";

interface GeneratedColumn {
  readonly position: number;
  readonly stored: boolean;
  /** The positions that it reads. */
  readonly columns: ReadonlySet<number>;
  readonly evaluate: Evaluate;
}

/** In the table's order, since one may read those before it. */
export function compileGenerated(table: Table, compilation: Compilation): GeneratedColumn[] {
  return table.definition.columns.flatMap((column, position) => {
    if (!column.generated) return [];
    const scope = new Scope(compilation);
    scope.shape = tableShape(table);
    const { evaluate } = scope.generatedValue(position);
    return { position, stored: column.generated.stored, columns: scope.usedColumns, evaluate };
  });
}

/** Fills in a new row's generated columns, and throws if it then breaks a constraint. */
export function rowCompletion(table: Table, compilation: Compilation, proposed?: Row): (row: Row) => void {
  const check = rowCheck(table, compilation);
  const generated = compileGenerated(table, compilation);
  if (generated.length === 0 && !proposed) return check;
  return (row) => {
    for (const { position, evaluate } of generated) row[position] = evaluate(row);
    check(row);
    if (proposed) for (let position = 0; position < proposed.length; position++) proposed[position] = row[position];
    for (const { position, stored } of generated) if (!stored) row[position] = null;
  };
}
