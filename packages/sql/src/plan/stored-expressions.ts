/** The expressions of indexes and generated columns, which must give the same value with no session at hand. */

import type { DataType, Inspection, RowExpressions, StoredExpression, TableDefinition } from "@mvcc-lab/core";
import { bareName } from "../catalog/names.js";
import { findUserType } from "../catalog/user-types.js";
import { fail, unsupported } from "../errors.js";
import type { Expression } from "../evaluate/expression.js";
import { Compilation } from "../expressions/compilation.js";
import { Scope } from "../expressions/scope.js";
import { parseExpression } from "../parse/parser.js";
import type { SessionState } from "../session/session-state.js";

class ImmutableCompilation extends Compilation {
  readonly inspection: Inspection = { functions: {}, tableFunctions: {}, views: {}, extensions: [] };

  constructor(readonly findUserType: (names: readonly string[]) => DataType | undefined) {
    super();
  }

  get session(): SessionState {
    return fail("invalid_object_definition", "functions in an index or a generated column must be immutable");
  }

  planQuery(): never {
    return unsupported("a subquery in an index or a generated column");
  }
}

function compile(
  { name, columns, syntax }: TableDefinition,
  sql: string,
  findType: Compilation["findUserType"],
): Expression & { columns: number[] } {
  const scope = new Scope(new ImmutableCompilation(findType));
  scope.compilation.syntax = syntax ?? "postgres";
  scope.shape = { name: bareName(name), columns, width: columns.length };
  return {
    ...scope.compile(parseExpression(sql)),
    columns: [...scope.usedColumns].sort((left, right) => left - right),
  };
}

/** Throws if the text does not compile, or is not immutable. */
export function storeExpression(session: SessionState, table: TableDefinition, sql: string): StoredExpression {
  const userTypes: Record<string, DataType> = {};
  const { type } = compile(table, sql, (names) => {
    const found = findUserType(session, names);
    if (found) userTypes[names.join(".")] = found;
    return found;
  });
  return { sql, type: type as StoredExpression["type"], ...(Object.keys(userTypes).length > 0 && { userTypes }) };
}

export const ROW_EXPRESSIONS: RowExpressions = {
  compile: (table, { sql, userTypes = {} }) =>
    compile(table, sql, (names) => new Map(Object.entries(userTypes)).get(names.join("."))),
};
