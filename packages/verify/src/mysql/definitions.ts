/** Changes of the schema in MySQL's SQL. Enums, domains and schemas need none: they show in the tables. */
import { basename } from "node:path";
import {
  findAll,
  literalText,
  names,
  namesOf,
  only,
  parseExpression,
  unsupported,
  unwrap,
  unwrapAll,
} from "@mvcc-lab/sql/syntax";
import type { Node } from "libpg-query";
import { type Context, dispensably, inDialectOf, type Translation, UNSENT } from "../contracts/writer.js";
import { type AdmittedStatement, kindOf } from "../guard/admit.js";
import type { Effects } from "../model/effects.js";
import type { TableShape } from "../model/watch.js";
import { Draft } from "./draft.js";
import { ExpressionWriter } from "./expressions.js";
import type { Flavor } from "./flavor.js";
import { withColumnNames } from "./from.js";
import { quoteName } from "./quoting.js";
import { Scope } from "./scope.js";
import { sequenceChanges } from "./sequences.js";
import { autoIncrementOf, type StoredWriter, TableWriter } from "./tables.js";
import { WriteWriter } from "./writes.js";

/** With foreign_key_checks off for as long as they take. */
export function uncheckedIf(
  isUnchecked: boolean,
  statements: readonly string[],
): Pick<Translation, "statements" | "lastly"> {
  if (!isUnchecked || statements.length === 0) return { statements };
  const saved = "@`checks before`";
  return {
    statements: [`set ${saved} = @@foreign_key_checks, foreign_key_checks = 0`, ...statements],
    lastly: `set foreign_key_checks = ${saved}`,
  };
}

export class DefinitionWriter {
  /** The stored names of those that the server has been sent. */
  readonly sequences = new Set<string>();
  /** By table, where its counter is to start once a key lets it have one. */
  private readonly starts = new Map<string, number>();

  constructor(private readonly flavor: Flavor) {}

  write(effects: Effects, statement: AdmittedStatement | undefined, context: Context): Translation {
    const draft = new Draft(this.flavor, context, this.sequences);
    const node = statement?.node;
    if (node && ("ViewStmt" in node || "CreateTableAsStmt" in node)) return this.fromQuery(node, effects, draft);
    const steps = findAll(node, "AlterTableCmd").map(({ subtype }) => subtype);
    if (steps.includes("AT_ValidateConstraint") && !context.input.inSchema) unsupported("VALIDATE CONSTRAINT");
    if (effects.error !== undefined) return node ? rejected(node, draft) : UNSENT;
    const { tables, emptied, droppedViews } = effects;
    const writer = new TableWriter(this.flavor, context, storedWriter(draft));
    const statements = [
      ...droppedViews.map((view) => `drop view if exists ${quoteName(view)}`),
      ...(node && this.flavor === "MariaDB" ? sequenceChanges(node, effects, draft, this.sequences) : []),
      ...tables.flatMap((effect) => writer.write(effect)),
      ...(statement?.mysql.table?.rebuilds ? findAll(node, "AlterTableStmt") : []).map(
        ({ relation = {} }) => `alter table ${quoteName(draft.resolve(namesOf(relation)))} force`,
      ),
      ...emptied.map((table) => `truncate ${quoteName(table)}`),
      ...this.restarts(effects, context),
    ];
    if (node && "SelectStmt" in node) {
      const [, value] = findAll(node, "FuncCall")[0].args ?? [];
      return context.input.inSchema
        ? { statements }
        : {
            statements: [...statements, `select ${new ExpressionWriter(draft, new Scope()).write(value)}`],
            answers: "rows",
          };
    }
    // The model has taken it whole. MySQL would check each table apart, and the old rows under a key that is NOT VALID.
    const skipsRows = tables.some(({ before, after }) => unvalidatedKeys(after) > unvalidatedKeys(before));
    const isUnchecked = context.input.inSchema || skipsRows || tables.length + emptied.length > 1;
    const onlyAdds = kindOf(node) === "IndexStmt" || steps.includes("AT_AddConstraint");
    const { file, line } = context.input.place;
    return {
      ...uncheckedIf(Boolean(isUnchecked), statements),
      ...(onlyAdds && { dispensable: `what ${basename(file)}:${line} adds` }),
    };
  }

