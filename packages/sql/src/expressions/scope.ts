/** What names mean inside one query level, and what its expressions turned out to need. */

import type { OutputColumn, Row } from "@mvcc-lab/core";
import type { ColumnRef, FuncCall, Node, SelectStmt } from "libpg-query";
import { columnHint } from "../catalog/hints.js";
import { fail, unsupported } from "../errors.js";
import { type Expression, NO_ROW, VARIES } from "../evaluate/expression.js";
import type { RowSource } from "../execute/row-source.js";
import type { Subquery } from "../execute/subqueries.js";
import { Ahead, Attempts, type Hoisted } from "../execute/waiting.js";
import { parseExpression } from "../parse/parser.js";
import { coerceToBoolean, coerceToColumn } from "./coerce.js";
import type { Compilation } from "./compilation.js";
import { compileExpression } from "./compile.js";
import { positionsOf, type Range, Ranges, type RowShape, splitName } from "./ranges.js";
import { compileRowComparison } from "./rows.js";
import { isSpelledAlike, type Spelling, spell, withoutIdleCast } from "./spelling.js";

/** What expressions above a GROUP BY are made of. */
export interface Groups {
  findKey(node: Node): Expression | undefined;
  requireGrouped(position: number, where: ColumnRef): void;
  addAggregate(call: FuncCall): Expression;
}

/** A query that WITH has named. */
export interface NamedQuery {
  /** Undefined for a write with no RETURNING. */
  readonly columns: readonly OutputColumn[] | undefined;
  /** Its rows can change within one statement. */
  readonly varies: boolean;
  /** Its text, if it may be merged into the one level that reads it. */
  readonly mergeable?: SelectStmt;
  reader(): RowSource;
}

/** The focus of an expression that has no row of its own, such as the argument of a function in FROM. */
export const BETWEEN_RANGES: Range = { name: "", columns: [], width: 0, offset: 0 };

export class Scope {
  readonly ranges = new Ranges();
  readonly namedQueries = new Map<string, NamedQuery>();
  /** Set while the expressions above a GROUP BY are compiled. */
  grouping: Groups | undefined;
  /** In an upsert, the row that was to be inserted. In PostgreSQL's spelling it makes bare names ambiguous. */
  excluded: { readonly row: Row; readonly ambiguous: boolean } | undefined;
  /** In MySQL's upsert, the references to columns of the INSERT's query. */
  readonly carried = new Map<ColumnRef, Expression>();
  /** The set-returning calls in the select list, each with the position that supplies its values. */
  readonly setCalls = new Map<FuncCall, number>();
  /** The expressions that its tables' indexes hold, each with the key that restrictions know it by. */
  readonly indexed: { readonly kind: string; readonly spelling: Spelling; readonly key: number }[] = [];

  /**
   * The range being scanned, while one of its conditions is compiled. The closure then takes that range's own row,
   * and finds the other ranges, which stand still during the scan, in the level's row.
   */
  focus: Range | undefined;
  usedColumns = new Set<number>();
  /** How often a value has been read from beyond the focus or the level, and from the current row by a subquery. */
  outsideReads = 0;
  innerReferences = 0;
  /** Where a subquery finds the current row. */
  readonly current = { row: NO_ROW };
  /** Those to run before the level reads its first row. */
  readonly subqueries: Subquery[] = [];

  readonly attempts = new Attempts();
  /** Whether the planner will run what `takeAhead` gives it. */
  allowsWaiting = false;
  private hoisted: Hoisted[] = [];
  /** The subplans of the expression being compiled, if it may wait. */
  private waits: object[] | undefined;
  private depth = 0;

  constructor(
    readonly compilation: Compilation,
    readonly outer?: Scope,
  ) {}

  /** For a level that reads just one table. */
  set shape(shape: RowShape) {
    this.ranges.starred = positionsOf(this.ranges.add(shape));
  }

  compile(node: Node): Expression {
    return this.hoisting(() => this.withKey(node, this.compileOwn(node) ?? compileExpression(node, this)));
  }

  compileAll(nodes: readonly Node[] | undefined): Expression[] {
    return (nodes ?? []).map((node) => this.compile(node));
  }

