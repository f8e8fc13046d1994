/**
 * Sequences. One that counts by 1 for the column that owns it has no counter of its own, but uses the column's: that
 * makes a serial column of it, and on InnoDB an AUTO_INCREMENT one. A plain serial column's is not even stored.
 *
 *   id serial                                                 t_id_seq is implied, and counts in t.id
 *   create sequence s owned by t.id; ... default nextval('s')  s is stored, and counts in t.id
 *   alter sequence s increment by 10                          s gets a counter, and t.id a default that calls it
 */
import type { ColumnDefinition, Table, TableDefinition } from "@mvcc-lab/core";
import { fail } from "../errors.js";
import type { SessionState } from "../session/session-state.js";
import { freeName } from "./names.js";
import { ObjectKind } from "./objects.js";
import { lookUp, type Namespace } from "./schemas.js";

export const SEQUENCE_LIMITS = { smallint: 2n ** 15n - 1n, integer: 2n ** 31n - 1n, bigint: 2n ** 63n - 1n };
export type SequenceType = keyof typeof SEQUENCE_LIMITS;

export interface SequenceOwner {
  readonly table: string;
  readonly column: string;
}

/** Its numbers are decimal text, since JSON has no 64-bit integers. */
export interface SequenceDefinition {
  readonly name: string;
  readonly type: SequenceType;
  readonly start: string;
  readonly increment: string;
  readonly min: string;
  readonly max: string;
  readonly cycle: boolean;
  readonly cache?: number;
  readonly owner?: SequenceOwner;
  /** The engine's id for its counter, or its owner's counter. An engine without sequences gives it none. */
  readonly counter?: number | "owner";
}

export const SEQUENCES = new ObjectKind<SequenceDefinition>("sequence");

export const isSequenceType = (name: string): name is SequenceType => Object.hasOwn(SEQUENCE_LIMITS, name);

export function plainSequence(name: string, type: SequenceType): SequenceDefinition {
  return { name, type, start: "1", increment: "1", min: "1", max: String(SEQUENCE_LIMITS[type]), cycle: false };
}

function impliedSequence(
  session: SessionState,
  table: TableDefinition,
  { name: column, type }: ColumnDefinition,
): SequenceDefinition {
  const name = freeName(`${table.name}_${column}_seq`, (each) => isNameTaken(session, each));
  const plain = plainSequence(name, isSequenceType(type.name) ? type.name : "bigint");
  return { ...plain, owner: { table: table.name, column }, counter: "owner" };
}

/** Those of its serial columns included. */
export function ownedSequences(session: SessionState, table: TableDefinition): SequenceDefinition[] {
  const stored = SEQUENCES.all(session.transaction).filter(({ owner }) => owner?.table === table.name);
  const counted = stored.filter(({ counter }) => counter === "owner").map(({ owner }) => owner?.column);
  const serials = table.columns.filter(({ serial, defaultSql }) => serial && defaultSql === undefined);
  const implied = serials.filter(({ name }) => !counted.includes(name));
  return [...stored, ...implied.map((column) => impliedSequence(session, table, column))];
}

/** Any underscore in `order_line_id_seq` may be the one that ends the table's name. */
function findImplied(session: SessionState, name: string): SequenceDefinition | undefined {
  const end = name.search(/_seq\d*$/);
  if (end < 0) return undefined;
  for (const { index } of name.matchAll(/_/g)) {
    const table = session.transaction.findRelation(name.slice(0, index));
    const column = name.slice(index + 1, end);
    if (table?.kind === "table" && table.definition.columns.some((each) => each.serial && each.name === column)) {
      return ownedSequences(session, table.definition).find((each) => each.name === name);
    }
  }
  return undefined;
}

export const SEQUENCE_NAMES: Namespace<SequenceDefinition> = {
  find: (session, stored) => SEQUENCES.find(session.transaction, stored) ?? findImplied(session, stored),
  storedNames(session) {
    const { transaction } = session;
    const tables = transaction.relations().flatMap((each) => (each.kind === "table" ? [each.definition] : []));
    const implied = tables.flatMap((table) =>
      table.columns.filter(({ serial }) => serial).map((column) => impliedSequence(session, table, column).name),
    );
    return [...new Set([...SEQUENCES.names(transaction), ...implied])];
  },
};

export const findSequence = (
  session: SessionState,
  names: readonly string[],
  mayBeMissing = false,
): SequenceDefinition | undefined => lookUp(session, SEQUENCE_NAMES, names, mayBeMissing);

/** Whether a table, view, index or stored sequence has this stored name. */
export const isNameTaken = ({ transaction }: SessionState, stored: string): boolean =>
  transaction.findRelation(stored) !== undefined || SEQUENCES.find(transaction, stored) !== undefined;

export function ownerOf({ transaction }: SessionState, owner: SequenceOwner): { table: Table; position: number } {
  const table = transaction.findRelation(owner.table);
  const position =
    table?.kind === "table" ? table.definition.columns.findIndex(({ name }) => name === owner.column) : -1;
  if (position < 0) fail("undefined_column", `column "${owner.column}" of relation "${owner.table}" does not exist`);
  return { table: table as Table, position };
}
