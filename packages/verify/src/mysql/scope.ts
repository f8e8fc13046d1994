/** What the names in one part of a statement lead to. */
import type { DataType } from "@mvcc-lab/core";
import { type Fields, literalText } from "@mvcc-lab/sql/syntax";
import type { TableShape } from "../model/watch.js";
import { quoteName } from "./quoting.js";

export interface Column {
  readonly name: string;
  readonly type?: DataType;
}

/** A query in MySQL's SQL. */
export interface Query {
  readonly sql: string;
  readonly columns: readonly Column[];
}

/** One item of a FROM clause, or the table that a statement writes. */
export interface Source {
  /** What the input calls it. */
  readonly name: string;
  /** What the server is to call it, quoted, if that is another name. */
  readonly label?: string;
  /** Undefined if they are not known, as for a view. */
  readonly columns: readonly Column[] | undefined;
  readonly table?: TableShape;
  /** Gives other SQL for each column of it that is used. */
  readonly substitute?: (column: string) => string;
}

export class Scope {
  /** By an expression's SQL, the virtual column that has its value. MariaDB uses the index only if that is named. */
  readonly shorthands = new Map<string, string>();
  /** Whether a column was found further out. */
  isCorrelated = false;

  /** @param named the queries of a WITH, each written when it is first asked for */
  constructor(
    readonly sources: readonly Source[] = [],
    readonly outer?: Scope,
    private readonly named: ReadonlyMap<string, () => Query> = new Map(),
  ) {}

  namedQuery(name: string): (() => Query) | undefined {
    return this.named.get(name) ?? this.outer?.namedQuery(name);
  }

  column({ fields = [] }: Fields<"ColumnRef">): { sql: string; type?: DataType } {
    const [name, table] = fields.map((field) => ("A_Star" in field ? "*" : literalText(field))).reverse();
    const source = this.find(name, table);
    const type = source?.columns?.find((column) => column.name === name)?.type;
    if (source?.substitute) return { sql: source.substitute(name), type };
    const qualifier = table === undefined ? "" : `${source?.label ?? quoteName(table)}.`;
    return { sql: qualifier + (fields.some((field) => "A_Star" in field) ? "*" : quoteName(name)), type };
  }

  private find(column: string, table: string | undefined): Source | undefined {
    const own = this.sources.find(({ name, columns }) =>
      table === undefined ? name !== EXCLUDED && columns?.some((each) => each.name === column) : name === table,
    );
    if (own || (table === undefined && this.sources.some(({ columns }) => !columns))) return own;
    const outer = this.outer?.find(column, table);
    if (outer) this.isCorrelated = true;
    return outer;
  }
}

/** The row that an upsert could not insert. */
export const EXCLUDED = "excluded";
