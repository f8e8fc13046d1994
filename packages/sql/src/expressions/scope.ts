/** What names mean inside one query level, and what its expressions turned out to need. */
import type { OutputColumn, Row, Table } from "@mvcc-lab/core";
import type { ColumnRef, FuncCall, Node } from "libpg-query";
import { fail, suggest, unsupported } from "../errors.js";
import { type Expression, NO_ROW, VARIES } from "../evaluate/expression.js";
import type { Subquery } from "../execute/subqueries.js";
import { names } from "../parse/ast.js";
import { coerceToBoolean } from "./coerce.js";
import type { Compilation } from "./compilation.js";
import { compileExpression } from "./compile.js";

/** The rows that a query level reads. */
export interface RowShape {
  readonly name: string;
  readonly columns: readonly OutputColumn[];
  /** How many of the columns `*` stands for. System columns follow those. */
  readonly width: number;
}

export function tableShape({ definition, systemColumns }: Table): RowShape {
  return {
    name: definition.name,
    columns: [...definition.columns, ...systemColumns],
    width: definition.columns.length,
  };
}

/** A reference to a column by its position, which no text can spell. `*` expands to these. */
export const columnAt = (position: number): Node => ({ ColumnRef: { fields: [{ Integer: { ival: position } }] } });

/** What expressions above a GROUP BY are made of. */
export interface Groups {
  findKey(node: Node): Expression | undefined;
  requireGrouped(position: number, where: ColumnRef): void;
  addAggregate(call: FuncCall): Expression;
}

export class Scope {
  shape: RowShape = { name: "", columns: [], width: 0 };
  /** Set while the expressions above a GROUP BY are compiled. */
  grouping: Groups | undefined;
  /** In an upsert, the row that was to be inserted. In PostgreSQL's spelling it makes bare names ambiguous. */
  excluded: { readonly row: Row; readonly ambiguous: boolean } | undefined;
  /** A set-returning call in the select list, which then supplies this level's rows. */
  seriesCall: FuncCall | undefined;
  /** A subquery may wait, so one that reads this level's row cannot run inside an engine's lock or write. */
  allowsCorrelation = false;

  readonly usedColumns = new Set<number>();
  /** Those to run once, before this level reads its first row. */
  readonly subqueries: Subquery[] = [];
  /** Those to run for each row, and for each group. */
  readonly rowSubqueries: Subquery[] = [];
  readonly groupSubqueries: Subquery[] = [];
  /** Where they find this level's current row, and how many references to it they hold. */
  readonly current = { row: NO_ROW };
  innerReferences = 0;

  constructor(
    readonly compilation: Compilation,
    readonly outer?: Scope,
  ) {}

  compile(node: Node): Expression {
    return compileExpression(node, this);
  }

  compileAll(nodes: readonly Node[] | undefined): Expression[] {
    return (nodes ?? []).map((node) => this.compile(node));
  }

  condition(node: Node, clause: string): Expression {
    return coerceToBoolean(this.compile(node), clause, this, node);
  }

  /** For a call with an effect, such as drawing a number: it is made once, though a wait has its step start over. */
  once(call: Expression): Expression {
    return call;
  }

  /** For a call that may have to wait, and then throws SUSPENDED. */
  waiting(call: Expression): Expression {
    return call;
  }

  /** The position of one of this level's own columns. */
  find(reference: ColumnRef): number | undefined {
    const [first] = reference.fields ?? [];
    if ("Integer" in first) return first.Integer.ival;
    const { qualifier, name } = splitName(reference);
    return qualifier === undefined || qualifier === this.shape.name ? this.positionOf(name, reference) : undefined;
  }

  column(position: number): Expression {
    this.usedColumns.add(position);
    const { type } = this.shape.columns[position];
    return { type, evaluate: (row) => row[position], varies: VARIES.perRow, column: position, key: position };
  }

  resolve(reference: ColumnRef): Expression {
    for (let level: Scope | undefined = this; level; level = level.outer) {
      const expression = level.resolveHere(reference);
      if (!expression) continue;
      if (level === this) return expression;
      if (!level.allowsCorrelation) unsupported("a correlated subquery in a statement that locks or writes", reference);
      level.innerReferences++;
      const { current } = level;
      const { type, evaluate } = expression;
      return { type, evaluate: () => evaluate(current.row), varies: VARIES.perStatement };
    }
    const { qualifier, name } = splitName(reference);
    if (qualifier === undefined && name === this.shape.name) unsupported("a whole-row reference", reference);
    if (qualifier !== undefined && !this.knows(qualifier)) {
      if (this.compilation.writes && /^(old|new)$/.test(qualifier)) unsupported("OLD or NEW in RETURNING", reference);
      fail("undefined_table", `missing FROM-clause entry for table "${qualifier}"`, reference);
    }
    const candidates = this.shape.columns.map((column) => column.name);
    return fail("undefined_column", `column "${name}" does not exist${suggest(name, candidates)}`, reference);
  }

  private resolveHere(reference: ColumnRef): Expression | undefined {
    const position = this.find(reference);
    if (this.excluded) {
      const { row, ambiguous } = this.excluded;
      const { qualifier, name } = splitName(reference);
      if (ambiguous && position !== undefined && qualifier === undefined) {
        fail("ambiguous_column", `column reference "${name}" is ambiguous`, reference);
      }
      const proposed = qualifier === "excluded" ? this.positionOf(name, reference) : undefined;
      if (proposed !== undefined && proposed < this.shape.width) {
        return { type: this.shape.columns[proposed].type, evaluate: () => row[proposed], varies: VARIES.perRow };
      }
    }
    if (position === undefined) return undefined;
    this.grouping?.requireGrouped(position, reference);
    return this.column(position);
  }

  private positionOf(name: string, where: ColumnRef): number | undefined {
    const { columns, width } = this.shape;
    const position = columns.findIndex((column) => column.name === name);
    if (columns.slice(position + 1, width).some((column) => column.name === name)) {
      fail("ambiguous_column", `column reference "${name}" is ambiguous`, where);
    }
    return position < 0 ? undefined : position;
  }

  private knows(qualifier: string): boolean {
    if (qualifier === this.shape.name || (qualifier === "excluded" && this.excluded)) return true;
    return this.outer?.knows(qualifier) ?? false;
  }
}

function splitName(reference: ColumnRef): { qualifier: string | undefined; name: string } {
  if (reference.fields?.some((field) => "A_Star" in field)) unsupported("a whole-row reference", reference);
  const parts = names(reference.fields);
  return { qualifier: parts.at(-2), name: parts[parts.length - 1] };
}
