/** The statements that make partitions. catalog/partitions.ts says what stands in for one. */
import type { Routine, Row, Table } from "@mvcc-lab/core";
import type { RangeVar } from "libpg-query";
import { findHolder, isPartition, partitionView } from "../../catalog/partitions.js";
import { findRelation, nameOf, requireRelation, requireTable } from "../../catalog/relations.js";
import { fail, unsupported } from "../../errors.js";
import type { SessionState } from "../../session/session-state.js";
import { changeSchema } from "../command.js";
import { referencesTo } from "./foreign-keys.js";
import { insertRows, scanRows } from "./rows.js";
import { lockTable } from "./save-draft.js";
import type { TableDraft } from "./table-draft.js";

export function notePartitioning(draft: TableDraft): void {
  const effect =
    "one table holds all the rows, whether or not a partition would take them, and has only the parent's indexes and " +
    "constraints; scans and cleanup cover all of it";
  draft.leaveOut("partitioning", "scheme", effect);
}

const requireHolder = (session: SessionState, parent: RangeVar): Table =>
  findHolder(session, parent) ?? requireTable(session, parent);

export function createPartition(session: SessionState, name: string, parent: RangeVar): Routine {
  requireHolder(session, parent);
  const view = partitionView(name, nameOf(requireRelation(session, parent)));
  return changeSchema(session, { kind: "create-view", view });
}

/** Moves the table's rows to the parent, and leaves only its name. */
export function* attachPartition(session: SessionState, parent: RangeVar, range: RangeVar): Routine {
  const table = yield* lockTable(session, requireTable(session, range), "access exclusive");
  const holder = yield* lockTable(session, requireHolder(session, parent), "share update exclusive");
  const { name, columns } = table.definition;
  if (name === holder.definition.name) fail("duplicate_table", `"${name}" cannot be a partition of itself`, range);
  if (referencesTo(session, name).length > 0) unsupported("a partition that a foreign key refers to", range);
  const wanted = holder.definition.columns;
  const sources = wanted.map((column) =>
    columns.findIndex((each) => each.name === column.name && each.type.name === column.type.name),
  );
  if (sources.includes(-1) || columns.length > wanted.length) {
    fail("datatype_mismatch", `"${name}" does not have the columns of "${holder.definition.name}"`, range);
  }
  if (sources.some((source, at) => source !== at)) {
    session.notice(`an INSERT into ${name} that lists no columns must give them in the parent's order`);
  }
  const rows: Row[] = [];
  yield* scanRows(session, table, (row) => rows.push(sources.map((at) => row[at])));
  if (rows.length > 0) yield* insertRows(session, holder, rows);
  yield* changeSchema(session, { kind: "drop", relation: table });
  yield* createPartition(session, name, parent);
}

/** Whether a statement on the indexes or constraints of this relation is passed over, as a partition's are. */
export function passesOverPartition(session: SessionState, range: RangeVar): boolean {
  if (!isPartition(findRelation(session, range))) return false;
  session.notice("a partition's own indexes, constraints and options are passed over: its rows are its parent's");
  return true;
}
