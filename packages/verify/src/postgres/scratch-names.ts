/** The input's `public` is the scratch schema, and each other schema of the input a further one: mvcc_lab_…_1. */
import {
  bareName,
  DEFAULT_SCHEMA,
  findAll,
  quoteName,
  render,
  schemaOf,
  splitName,
  wordsAt,
} from "@mvcc-lab/sql/syntax";
import pg from "pg";
import type { AdmittedStatement } from "../guard/admit.js";
import { locatedTokens } from "../guard/located-tokens.js";

export class ScratchNames {
  private readonly schemas: Map<string, string>;
  private uncreated: string[] = [];

  constructor(readonly scratch: string) {
    this.schemas = new Map([[DEFAULT_SCHEMA, scratch]]);
  }

  /** The scratch schemas so far, the first one first. */
  get all(): string[] {
    return [...this.schemas.values()];
  }

  schema(written: string): string {
    const known = this.schemas.get(written);
    if (known) return known;
    const schema = `${this.scratch}_${this.schemas.size}`;
    this.schemas.set(written, schema);
    this.uncreated.push(schema);
    return schema;
  }

  /** For a stored name. */
  qualified(stored: string): string {
    return `${this.schema(schemaOf(stored))}.${quoteName(bareName(stored))}`;
  }

  /** For the schemas that have been named since the last call. */
  creations(): string[] {
    return this.uncreated.splice(0).map((schema) => `create schema ${schema}`);
  }

  /** The statement's text with a scratch schema in the place of each of these. */
  redirect({ node, text, relationLiterals }: AdmittedStatement, own: ReadonlySet<string>): string {
    const startsOf = (nodes: readonly { location?: number }[]) => new Set(nodes.map(({ location = 0 }) => location));
    // In `audit.id`, `audit` is a table even if there is such a schema.
    const columns = startsOf(findAll(node, "ColumnRef").filter(({ fields = [] }) => fields.length === 2));
    const calls = startsOf(findAll(node, "FuncCall"));
    const { tokens, positions } = locatedTokens(text);
    for (const [start, at] of positions) {
      const token = tokens[at];
      if (relationLiterals.has(start)) token.text = this.redirectLiteral(token.text, own);
      const isName = token.kind === "word" || token.kind === "quoted";
      if (!isName || !wordsAt(tokens, at + 1, ".") || wordsAt(tokens, at - 1, ".") || columns.has(start)) continue;
      const [schema] = splitName(token.text);
      // The input has no functions of its own, so this is where a dump found a built-in one.
      if (own.has(schema)) token.text = calls.has(start) ? "pg_catalog" : this.schema(schema);
    }
    return render(tokens);
  }

  private redirectLiteral(literal: string, own: ReadonlySet<string>): string {
    const parts = literal.startsWith("'") ? splitName(literal.slice(1, -1).replaceAll("''", "'")) : [];
    if (parts.length !== 2 || !own.has(parts[0])) return literal;
    return pg.escapeLiteral(`${this.schema(parts[0])}.${quoteName(parts[1])}`).trimStart();
  }
}
