/** What PostgreSQL is sent: the input's own text wherever it can be, and otherwise what the model made of it. */
import type { ForeignKey, Row } from "@mvcc-lab/core";
import { bareName, DEFAULT_SCHEMA, literalText, names, quoteName, unsupported } from "@mvcc-lab/sql/syntax";
import type { Node, RangeVar } from "libpg-query";
import pg from "pg";
import type { Purpose } from "../contracts/real-server.js";
import {
  answerOf,
  type Context,
  dispensably,
  inBatches,
  inDialectOf,
  LACKING,
  type Translation,
  UNSENT,
  type Writer,
} from "../contracts/writer.js";
import { type AdmittedStatement, kindOf } from "../guard/admit.js";
import { MYSQL_SESSION_SETTING, TABLE_STATEMENTS } from "../guard/allowed.js";
import { newTypes } from "../model/differences.js";
import type { Effects, Restart } from "../model/effects.js";
import type { TableShape } from "../model/watch.js";
import type { ScratchNames } from "./scratch-names.js";
import { TableWriter } from "./tables.js";
import { TextWriter } from "./text.js";
import { literal, TypeWriter } from "./types.js";

/** MariaDB's settings that PostgreSQL has under another name, and how their values read there. */
const COUNTERPARTS = new Map<string, [name: string, convert: (value: string) => string]>([
  ["max_statement_time", ["statement_timeout", (seconds) => `${seconds}s`]],
  ["idle_transaction_timeout", ["idle_in_transaction_session_timeout", (seconds) => `${seconds}s`]],
  [
    "foreign_key_checks",
    ["session_replication_role", (value) => (/^(0|off|false)$/i.test(value) ? "replica" : "origin")],
  ],
]);

export class PostgresWriter implements Writer {
  private readonly text: TextWriter;
  private readonly types: TypeWriter;
  /** A MySQL dump has children before their parents, so its foreign keys come last. Each is a table and a name. */
  private readonly postponed = new Set<string>();

  constructor(
    private readonly names: ScratchNames,
    private readonly purpose: Purpose,
    extensionSchemas: ReadonlyMap<string, string> = new Map(),
  ) {
    this.text = new TextWriter(names, extensionSchemas, purpose === "script");
    this.types = new TypeWriter(names);
  }

  statement(statement: AdmittedStatement, context: Context): Translation {
    const { node, mysql } = statement;
    if ("CreateExtensionStmt" in node) return { statements: [] };
    if ("VariableSetStmt" in node && MYSQL_SESSION_SETTING.test(node.VariableSetStmt.name ?? "")) {
      return { statements: setCounterpart(node.VariableSetStmt.name ?? "", node.VariableSetStmt.args) };
    }
    if ("NotifyStmt" in node) {
      const { conditionname = "", payload = "" } = node.NotifyStmt;
      return {
        statements: [`select ${this.names.scratch}.pg_notify(${[conditionname, payload].map(pg.escapeLiteral)})`],
      };
    }
    if (mysql.indexHints) context.remark(LACKING, "index hints");
    return {
      statements: this.prepared([this.text.write(statement, context), ...(mysql.consistentSnapshot ? ["select"] : [])]),
      parameters: context.input.types?.map((_, at) => at),
      onEveryTable: "VacuumStmt" in node && !node.VacuumStmt.rels,
      answers: answerOf(statement),
    };
  }

  definition(effects: Effects, statement: AdmittedStatement | undefined, context: Context): Translation {
    const schemas = statement && this.schemaStatements(statement.node, context);
    if (schemas) return { statements: schemas };
    if (statement?.mysql.table?.rebuilds && "AlterTableStmt" in statement.node)
      context.remark(LACKING, `the rebuild at line ${context.input.place.line}`);
    if (!statement || !this.goesAsWritten(statement, effects, context)) {
      return effects.error ? UNSENT : { statements: this.prepared(this.rebuild(effects, context)) };
    }
    const { node } = statement;
    const [view] = effects.createdViews;
    const subject = view === undefined ? `line ${context.input.place.line}` : `the view ${view}`;
    const translation = dispensably(context, subject, () => this.statement(statement, context));
    if (translation && "CreateDomainStmt" in node) {
      const domain = context.model.userType(names(node.CreateDomainStmt.domainname), context.input.session)?.domain;
      if (domain) this.types.domains.add(domain.name);
    }
    return translation ? { ...translation, ...(view !== undefined && { dispensable: subject }) } : UNSENT;
  }

  rows({ definition }: TableShape, columns: readonly number[], rows: readonly Row[]): Translation {
    const list = columns.map((at) => quoteName(definition.columns[at].name));
    const table = this.names.qualified(definition.name);
    if (columns.length === 0)
      return { statements: [`insert into ${table} select from generate_series(1, ${rows.length})`] };
    const write = (row: Row) => columns.map((at) => literal(definition.columns[at].type, row[at])).join(", ");
    return { statements: inBatches(`insert into ${table} (${list.join(", ")}) overriding system value`, rows, write) };
  }