  private fromQuery(node: Node, { createdViews, tables }: Effects, draft: Draft): Translation {
    const query = (select: Node | undefined, given: readonly Node[] | undefined) => {
      const { sql } = withColumnNames(new WriteWriter(draft).queries.query(select as Node, new Scope()), names(given));
      return draft.isStaged ? unsupported("a locking or writing query in a definition") : sql;
    };
    if ("ViewStmt" in node) {
      const { view = {}, replace, aliases } = node.ViewStmt;
      const [name = draft.resolve(namesOf(view))] = createdViews;
      const subject = `the view ${name}`;
      const sql = dispensably(draft.context, subject, () => query(node.ViewStmt.query, aliases));
      return sql
        ? {
            statements: [`create ${replace ? "or replace " : ""}view ${quoteName(name)} as ${sql}`],
            dispensable: subject,
          }
        : UNSENT;
    }
    const { into = {}, query: select, if_not_exists: optional } = unwrap(node, "CreateTableAsStmt");
    only(into, "rel", "options", "onCommit", "colNames");
    const name = quoteName(tables[0]?.after?.definition.name ?? draft.resolve(namesOf(into.rel ?? {})));
    return {
      statements: [
        `create table ${optional ? "if not exists " : ""}${name} engine = InnoDB as ${query(select, into.colNames)}`,
      ],
    };
  }

  private restarts({ restarts, tables }: Effects, { model }: Context): string[] {
    for (const { table, next } of restarts) this.starts.set(table, next);
    const touched = new Set([
      ...restarts.map(({ table }) => table),
      ...tables.flatMap(({ after }) => after?.definition.name ?? []),
    ]);
    return [...touched].flatMap((name) => {
      const [next, table] = [this.starts.get(name), model.table(name)];
      if (next === undefined || !table || !autoIncrementOf(table)) return [];
      this.starts.delete(name);
      return `alter table ${quoteName(name)} auto_increment = ${next}`;
    });
  }
}

const unvalidatedKeys = (table: TableShape | undefined): number =>
  table?.definition.foreignKeys?.filter(({ notValid }) => notValid).length ?? 0;

/** Of the statements that the model rejects, those that need nothing of it are sent, to see the server reject them too. */
function rejected(node: Node, draft: Draft): Translation {
  const quoted = (parts: readonly string[]) => quoteName(draft.resolve(parts));
  if ("TruncateStmt" in node) {
    return {
      statements: unwrapAll(node.TruncateStmt.relations, "RangeVar").map(
        (range) => `truncate ${quoted(namesOf(range))}`,
      ),
    };
  }
  if ("CreateStmt" in node) {
    const table = draft.context.model.table(draft.resolve(namesOf(node.CreateStmt.relation ?? {})));
    return table ? { statements: [`create table ${quoteName(table.definition.name)} (n int)`] } : UNSENT;
  }
  const [, kind] = /^OBJECT_(TABLE|VIEW)$/.exec("DropStmt" in node ? `${node.DropStmt.removeType}` : "") ?? [];
  if (!kind || !("DropStmt" in node)) return UNSENT;
  const list = unwrapAll(node.DropStmt.objects, "List").map(({ items }) => quoted(names(items)));
  return {
    statements: [`drop ${kind.toLowerCase()} ${node.DropStmt.missing_ok ? "if exists " : ""}${list.join(", ")}`],
  };
}

const storedWriter =
  ({ flavor, context, sequences }: Draft): StoredWriter =>
  (sql, table, { type, value } = {}) => {
    const { name, columns } = table;
    const subject = columns.find((column) => column.name === value);
    const source = subject
      ? { name, columns: [{ ...subject, name: "value" }], substitute: () => quoteName(value) }
      : { name, columns, substitute: quoteName };
    const node = parseExpression(sql);
    // PostgreSQL minds only once a row needs it.
    if (type?.length && "A_Const" in node && /char$/.test(type.name) && [...literalText(node)].length > type.length)
      unsupported("a default that is longer than its column");
    const draft = new Draft(flavor, inDialectOf(table, context), sequences);
    return new ExpressionWriter(draft, new Scope([source])).write(node, type);
  };
