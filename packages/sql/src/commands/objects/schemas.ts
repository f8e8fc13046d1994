/** CREATE SCHEMA, which is also how MySQL's CREATE DATABASE arrives. */
import type { CreateSchemaStmt, Node } from "libpg-query";
import { DEFAULT_SCHEMA } from "../../catalog/names.js";
import { isDeclared, SCHEMAS } from "../../catalog/schemas.js";
import { fail, unsupported } from "../../errors.js";
import { type NodeKind, refuse } from "../../parse/ast.js";
import { type ParsedStatement, parseStatement } from "../../parse/parser.js";
import { render, tokenize } from "../../parse/tokens.js";
import { type Command, type Commands, schemaCommand } from "../command.js";

/** No semicolons part the statements inside CREATE SCHEMA. In GRANT, CREATE and GRANT are also plain words. */
function elementsOf(text: string): ParsedStatement[] {
  const tokens = tokenize(text);
  const starts = [...tokens.keys()].filter((at) => {
    const { word, depth } = tokens[at];
    return at > 0 && depth === 0 && /^(create|grant)$/.test(word) && !/^(grant|with|,)$/.test(tokens[at - 1].word);
  });
  return starts.map((start, at) => parseStatement(render(tokens.slice(start, starts[at + 1]))));
}

function compileElement(element: ParsedStatement, tables: readonly Commands[]): Command {
  const node = element.node as Node;
  const [[kind, fields]] = Object.entries(node);
  return tables.map((commands) => commands[kind as NodeKind]?.(fields as never, element)).find(Boolean) ?? refuse(node);
}

/** @param tables the commands for the statements that it may hold */
export function createSchema(
  statement: CreateSchemaStmt,
  parsed: ParsedStatement,
  tables: readonly Commands[],
): Command {
  const { schemaname, authrole, schemaElts, if_not_exists: ifNotExists } = statement;
  const name = schemaname ?? authrole?.rolename ?? unsupported("a schema that is named after the current role");
  const elements = schemaElts ? elementsOf(parsed.text).map((element) => compileElement(element, tables)) : [];
  const collation = parsed.mysql.databaseCollation;
  return schemaCommand("CREATE SCHEMA", function* (session) {
    if (!isDeclared(session, name)) yield* SCHEMAS.save(session.transaction, name, { name });
    // Dumps create `public`, which is always there.
    else if (ifNotExists || name === DEFAULT_SCHEMA) session.notice(`schema "${name}" already exists, skipping`);
    else fail("duplicate_schema", `schema "${name}" already exists`);
    if (collation) {
      session.leaveOut({
        kind: "collation",
        name: collation,
        table: name,
        effect: "a table that names no collation ignores letter case",
      });
    }
    const { searchPath } = session;
    session.searchPath = [name, ...searchPath];
    try {
      for (const element of elements) yield* element(session, { columns: undefined, rows: [], count: undefined }) ?? [];
    } finally {
      session.searchPath = searchPath;
    }
  });
}
