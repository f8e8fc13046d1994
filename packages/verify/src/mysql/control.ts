/** Transactions, settings and upkeep in MySQL's SQL. */
import { POSTGRES_TIMEOUTS, parseSetting } from "@mvcc-lab/core";
import { type Fields, literalText, namesOf, readOptions, refuse, unsupported, unwrapAll } from "@mvcc-lab/sql/syntax";
import type { Node } from "libpg-query";
import type { Translation } from "../contracts/writer.js";
import type { AdmittedStatement } from "../guard/admit.js";
import { MYSQL_SESSION_SETTING } from "../guard/allowed.js";
import { constant } from "./constants.js";
import type { Draft } from "./draft.js";
import { type Flavor, variableName } from "./flavor.js";
import { quoteName } from "./quoting.js";

export function control({ node, mysql }: AdmittedStatement, draft: Draft): string | string[] {
  const { tableLocks: modes } = mysql;
  if (modes && !("LockStmt" in node)) return "unlock tables";
  if ("TransactionStmt" in node) return transaction(node.TransactionStmt, mysql.consistentSnapshot);
  if ("VariableSetStmt" in node) return set(node.VariableSetStmt, draft.flavor);
  if ("LockStmt" in node) {
    if (!modes) unsupported("LOCK TABLE");
    const tables = unwrapAll(node.LockStmt.relations, "RangeVar").map((range) => draft.resolve(namesOf(range)));
    return `lock tables ${tables.map((table, at) => `${quoteName(table)} ${modes[at]}`).join(", ")}`;
  }
  if ("NotifyStmt" in node) return [];
  if ("ConstraintsSetStmt" in node)
    return node.ConstraintsSetStmt.deferred ? unsupported("deferring a constraint") : [];
  if ("DeclareCursorStmt" in node || "FetchStmt" in node || "ClosePortalStmt" in node)
    unsupported("a cursor outside a stored program");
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

function set({ kind, name = "", args, is_local: local }: Fields<"VariableSetStmt">, flavor: Flavor): string[] {
  if (kind === "VAR_SET_MULTI")
    return characteristics(`set ${name === "TRANSACTION" ? "" : "session "}transaction`, args);
  const [variable, value] = counterpart(name, args && literalText(args[0])) ?? [name, args && settingValue(args[0])];
  if (variable.includes("transaction_") && !variable.endsWith("_timeout"))
    unsupported(`SET ${name} in place of SET TRANSACTION`);
  if (variable === "transaction_timeout") unsupported(variable);
  // The model too ignores another server's setting.
  if (!MYSQL_SESSION_SETTING.test(variable)) return [];
  if (local) unsupported("SET LOCAL");
  return [`set session ${sessionVariable(variable, flavor)} = ${value ?? "default"}`];
}

export const sessionVariable = (name: string, flavor: Flavor): string =>
  variableName(name, flavor) ?? unsupported(`${name}, which only MariaDB has,`);

const settingValue = (node: Node) => (/^\d+(\.\d+)?$/.test(literalText(node)) ? literalText(node) : constant(node));

/** PostgreSQL's settings that the model honours on every engine, as MariaDB has them. */
function counterpart(name: string, text: string | undefined): [string, string | undefined] | undefined {
  if (name === "session_replication_role") return ["foreign_key_checks", text === "replica" ? "0" : "1"];
  if (name !== "statement_timeout" && name !== "idle_in_transaction_session_timeout") return undefined;
  const seconds = text === undefined ? undefined : Number(parseSetting(name, POSTGRES_TIMEOUTS[name], text)) / 1000;
  if (name === "statement_timeout") return ["max_statement_time", seconds?.toString()];
  if (!Number.isInteger(seconds ?? 0)) unsupported(`an ${name} that is no whole number of seconds`);
  return ["idle_transaction_timeout", seconds?.toString()];
}

export function vacuum({ options, rels, is_vacuumcmd: vacuums }: Fields<"VacuumStmt">, draft: Draft): Translation {
  const tables = unwrapAll(rels, "VacuumRelation").map(({ relation }) =>
    quoteName(draft.resolve(namesOf(relation ?? {}))),
  );
  const isOn = (option: string) => /^(true|on|1)$/.test(readOptions(options).get(option) ?? "");
  const verb = isOn("full") ? "optimize" : isOn("analyze") || !vacuums ? "analyze" : undefined;
  return {
    after: vacuums ? "purge" : undefined,
    statements: verb ? [`${verb} table ${tables.join(", ")}`] : [],
    onEveryTable: tables.length === 0,
  };
}
