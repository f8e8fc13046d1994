/** PostgreSQL gets the very text that its own grammar has read for the guard, with a few words added. */
import {
  type Fields,
  findAll,
  findWords,
  lastName,
  literalText,
  parseStatement,
  readOptions,
  render,
  type tokenize,
  unsupported,
  unwrap,
  unwrapAll,
  wordsAt,
} from "@mvcc-lab/sql/syntax";
import type { Node } from "libpg-query";
import pg from "pg";
import type { Context, ParameterType } from "../contracts/writer.js";
import { type AdmittedStatement, admit } from "../guard/admit.js";
import { EXTENSIONS, SHARED_NAME_FUNCTION } from "../guard/allowed.js";
import { locatedTokens } from "../guard/located-tokens.js";
import type { ScratchNames } from "./scratch-names.js";

type Tokens = ReturnType<typeof tokenize>;

/** A string has no cast, so that it takes the type of its place as a literal does. */
const CASTS: Record<ParameterType, string> = {
  integer: "::int4",
  bigint: "::int8",
  double: "::float8",
  boolean: "::bool",
  text: "",
};
const RENAMED_FUNCTIONS = new Map(
  Object.entries({ ifnull: "coalesce", rand: "random", sleep: "pg_sleep", uuid: "gen_random_uuid" }),
);
const RENAMED_TYPES = new Map(
  Object.entries({ datetime: "timestamp", signed: "bigint", unsigned: "bigint", binary: "bytea" }),
);
/** No extension is sent, and a column of such a type is text. */
const EXTENSION_TYPE = /^(citext|hstore|ltree)$/;
const MYSQL_FUNCTION =
  /^(if|last_insert_id|\w+_unixtime|(unix|utc)_timestamp|curdate|date_(add|sub|format)|(add|sub)date|datediff|timestamp(diff|add)|mysql_interval|year|month|day|hour|minute|second|group_concat|find_in_set|field|instr|locate|substring_index|(un)?hex|truncate|(get|release|is_free)_lock|release_all_locks|json_(valid|extract|unquote|set|insert|replace|remove|contains\w*|length|type|keys|merge\w*|quote))$/;

export class TextWriter {
  /** @param extensionSchemas quoted, by extension. They stay off the search path, where their tables could be reached. */
  constructor(
    private readonly names: ScratchNames,
    private readonly extensionSchemas: ReadonlyMap<string, string>,
    private readonly holdsAutovacuum: boolean,
  ) {}

  write(written: AdmittedStatement, { input, schemas }: Context): string {
    refuseMysqlOnly(written);
    // The guard reads it again, so that no slip in redirecting it can reach a schema of the server's.
    const redirected = parseStatement(this.names.redirect(written, schemas), "postgres");
    const statement = admit(redirected, new Set(this.names.all));
    const { tokens, positions } = locatedTokens(statement.text);
    for (const { typeName: { names, location = 0 } = {} } of findAll(statement.node, "TypeCast")) {
      const type = EXTENSION_TYPE.test(lastName(names))
        ? "text"
        : names?.length === 1 && RENAMED_TYPES.get(lastName(names));
      const first = positions.get(location);
      if (!type || !names || first === undefined) continue;
      for (let at = first; at < first + 2 * names.length - 1; at++) tokens[at].text = at === first ? type : "";
    }
    for (const [at, token] of tokens.entries()) {
      const type = /^\$\d+$/.test(token.text) && (input.types?.[Number(token.text.slice(1)) - 1] ?? "text");
      if (type) token.text = `(${token.text}${CASTS[type]})`;
      // In a file for MySQL, 7 / 2 is 3.5.
      if (token.word === "/" && input.syntax === "mysql") token.text = "* 1.0 /";
      const name = token.kind === "quoted" ? token.text.slice(1, -1) : token.word;
      if (statement.functions.has(name) && wordsAt(tokens, at + 1, "(")) token.text = this.callee(name) ?? token.text;
    }
    if (this.holdsAutovacuum) turnOffAutovacuum(statement, tokens);
    restoreRows(tokens, [written, statement]);
    return render(tokens);
  }

  /** A default, a check or a key as the model keeps it, in parentheses. */
  expression(sql: string, context: Context): string {
    const statement = admit(parseStatement(`select (${sql}\n)`), context.schemas);
    return `${this.write(statement, context).slice("select ".length).replace(/\n\)$/, ")")}`;
  }

  private callee(name: string): string | undefined {
    if (SHARED_NAME_FUNCTION.test(name)) return `${this.names.scratch}.${name}`;
    const [extension = ""] = [...EXTENSIONS].find(([, provides]) => provides.test(name)) ?? [];
    const schema = this.extensionSchemas.get(extension);
    return schema ? `${schema}.${name}` : RENAMED_FUNCTIONS.get(name);
  }
}

function refuseMysqlOnly({ node, mysql, systemViews, functions }: AdmittedStatement): void {
  const variables = findAll(findAll(node, "ColumnRef"), "String").filter(({ sval }) => sval?.startsWith("@"));
  const call = [...functions].find((name) => MYSQL_FUNCTION.test(name));
  const isPath = ({ name, rexpr }: Fields<"A_Expr">) =>
    /^->>?$/.test(lastName(name)) && findAll(rexpr, "A_Const")[0]?.sval?.sval?.startsWith("$");
  const [construct] = [
    findAll(node, "A_Expr").some(isPath) && "a JSON path after ->",
    mysql.onDuplicateKey && "ON DUPLICATE KEY UPDATE",
    (mysql.assigns || mysql.userVariables) && "a user's variable, or SET with several assignments,",
    mysql.tableLocks && "LOCK TABLES",
    mysql.replace && "REPLACE",
    mysql.orderAndLimitSql && "ORDER BY or LIMIT in an UPDATE or DELETE",
    variables[0]?.sval,
    call && `the function ${call}()`,
    [...systemViews].find((view) => view.includes(".")),
  ].filter(Boolean);
  if (construct) unsupported(`${construct}`);
}

/** The rows of a long INSERT, all constants, are in its tree alone. Its text has `(null)` in their place. */
function restoreRows(tokens: Tokens, readings: readonly AdmittedStatement[]): void {
  const rowsOf = ({ node }: AdmittedStatement) => {
    const query = "InsertStmt" in node ? node.InsertStmt.selectStmt : undefined;
    return unwrapAll(query && unwrap(query, "SelectStmt").valuesLists, "List");
  };
  const rows = readings.map(rowsOf).find(([first]) => findAll(first, "A_Const").some(({ location }) => !location));
  if (!rows) return;
  const spell = (node: Node): string => {
    if ("TypeCast" in node) return `${spell(node.TypeCast.arg as Node)}::bytea`;
    const { isnull, sval, bsval } = unwrap(node, "A_Const");
    if (isnull) return "null";
    if (bsval) return `b${pg.escapeLiteral(`${bsval.bsval}`.slice(1))}`;
    return sval ? pg.escapeLiteral(literalText(node)) : literalText(node);
  };
  tokens[findWords(tokens, "values", "(", "null", ")") + 2].text = rows
    .map(({ items = [] }) => items.map(spell).join(", "))
    .join("), (");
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