  condition(node: Node, clause: string): Expression {
    return coerceToBoolean(this.compile(node), clause, this, node);
  }

  /** For a call with an effect, such as drawing a number: it is made once, though a wait has its step start over. */
  once(call: Expression): Expression {
    this.compilation.volatileCalls++;
    return this.allowsWaiting ? { ...call, evaluate: this.attempts.once(call.evaluate) } : call;
  }

  /** For a call that may have to wait, and then throws SUSPENDED. */
  waiting(call: Expression, ...subplans: object[]): Expression {
    if (!this.allowsWaiting) unsupported("in this place, an expression that may wait for a lock");
    this.waits = [...(this.waits ?? []), ...subplans];
    return this.once(call);
  }

  /** A whole expression that may wait is set aside for `takeAhead`, and what stands in its place reads its value. */
  hoisting(compile: () => Expression): Expression {
    this.depth++;
    const expression = compile();
    if (--this.depth > 0 || !this.waits) return expression;
    const hoisted: Hoisted = { evaluate: expression.evaluate, subplans: this.waits, value: null };
    this.hoisted.push(hoisted);
    this.waits = undefined;
    return { type: expression.type, evaluate: () => hoisted.value, varies: VARIES.perRow };
  }

  /** All that has been set aside since the last call. It must run on each row before the expressions that read it. */
  takeAhead(): Ahead {
    return new Ahead(this.attempts, this.hoisted.splice(0));
  }

  /** Compiles expressions that are evaluated at another stage than the one at hand, such as an aggregate's arguments. */
  apart<Result>(work: () => Result): [Result, Ahead] {
    const { hoisted, waits, depth } = this;
    [this.hoisted, this.waits, this.depth] = [[], undefined, 0];
    const done: [Result, Ahead] = [work(), this.takeAhead()];
    [this.hoisted, this.waits, this.depth] = [hoisted, waits, depth];
    return done;
  }

  /** Also says which positions `work` read. */
  focusing<Result>(focus: Range | undefined, work: () => Result): [Result, Set<number>] {
    const { focus: before, usedColumns } = this;
    const used = new Set<number>();
    [this.focus, this.usedColumns] = [focus, used];
    const result = work();
    [this.focus, this.usedColumns] = [before, usedColumns];
    for (const position of used) usedColumns.add(position);
    return [result, used];
  }

  /** Compiles only to learn about an expression. Nothing that it plans will run. */
  tentatively<Result>(work: () => Result): Result {
    const {
      subqueries: { length },
      usedColumns,
    } = this;
    this.usedColumns = new Set();
    const [result] = this.apart(() => this.compilation.tentatively(work));
    this.subqueries.length = length;
    this.usedColumns = usedColumns;
    return result;
  }

  column(position: number): Expression {
    const { ranges, focus } = this;
    const { type, generated } = ranges.columns[position];
    const range = ranges.at(position);
    if (generated && !generated.stored) return this.generatedValue(position);
    if (range.aliases)
      return {
        ...this.expand(range.aliases.nodes[position - range.offset], range.aliases.visible),
        type,
        untyped: false,
      };
    this.usedColumns.add(position);
    if (focus && focus !== range) {
      this.outsideReads++;
      const { row } = ranges;
      return { type, evaluate: () => row[position], varies: VARIES.perStatement };
    }
    const column = position - (focus?.offset ?? 0);
    return { type, evaluate: (row) => row[column], varies: VARIES.perRow, column, key: position };
  }

  generatedValue(position: number): Expression {
    const column = this.ranges.columns[position];
    const range = this.ranges.at(position);
    const [computed, { type, evaluate, varies }] = this.compilation.inSyntax(column.generated?.syntax, () => {
      const value = this.expand(parseExpression(column.generated?.sql ?? "null"), [range]);
      return [value, coerceToColumn(value, column, this)];
    });
    return { type, evaluate, varies, key: computed.key ?? (varies === VARIES.perRow ? position : undefined) };
  }

