import type { IndexDefinition, Routine, Table, TableDefinition } from "@mvcc-lab/core";
import { unsupported } from "../errors.js";
import type { SessionState } from "../session/session-state.js";
import { asStatement } from "./objects.js";

/** Changes what a table says of its columns, and none of their values. */
export function redefineTable(
  { transaction }: SessionState,
  table: Table,
  changes: Partial<TableDefinition>,
  indexes: readonly IndexDefinition[] = table.indexes.map(({ definition }) => definition),
): Routine {
  const definition = { ...table.definition, ...changes };
  const change = {
    table,
    definition,
    sources: [...definition.columns.keys()],
    indexes,
    lock: "share update exclusive",
  } as const;
  return asStatement(
    transaction,
    () =>
      transaction.alterTable?.(change) ??
      unsupported(`on this engine, a change that reaches the table ${definition.name}`),
  );
}