  /** The first scratch schema is always on it, or a new type could land in pg_catalog. */
  searchPath(schemas: readonly string[], context: Context): Translation {
    const own = [...schemas.filter((schema) => context.schemas.has(schema)), DEFAULT_SCHEMA];
    const path = new Set(own.map((schema) => this.names.schema(schema)));
    return { statements: this.prepared([`set search_path = ${[...path].join(", ")}, pg_catalog`]) };
  }

  endOfSchema(context: Context): Translation[] {
    const writer = this.tableWriter(context);
    return context.model.tables().flatMap(({ definition }) =>
      (definition.foreignKeys ?? [])
        .filter((key) => this.postponed.delete(keyId(definition.name, key)))
        .map((key) => ({
          statements: this.prepared([writer.addForeignKey(definition, { ...key, notValid: true })]),
          dispensable: `the foreign key ${key.name}`,
        })),
    );
  }

  /** With the schemas, types and collations that they are the first to need. */
  private prepared(statements: readonly string[]): string[] {
    return [...this.names.creations(), ...this.types.creations(), ...statements];
  }

  private schemaStatements(node: Node, { input }: Context): string[] | undefined {
    if ("DropStmt" in node && node.DropStmt.removeType === "OBJECT_SCHEMA") {
      const { objects = [], missing_ok: optional, behavior } = node.DropStmt;
      const list = objects.map((object) => this.names.schema(literalText(object))).join(", ");
      return this.prepared([
        `drop schema ${optional ? "if exists " : ""}${list}${behavior === "DROP_CASCADE" ? " cascade" : ""}`,
      ]);
    }
    const created =
      "CreateSchemaStmt" in node
        ? node.CreateSchemaStmt
        : "CreatedbStmt" in node
          ? { schemaname: node.CreatedbStmt.dbname, if_not_exists: true }
          : undefined;
    if (!created) return undefined;
    const schema = this.names.schema(created.schemaname ?? "");
    const [first] = this.names.creations();
    return [first ?? `create schema ${created.if_not_exists || input.inSchema ? "if not exists " : ""}${schema}`];
  }

  private goesAsWritten({ node, text }: AdmittedStatement, effects: Effects, { input }: Context): boolean {
    const { tables, restarts, leftOut } = effects;
    const isMysql = input.syntax === "mysql" || text.trim() !== input.sql.trim();
    if ("SelectStmt" in node) return !input.inSchema || (restarts.length === 0 && leftOut.length === 0);
    if ("DropStmt" in node && node.DropStmt.removeType === "OBJECT_INDEX" && isMysql) return false;
    if (!TABLE_STATEMENTS.has(kindOf(node))) return !("CreateDomainStmt" in node && leftOut.length > 0);
    if (isMysql || leftOut.length > 0 || !tables.flatMap(newTypes).every((type) => this.types.isNative(type)))
      return false;
    // What a dump does to a relation that is left out, the model does not do at all.
    const { relname } = (Object.values(node)[0] as { relation?: RangeVar }).relation ?? {};
    const isItsOwn = (shape: TableShape | undefined) => shape && bareName(shape.definition.name) === relname;
    return !input.inSchema || tables.some(({ before, after }) => isItsOwn(before) || isItsOwn(after));
  }

  private rebuild({ tables, restarts, emptied, droppedViews }: Effects, context: Context): string[] {
    const writer = this.tableWriter(context);
    const { names } = this;
    return [
      ...droppedViews.map((view) => `drop view if exists ${names.qualified(view)} cascade`),
      ...tables.flatMap((effect) => writer.write(effect)),
      ...(emptied.length > 0 ? [`truncate ${emptied.map((table) => names.qualified(table)).join(", ")}`] : []),
      ...restarts.map((restart) => this.restart(restart)),
    ];
  }

  private restart({ table, column, next }: Restart): string {
    const owner = [this.names.qualified(table), column].map(pg.escapeLiteral).join(", ");
    return `select setval(pg_get_serial_sequence(${owner}), ${next}, false)`;
  }

  private tableWriter(context: Context): TableWriter {
    const { inSchema, syntax } = context.input;
    return new TableWriter({
      names: this.names,
      types: this.types,
      context,
      expression: (sql, table) => this.text.expression(sql, inDialectOf(table, context)),
      options: this.purpose === "script" ? { autovacuum_enabled: "off" } : {},
      addsNow: (table, key) => !(inSchema && syntax === "mysql" && this.postponed.add(keyId(table, key))),
    });
  }
}

const keyId = (table: string, { name }: ForeignKey) => JSON.stringify([table, name]);

/** The model too ignores those that have none. */
function setCounterpart(name: string, args: readonly Node[] | undefined): string[] {
  if (/^(autocommit|tx_\w+)$/.test(name)) unsupported(name);
  const [counterpart, convert] = COUNTERPARTS.get(name) ?? [];
  if (!convert) return [];
  return [`set ${counterpart} = ${args ? pg.escapeLiteral(convert(literalText(args[0]))) : "default"}`];
}