  resolve(reference: ColumnRef): Expression {
    for (let level: Scope | undefined = this; level; level = level.outer) {
      const expression = level.resolveHere(reference);
      if (!expression) continue;
      if (level === this) return expression;
      this.noteReadFrom(level);
      if (expression.varies === VARIES.perRow) level.innerReferences++;
      const { current } = level;
      const { type, evaluate } = expression;
      return { type, evaluate: () => evaluate(current.row), varies: VARIES.perStatement };
    }
    return this.noSuchColumn(reference);
  }

  findNamedQuery(name: string): NamedQuery | undefined {
    return this.namedQueries.get(name) ?? this.outer?.findNamedQuery(name);
  }

  readNamedQuery(name: string): NamedQuery {
    const query = this.namedQueries.get(name) ?? (this.outer as Scope).readNamedQuery(name);
    if (query.varies && !this.namedQueries.has(name)) this.outsideReads++;
    return query;
  }

  private noteReadFrom(source: Scope): void {
    for (let level: Scope = this; level !== source; level = level.outer as Scope) level.outsideReads++;
  }

  private compileOwn(node: Node): Expression | undefined {
    const position = "FuncCall" in node ? this.setCalls.get(node.FuncCall) : undefined;
    return position === undefined ? compileRowComparison(node, this) : this.column(position);
  }

  private withKey(node: Node, expression: Expression): Expression {
    if (expression.varies !== VARIES.perRow || this.grouping) return expression;
    const bare = withoutIdleCast(node, this.ranges);
    if (bare !== node && "ColumnRef" in bare) return { ...expression, key: this.ranges.find(bare.ColumnRef) };
    const candidates = this.indexed.filter(({ kind }) => kind in node);
    if (candidates.length === 0) return expression;
    const written = spell(node, this.ranges);
    const match = candidates.find(({ spelling }) => isSpelledAlike(written, spelling, this.compilation));
    return match ? { ...expression, key: match.key } : expression;
  }

  /** Compiles what a column stands for, which knows nothing of the clause that names the column. */
  private expand(node: Node, visible: Range[]): Expression {
    const { grouping, excluded } = this;
    [this.grouping, this.excluded] = [undefined, undefined];
    const expression = this.ranges.seeing(visible, () => this.compile(node));
    [this.grouping, this.excluded] = [grouping, excluded];
    return expression;
  }

  private resolveHere(reference: ColumnRef): Expression | undefined {
    const { ranges, excluded, carried } = this;
    if (carried.has(reference)) return carried.get(reference);
    const position = ranges.find(reference);
    if (excluded && !("Integer" in (reference.fields as Node[])[0])) {
      const { qualifier, name } = splitName(reference);
      if (excluded.ambiguous && position !== undefined && qualifier === undefined) {
        fail("ambiguous_column", `column reference "${name}" is ambiguous`, reference);
      }
      const proposed = qualifier === "excluded" ? ranges.columns.findIndex((column) => column.name === name) : -1;
      if (proposed >= 0 && proposed < ranges.all[0].width) {
        return { type: ranges.columns[proposed].type, evaluate: () => excluded.row[proposed], varies: VARIES.perRow };
      }
    }
    if (position === undefined) return undefined;
    this.grouping?.requireGrouped(position, reference);
    return this.column(position);
  }

  private noSuchColumn(reference: ColumnRef): never {
    const { qualifier, name } = splitName(reference);
    if (qualifier === undefined && this.knows(name)) unsupported("a whole-row reference", reference);
    if (qualifier !== undefined && !this.knows(qualifier)) {
      if (this.compilation.writes && /^(old|new)$/.test(qualifier)) unsupported("OLD or NEW in RETURNING", reference);
      fail("undefined_table", `missing FROM-clause entry for table "${qualifier}"`, reference);
    }
    const ranges = qualifier === undefined ? this.ranges.visible : this.ranges.named(qualifier);
    const candidates = ranges.flatMap(({ columns }) => columns.map((column) => column.name));
    return fail("undefined_column", `column "${name}" does not exist${columnHint(name, candidates)}`, reference);
  }

  private knows(qualifier: string): boolean {
    if (this.ranges.named(qualifier).length > 0 || (qualifier === "excluded" && this.excluded)) return true;
    return this.outer?.knows(qualifier) ?? false;
  }
}
