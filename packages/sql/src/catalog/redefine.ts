import type { ColumnDefinition, Routine, Table } from "@mvcc-lab/core";
import { unsupported } from "../errors.js";
import type { SessionState } from "../session/session-state.js";
import { asStatement } from "./objects.js";

/** Changes what a table's columns say of themselves, and none of their values. */
export function redefineColumns(
  { transaction }: SessionState,
  table: Table,
  columns: readonly ColumnDefinition[],
): Routine {
  const change = {
    table,
    definition: { ...table.definition, columns },
    sources: [...columns.keys()],
    indexes: table.indexes.map(({ definition }) => definition),
    lock: "share update exclusive",
  } as const;
  return asStatement(
    transaction,
    () =>
      transaction.alterTable?.(change) ??
      unsupported(`on this engine, a change that reaches the table ${table.definition.name}`),
  );
}
