/** PostgreSQL gets the very text that its own grammar has read for the guard, with a few words added. */
import { findAll, findWords, readOptions, render, tokenize, unsupported, wordsAt } from "@mvcc-lab/sql/syntax";
import type { AdmittedStatement } from "../guard/admit.js";
import { EXTENSIONS, MYSQL_SESSION_SETTING } from "../guard/allowed.js";
import { answerOf, type ParameterType, type Purpose, type Translator } from "../real-server.js";

type Tokens = ReturnType<typeof tokenize>;

/** A string has no cast, so that it takes the type of its place as a literal does. */
const CASTS: Record<ParameterType, string> = {
  integer: "::int4",
  bigint: "::int8",
  double: "::float8",
  boolean: "::bool",
  text: "",
};

/** @param extensionSchemas quoted, by extension. They stay off the search path, where their tables could be reached. */
export function postgresTranslator(purpose: Purpose, extensionSchemas: ReadonlyMap<string, string>): Translator {
  return (statement, types) => {
    const { node, text, mysql, keys } = statement;
    refuseMysqlOnly(statement);
    const isIgnored = "VariableSetStmt" in node && MYSQL_SESSION_SETTING.test(node.VariableSetStmt.name ?? "");
    if (isIgnored || "CreateExtensionStmt" in node) return { statements: [] };

    const tokens = tokenize(text);
    for (const [at, token] of tokens.entries()) {
      if (/^\$\d+$/.test(token.text))
        token.text = `(${token.text}${CASTS[types[Number(token.text.slice(1)) - 1]] ?? ""})`;
      if (!statement.functions.has(token.word) || !wordsAt(tokens, at + 1, "(")) continue;
      const [extension = ""] = [...EXTENSIONS].find(([, provides]) => provides.test(token.word)) ?? [];
      if (extensionSchemas.has(extension)) token.text = `${extensionSchemas.get(extension)}.${token.text}`;
    }
    if (purpose === "script") turnOffAutovacuum(statement, tokens);
    return {
      statements: [render(tokens), ...keys.map((key) => key.text), ...(mysql.consistentSnapshot ? ["select"] : [])],
      parameters: types.map((_, at) => at),
      onEveryTable: "VacuumStmt" in node && !node.VacuumStmt.rels,
      answers: answerOf(statement),
    };
  };
}

function refuseMysqlOnly({ node, mysql, systemViews }: AdmittedStatement): void {
  const variables = findAll(findAll(node, "ColumnRef"), "String").filter(({ sval }) => sval?.startsWith("@@"));
  const [construct] = [
    mysql.onDuplicateKey && "ON DUPLICATE KEY UPDATE",
    mysql.orderAndLimitSql && "ORDER BY or LIMIT in an UPDATE or DELETE",
    mysql.table?.stampedColumns.length && "ON UPDATE CURRENT_TIMESTAMP",
    "VariableSetStmt" in node && /^(autocommit|tx_\w+)$/.exec(node.VariableSetStmt.name ?? "")?.[0],
    variables[0]?.sval,
    [...systemViews].find((view) => view.includes(".")),
  ].filter(Boolean);
  if (construct) unsupported(`${construct}`);
}

/** Within CREATE TABLE itself, since an ALTER TABLE after it would use up a transaction id. */
function turnOffAutovacuum({ node }: AdmittedStatement, tokens: Tokens): void {
  const isQuery = "CreateTableAsStmt" in node;
  if (!isQuery && !("CreateStmt" in node)) return;
  const options = isQuery ? node.CreateTableAsStmt.into?.options : node.CreateStmt.options;
  if (readOptions(options).has("autovacuum_enabled")) return;
  if (options) tokens[findWords(tokens, "with", "(") + 1].text += "autovacuum_enabled = off, ";
  else tokens[(isQuery ? findWords(tokens, "as") : tokens.length) - 1].text += " with (autovacuum_enabled = off)";
}
