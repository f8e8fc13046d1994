/**
 * The portable dialect in MySQL's SQL. The text is written afresh from the tree that the guard has checked, and the
 * user's own is never sent: MySQL reads quotes and comments differently, and runs what stands in some comments.
 */
import {
  type Fields,
  lastName,
  literalText,
  only,
  readOptions,
  refuse,
  unsupported,
  unwrap,
  unwrapAll,
} from "@mvcc-lab/sql/syntax";
import type { Node } from "libpg-query";
import type { AdmittedStatement } from "../guard/admit.js";
import { MYSQL_SESSION_SETTING } from "../guard/allowed.js";
import { answerOf, type Translation, type Translator } from "../real-server.js";
import { constant } from "./expressions.js";
import { KnownSchema } from "./known-schema.js";
import { QueryWriter } from "./queries.js";
import { quoteName } from "./quoting.js";
import { TableWriter } from "./tables.js";

export function mysqlTranslator(): Translator {
  const schema = new KnownSchema();
  return (statement, types): Translation => {
    if ("VacuumStmt" in statement.node) return vacuum(statement.node.VacuumStmt);
    const writer = new QueryWriter(schema, types);
    const written = query(statement, writer) ?? schemaChange(statement, schema, writer) ?? control(statement);
    return {
      statements: [written].flat(),
      parameters: writer.parameters,
      after: statement.systemViews.has("mysql.innodb_index_stats") ? "fresh-statistics" : undefined,
      answers: answerOf(statement),
    };
  };
}

function query({ node, orderAndLimit }: AdmittedStatement, writer: QueryWriter): string | undefined {
  const ending = orderAndLimit ? unwrap(orderAndLimit.node, "SelectStmt") : {};
  if ("SelectStmt" in node) return writer.select(node.SelectStmt);
  if ("InsertStmt" in node) return writer.insert(node.InsertStmt);
  if ("UpdateStmt" in node) return writer.update(node.UpdateStmt, ending);
  return "DeleteStmt" in node ? writer.delete(node.DeleteStmt, ending) : undefined;
}

function schemaChange({ node, keys, mysql }: AdmittedStatement, schema: KnownSchema, writer: QueryWriter) {
  const tableWriter = (table = "") => new TableWriter(table, schema, writer.expressions);
  if ("CreateStmt" in node) {
    const indexes = keys.map((key) => key.node);
    return tableWriter(node.CreateStmt.relation?.relname).create(
      node.CreateStmt,
      indexes,
      mysql.table?.stampedColumns ?? [],
    );
  }
  if ("AlterTableStmt" in node) return tableWriter(node.AlterTableStmt.relation?.relname).alter(node.AlterTableStmt);
  if ("IndexStmt" in node) {
    const table = node.IndexStmt.relation?.relname;
    return `alter table ${quoteName(table)} add ${tableWriter(table).index(node.IndexStmt)}`;
  }
  if ("CreateTableAsStmt" in node) {
    const { into = {}, query, if_not_exists: optional } = node.CreateTableAsStmt;
    only(into, "rel", "options", "onCommit");
    const table = `${optional ? "if not exists " : ""}${quoteName(into.rel?.relname)}`;
    return `create table ${table} engine = InnoDB as ${writer.subquery(query as Node)}`;
  }
  if ("ViewStmt" in node) {
    only(node.ViewStmt, "view", "query", "replace", "withCheckOption");
    const { view, query, replace } = node.ViewStmt;
    return `create ${replace ? "or replace " : ""}view ${quoteName(view?.relname)} as ${writer.subquery(query as Node)}`;
  }
  if ("TruncateStmt" in node) {
    return unwrapAll(node.TruncateStmt.relations, "RangeVar").map(({ relname }) => `truncate ${quoteName(relname)}`);
  }
  return "DropStmt" in node ? drop(node.DropStmt, schema) : undefined;
}

