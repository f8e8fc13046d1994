/** A view is stored as the text of its query, and planned again wherever it is used. */
import type { Node, RangeVar, ViewStmt } from "libpg-query";
import { findRelation, nameOf, newRelationName } from "../../catalog/relations.js";
import { redirectRelations } from "../../catalog/views.js";
import { fail, unsupported } from "../../errors.js";
import { names, only, unwrap } from "../../parse/ast.js";
import { findWords, render, tokenize } from "../../parse/tokens.js";
import { StatementCompilation } from "../../plan/compilation.js";
import { renameColumns } from "../../plan/from.js";
import { planQuery } from "../../plan/select.js";
import { type Command, changeSchema, schemaCommand } from "../command.js";

export function createView(statement: ViewStmt, text: string): Command {
  only(statement, "view", "aliases", "query", "replace", "withCheckOption");
  if (statement.withCheckOption !== "NO_CHECK_OPTION") unsupported("WITH CHECK OPTION");
  const aliases = names(statement.aliases);
  const tokens = tokenize(text);
  const written = render(tokens.slice(findWords(tokens, "as") + 1)).trim();
  return schemaCommand("CREATE VIEW", function* (session) {
    const name = newRelationName(session, statement.view as RangeVar);
    const sql = redirectRelations(written, (range) => {
      const relation = findRelation(session, range);
      return relation && nameOf(relation);
    });
    const { columns } = planQuery(unwrap(statement.query as Node, "SelectStmt"), new StatementCompilation(session));
    if (aliases.length > columns.length) fail("syntax_error", "CREATE VIEW specifies more column names than columns");
    const columnNames = renameColumns(columns, aliases).map((column) => column.name);
    const repeated = columnNames.find((each, at) => columnNames.indexOf(each) < at);
    if (repeated !== undefined) fail("duplicate_column", `column "${repeated}" specified more than once`);
    const existing = session.transaction.findRelation(name);
    if (existing && !statement.replace) fail("duplicate_table", `relation "${name}" already exists`);
    if (existing && existing.kind !== "view") fail("wrong_object_type", `"${name}" is not a view`);
    if (existing?.columnNames.some((each, at) => each !== columnNames[at])) {
      fail("invalid_table_definition", `cannot drop or rename columns of the view "${name}"`);
    }
    yield* changeSchema(session, { kind: "create-view", view: { kind: "view", name, sql, columnNames } });
  });
}
