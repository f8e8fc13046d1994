/** CREATE, ALTER and DROP SEQUENCE. */
import type { Routine } from "@mvcc-lab/core";
import type { AlterSeqStmt, CreateSeqStmt, Node, RangeVar } from "libpg-query";
import { namesOf } from "../../catalog/names.js";
import { redirectNextvals } from "../../catalog/nextval-defaults.js";
import { redefineTable } from "../../catalog/redefine.js";
import {
  columnPosition,
  findRelation,
  newRelationName,
  noSuchRelation,
  requireTable,
  userRelations,
} from "../../catalog/relations.js";
import { saveSequence } from "../../catalog/sequence-changes.js";
import { withOptions } from "../../catalog/sequence-options.js";
import {
  findSequence,
  isNameTaken,
  plainSequence,
  SEQUENCE_NAMES,
  SEQUENCES,
  type SequenceDefinition,
} from "../../catalog/sequences.js";
import { requireCascade } from "../../catalog/view-changes.js";
import { fail } from "../../errors.js";
import { names, unwrap, unwrapAll } from "../../parse/ast.js";
import type { SessionState } from "../../session/session-state.js";
import { type Command, schemaCommand } from "../command.js";

function withOwner(
  session: SessionState,
  sequence: SequenceDefinition,
  options: readonly Node[] | undefined,
): SequenceDefinition {
  const written = unwrapAll(options, "DefElem").find(({ defname }) => defname === "owned_by")?.arg;
  if (!written) return sequence;
  const [column, relname, schemaname] = names(unwrap(written, "List").items).reverse();
  if (relname === undefined) {
    if (column !== "none") fail("syntax_error", "OWNED BY takes table.column, or NONE", options);
    return { ...sequence, owner: undefined };
  }
  const { definition } = requireTable(session, { relname, ...(schemaname && { schemaname }) });
  columnPosition(definition, column, options);
  return { ...sequence, owner: { table: definition.name, column } };
}

export function createSequence({ sequence, options, if_not_exists: ifNotExists }: CreateSeqStmt): Command {
  return schemaCommand("CREATE SEQUENCE", function* (session) {
    const name = newRelationName(session, sequence as RangeVar);
    if (isNameTaken(session, name) || SEQUENCE_NAMES.find(session, name)) {
      if (!ifNotExists) fail("duplicate_table", `relation "${name}" already exists`);
      return session.notice(`relation "${name}" already exists, skipping`);
    }
    const { definition, restart } = withOptions(plainSequence(name, "bigint"), options, true);
    yield* saveSequence(session, undefined, withOwner(session, definition, options), restart);
  });
}

export function alterSequence({ sequence, options, missing_ok: missingOk }: AlterSeqStmt): Command {
  const range = sequence as RangeVar;
  return schemaCommand("ALTER SEQUENCE", function* (session) {
    const before = findSequence(session, namesOf(range), missingOk);
    if (!before) {
      if (findRelation(session, range, true)) fail("wrong_object_type", `"${range.relname}" is not a sequence`, range);
      return missingOk
        ? session.notice(`relation "${range.relname}" does not exist, skipping`)
        : noSuchRelation(session, range);
    }
    const { definition, restart } = withOptions(before, options, false);
    yield* saveSequence(session, before, withOwner(session, definition, options), restart);
  });
}

/**
 * Drops the defaults that draw on a sequence, which only CASCADE allows.
 * @param doomed the tables that are being dropped with it
 */
export function* dropDefaultsOn(
  session: SessionState,
  { name, owner, counter }: SequenceDefinition,
  cascades: boolean,
  doomed: ReadonlySet<string> = new Set(),
): Routine {
  const calls = (sql = "") =>
    redirectNextvals(sql, (called) => (findSequence(session, called)?.name === name ? "" : undefined)) !== sql;
  for (const table of userRelations(session).filter((each) => each.kind === "table")) {
    const { name: tableName, columns } = table.definition;
    if (doomed.has(tableName)) continue;
    const counted = counter === "owner" && owner?.table === tableName ? owner.column : undefined;
    const drawing = columns.filter((column) => column.name === counted || calls(column.defaultSql));
    if (drawing.length === 0) continue;
    for (const column of drawing)
      requireCascade(session, cascades, `sequence ${name}`, `default of ${tableName}.${column.name}`);
    const bare = columns.map((each) =>
      drawing.includes(each) ? { ...each, serial: undefined, defaultSql: undefined } : each,
    );
    yield* redefineTable(session, table, { columns: bare });
  }
}

export function* dropSequence(session: SessionState, sequence: SequenceDefinition, cascades: boolean): Routine {
  yield* dropDefaultsOn(session, sequence, cascades);
  yield* SEQUENCES.drop(session.transaction, sequence.name);
}
