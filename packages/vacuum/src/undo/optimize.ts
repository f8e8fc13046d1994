import { type Connection, DatabaseError, type Routine, type TransactionMode } from "@mvcc-lab/core";

const OWN_TRANSACTION: TransactionMode = {
  isolation: "repeatable read",
  readOnly: false,
  deferrable: false,
  snapshotAtOnce: false,
  autocommit: true,
};

/** OPTIMIZE TABLE, or VACUUM FULL: rebuilds each table into new, packed files. Nothing else makes a table's file shrink. */
export function* optimizeTables(connection: Connection, names: readonly string[]): Routine {
  const done = new Set<string>();
  for (let more = true; more; ) {
    const transaction = connection.begin(OWN_TRANSACTION);
    const table = transaction
      .relations()
      .filter((relation) => relation.kind === "table")
      .find(({ definition: { name } }) => !done.has(name) && (names.length === 0 || names.includes(name)));
    more = table !== undefined;
    try {
      if (table) {
        done.add(table.definition.name);
        yield* transaction.changeSchema({ kind: "reindex", relation: table });
      }
    } catch (error) {
      if (error instanceof DatabaseError) while (transaction.rollback() === "wait") yield;
      throw error;
    }
    while (transaction.commit() === "wait") yield;
  }
}
