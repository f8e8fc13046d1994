/** Stores sequences, and moves a counter between a sequence and the column that owns it. See sequences.ts. */
import type { ColumnDefinition, Routine, SequenceState, Table } from "@mvcc-lab/core";
import type { Node } from "libpg-query";
import { fail, unsupported } from "../errors.js";
import { names, unwrap, unwrapAll } from "../parse/ast.js";
import type { SessionState } from "../session/session-state.js";
import { counterOf, toInteger } from "./counters.js";
import { bareName, siblingName } from "./names.js";
import { nextvalSql, wholeNextval } from "./nextval-defaults.js";
import { redefineTable } from "./redefine.js";
import { requireWithin, withOptions } from "./sequence-options.js";
import {
  findSequence,
  isNameTaken,
  isSequenceType,
  ownedSequences,
  ownerOf,
  SEQUENCE_LIMITS,
  SEQUENCES,
  type SequenceDefinition,
} from "./sequences.js";

/** Whether a column's own counter, which goes up by 1 through the safe integers, would give the same values. */
function countsLikeSerial(
  { increment, min, max, cycle, cache = 1 }: SequenceDefinition,
  { value }: SequenceState,
  type: string,
) {
  const reachesEnd = isSequenceType(type) && BigInt(max) >= SEQUENCE_LIMITS[type];
  return increment === "1" && !cycle && cache === 1 && reachesEnd && BigInt(min) >= 0n && value > 0 && value < 2 ** 52;
}

function isDefaultOf(session: SessionState, { name }: SequenceDefinition, { defaultSql }: ColumnDefinition): boolean {
  const called = defaultSql === undefined ? undefined : wholeNextval(defaultSql);
  return called !== undefined && findSequence(session, called)?.name === name;
}

/**
 * Stores a new or changed sequence.
 * @param before undefined for a new one
 * @param restart where its counter goes, if not where it stands
 */
export function* saveSequence(
  session: SessionState,
  before: SequenceDefinition | undefined,
  after: SequenceDefinition,
  restart?: SequenceState,
): Routine {
  const { transaction } = session;
  const { sequences } = transaction;
  if (!sequences) return yield* saveUncounted(session, after, restart);
  const state = restart ?? counterOf(session, before as SequenceDefinition).read();
  if (after.min !== before?.min || after.max !== before.max) requireWithin(after, "RESTART", state.value);
  const counted = before?.counter === "owner" ? before.owner : undefined;
  const owner = after.owner && ownerOf(session, after.owner);
  const column = owner?.table.definition.columns[owner.position];
  const stays = counted !== undefined && counted.table === after.owner?.table && counted.column === after.owner.column;
  const feedsOwner = stays || (column?.notNull && transaction.alterTable && isDefaultOf(session, after, column));
  if (owner && column && feedsOwner && countsLikeSerial(after, state, column.type.name)) {
    const definition = { ...after, counter: "owner" } as const;
    if (!stays) yield* changeColumn(session, owner, { serial: column.serial ?? "by-default", defaultSql: undefined });
    if (!stays || restart) counterOf(session, definition).set(state);
    return yield* SEQUENCES.save(transaction, after.name, definition);
  }
  if (counted) {
    const former = ownerOf(session, counted);
    const isAlways = former.table.definition.columns[former.position].serial === "always";
    yield* changeColumn(session, former, {
      serial: isAlways ? "always" : undefined,
      defaultSql: nextvalSql(after.name),
    });
  }
  // A restart makes another counter, as it makes another file on the server, so that a rollback undoes it.
  const counter = typeof after.counter === "number" && !restart ? after.counter : sequences.create(state);
  yield* SEQUENCES.save(transaction, after.name, { ...after, counter });
}

/** On an engine without sequences every column counts for itself, so a sequence must say no more than that. */
function saveUncounted(
  session: SessionState,
  definition: SequenceDefinition,
  restart: SequenceState | undefined,
): Routine {
  const state = restart ?? { value: 1, isCalled: false };
  if (state.value !== 1 || !countsLikeSerial({ ...definition, cache: 1 }, state, "smallint")) {
    unsupported("on this engine, a sequence that does not count from 1 by 1");
  }
  return SEQUENCES.save(session.transaction, definition.name, definition);
}

function changeColumn(
  session: SessionState,
  { table, position }: { table: Table; position: number },
  changes: Partial<ColumnDefinition>,
): Routine {
  const { columns } = table.definition;
  return redefineTable(session, table, { columns: columns.with(position, { ...columns[position], ...changes }) });
}

/** The sequence behind a serial or identity column, or one that it merely owns. */
export function sequenceOfColumn(session: SessionState, table: Table, column: string): SequenceDefinition | undefined {
  const owned = ownedSequences(session, table.definition).filter(({ owner }) => owner?.column === column);
  return owned.find(({ counter }) => counter === "owner") ?? owned[0];
}

/**
 * Applies the options of an identity column, which must exist and be a serial one.
 * @param isNew false for ALTER COLUMN ... RESTART and SET INCREMENT, and their kin
 */
export function* setIdentityOptions(
  session: SessionState,
  tableName: string,
  column: string,
  options: readonly Node[] | undefined,
  isNew: boolean,
): Routine {
  if (!options?.length) return;
  const before =
    sequenceOfColumn(session, ownerOf(session, { table: tableName, column }).table, column) ??
    fail("object_not_in_prerequisite_state", `column "${column}" of relation "${tableName}" is not an identity column`);
  const named = unwrapAll(options, "DefElem").find(({ defname }) => defname === "sequence_name")?.arg;
  const name = named ? siblingName(tableName, names(unwrap(named, "List").items).at(-1) as string) : before.name;
  if (name !== before.name && isNameTaken(session, name)) {
    fail("duplicate_table", `relation "${bareName(name)}" already exists`);
  }
  const { definition, restart } = withOptions(before, options, isNew);
  // A new column's counter has numbered the rows that were there.
  const isUnmoved = isNew && restart?.value === 1;
  yield* saveSequence(session, before, { ...definition, name }, isUnmoved ? undefined : restart);
}

/** After a column's default or NOT NULL has changed: one that draws on a sequence which it owns becomes a serial one. */
export function* adoptSequences(session: SessionState, tableName: string): Routine {
  const table = session.transaction.findRelation(tableName);
  if (table?.kind !== "table") return;
  for (const { name, defaultSql } of table.definition.columns) {
    const called = defaultSql === undefined ? undefined : wholeNextval(defaultSql);
    const sequence = called && findSequence(session, called);
    if (sequence?.owner?.table === tableName && sequence.owner.column === name && sequence.counter !== "owner") {
      yield* saveSequence(session, sequence, sequence);
    }
  }
}

/** For TRUNCATE ... RESTART IDENTITY, after the engine has put the table's serial columns back to 1. */
export function* restartOwnedSequences(session: SessionState, table: Table): Routine {
  for (const sequence of ownedSequences(session, table.definition)) {
    if (sequence.counter === "owner" && sequence.start === "1") continue;
    yield* saveSequence(session, sequence, sequence, { value: toInteger(sequence.start), isCalled: false });
  }
}
