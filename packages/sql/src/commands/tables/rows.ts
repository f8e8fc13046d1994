/** Reads and writes whole tables, each as a statement of its own. */

import type { Routine, Row, Table, TableDefinition } from "@mvcc-lab/core";
import { leavesOf, positionsIn } from "../../catalog/partitions.js";
import type { SessionState } from "../../session/session-state.js";

/** Reads all that is committed in a table that is locked. The row's array is reused. */
export function* scanRows(session: SessionState, table: Table, visit: (row: Row) => void): Routine {
  const { transaction, connection } = session;
  const uses = [{ table, access: "read" } as const];
  while ((transaction.startKeyCheck?.(uses, true) ?? transaction.startStatement(uses)) === "wait") yield;
  const cursor = connection.prepareScan({
    table,
    index: undefined,
    direction: "forward",
    intent: { kind: "read", feedsWrite: false },
    columns: [...table.definition.columns.keys()],
    filter: undefined,
  });
  cursor.open([]);
  for (let step = cursor.next(); step !== "end"; step = cursor.next()) {
    if (step === "wait") yield;
    else visit(cursor.row);
  }
  cursor.close();
  transaction.endStatement();
}

/** Like `scanRows`, and reads a partitioned table's partitions. The rows may be given in a relative's layout. */
export function* scanAllRows(
  session: SessionState,
  table: Table,
  visit: (row: Row) => void,
  layout: TableDefinition = table.definition,
): Routine {
  for (const leaf of leavesOf(session, table)) {
    const positions = positionsIn(leaf.definition, layout);
    yield* scanRows(session, leaf, (row) => visit(positions.map((at) => row[at])));
  }
}

/** Adds rows that have passed the table's rules. A serial column that is null gets its next value. */
export function* insertRows({ transaction, connection }: SessionState, table: Table, rows: readonly Row[]): Routine {
  const { columns } = table.definition;
  const serials = [...columns.keys()].filter((at) => columns[at].serial);
  while (transaction.startStatement([{ table, access: "write" }]) === "wait") yield;
  const inserter = connection.prepareInsert({ table, onConflict: undefined, rowCount: rows.length });
  for (const row of rows) {
    for (const position of serials) row[position] ??= transaction.nextSerial(table, position);
    while (inserter.insert(row) === "wait") yield;
  }
  transaction.endStatement();
}