function drop({ removeType, objects, missing_ok: optional }: Fields<"DropStmt">, schema: KnownSchema): string[] {
  return unwrapAll(objects, "List").flatMap(({ items }) => {
    const name = lastName(items);
    if (removeType === "OBJECT_INDEX") {
      const table = schema.dropIndex(name);
      if (table === undefined) return optional ? [] : unsupported(`dropping the unknown index "${name}"`);
      return `drop index ${quoteName(name)} on ${quoteName(table)}`;
    }
    schema.dropTable(name);
    return `drop ${removeType === "OBJECT_VIEW" ? "view" : "table"} ${optional ? "if exists " : ""}${quoteName(name)}`;
  });
}

function control({ node, mysql }: AdmittedStatement): string | string[] {
  if ("TransactionStmt" in node) return transaction(node.TransactionStmt, mysql.consistentSnapshot);
  if ("VariableSetStmt" in node) return set(node.VariableSetStmt);
  if ("LockStmt" in node) unsupported("LOCK TABLE");
  return "VariableShowStmt" in node ? unsupported("SHOW") : refuse(node);
}

function transaction(statement: Fields<"TransactionStmt">, consistentSnapshot: boolean | undefined): string | string[] {
  const { kind, options, chain, savepoint_name: savepoint } = statement;
  switch (kind) {
    case "TRANS_STMT_COMMIT":
      return `commit and ${chain ? "" : "no "}chain no release`;
    case "TRANS_STMT_ROLLBACK":
      return `rollback and ${chain ? "" : "no "}chain no release`;
    case "TRANS_STMT_SAVEPOINT":
      return `savepoint ${quoteName(savepoint)}`;
    case "TRANS_STMT_RELEASE":
      return `release savepoint ${quoteName(savepoint)}`;
    case "TRANS_STMT_ROLLBACK_TO":
      return `rollback to savepoint ${quoteName(savepoint)}`;
    default: {
      const start = `start transaction${consistentSnapshot ? " with consistent snapshot" : ""}`;
      // BEGIN commits an open transaction, within which SET TRANSACTION would fail.
      return options
        ? ["commit and no chain no release", ...characteristics("set transaction", options), start]
        : start;
    }
  }
}

function characteristics(head: string, options: readonly Node[] | undefined): string[] {
  const stated = [...readOptions(options)].flatMap(([name, value]) => {
    if (name === "transaction_isolation") return `isolation level ${value}`;
    return name === "transaction_read_only" ? `read ${value === "1" ? "only" : "write"}` : [];
  });
  return stated.length > 0 ? [`${head} ${stated.join(", ")}`] : [];
}

function set({ kind, name = "", args, is_local: local }: Fields<"VariableSetStmt">): string[] {
  if (kind === "VAR_SET_MULTI")
    return characteristics(`set ${name === "TRANSACTION" ? "" : "session "}transaction`, args);
  if (name.includes("transaction_")) unsupported(`SET ${name} in place of SET TRANSACTION`);
  // The model too ignores another server's setting.
  if (!MYSQL_SESSION_SETTING.test(name)) return [];
  if (local) unsupported("SET LOCAL");
  if (!args) return [`set session ${name} = default`];
  return [`set session ${name} = ${/^\d+$/.test(literalText(args[0])) ? literalText(args[0]) : constant(args[0])}`];
}

function vacuum({ options, rels, is_vacuumcmd: vacuums }: Fields<"VacuumStmt">): Translation {
  const tables = unwrapAll(rels, "VacuumRelation").map(({ relation }) => quoteName(relation?.relname));
  const isOn = (option: string) => /^(true|on|1)$/.test(readOptions(options).get(option) ?? "");
  const verb = isOn("full") ? "optimize" : isOn("analyze") || !vacuums ? "analyze" : undefined;
  return {
    after: vacuums ? "purge" : undefined,
    statements: verb ? [`${verb} table ${tables.join(", ")}`] : [],
    onEveryTable: tables.length === 0,
  };
}
