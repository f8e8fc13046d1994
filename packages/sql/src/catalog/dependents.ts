/** Keeps views and sequences in step with the tables that they name. */
import type { Routine, TableChange, TableDefinition } from "@mvcc-lab/core";
import type { SessionState } from "../session/session-state.js";
import { counterOf } from "./counters.js";
import { bareName, siblingName } from "./names.js";
import { redirectNextvals } from "./nextval-defaults.js";
import { redefineTable } from "./redefine.js";
import { userRelations } from "./relations.js";
import { findSequence, ownedSequences, SEQUENCES, type SequenceDefinition } from "./sequences.js";
import { followColumns, redirectViews } from "./view-changes.js";

/**
 * Call it just before the change is made.
 * @param cascades whether the views that read a dropped column go with it
 */
export function* followTableChange(
  session: SessionState,
  { table, definition, sources }: Pick<TableChange, "table" | "definition" | "sources">,
  cascades = false,
): Routine {
  const before = table.definition;
  const newNames = before.columns.map((_, at) => definition.columns[sources.indexOf(at)]?.name);
  const keepsShape =
    sources.length === newNames.length && before.columns.every(({ name }, at) => definition.columns[at].name === name);
  if (!keepsShape) yield* followColumns(session, before, newNames, cascades);
  const isKept = ({ name, serial }: TableDefinition["columns"][number], at: number) => {
    const column = definition.columns[sources.indexOf(at)];
    return column?.name === name && column.serial === serial;
  };
  if (definition.name === before.name && before.columns.every(isKept)) return;
  for (const sequence of ownedSequences(session, before)) {
    const position = before.columns.findIndex(({ name }) => name === sequence.owner?.column);
    if (definition.name === before.name && isKept(before.columns[position], position)) continue;
    yield* followOwner(session, sequence, definition, sources.indexOf(position));
  }
  if (definition.name !== before.name) yield* redirectViews(session, before.name, definition.name);
}

function* followOwner(
  session: SessionState,
  sequence: SequenceDefinition,
  table: TableDefinition,
  position: number,
): Routine {
  const { transaction } = session;
  const column = table.columns[position];
  if (!column) return yield* SEQUENCES.drop(transaction, sequence.name);
  let { counter } = sequence;
  if (counter === "owner" && !column.serial)
    counter = transaction.sequences?.create(counterOf(session, sequence).read());
  // It keeps its name, and moves with its table to another schema.
  const name = counter === "owner" ? siblingName(table.name, bareName(sequence.name)) : sequence.name;
  if (name !== sequence.name) yield* SEQUENCES.drop(transaction, sequence.name);
  yield* SEQUENCES.save(transaction, name, {
    ...sequence,
    name,
    counter,
    owner: { table: table.name, column: column.name },
  });
}

/** Call it while the sequence still has its old name. */
export function* redirectDefaults(session: SessionState, from: string, to: string): Routine {
  const redirect = (sql: string) =>
    redirectNextvals(sql, (names) => (findSequence(session, names)?.name === from ? to : undefined));
  for (const table of userRelations(session).filter((each) => each.kind === "table")) {
    const before = table.definition.columns;
    const columns = before.map((column) => ({
      ...column,
      defaultSql: column.defaultSql && redirect(column.defaultSql),
    }));
    if (columns.some(({ defaultSql }, at) => defaultSql !== before[at].defaultSql)) {
      yield* redefineTable(session, table, { columns });
    }
  }
}
