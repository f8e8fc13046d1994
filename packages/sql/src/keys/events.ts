/** Which written rows leave a foreign key something to do. */
import { comparatorFor, type Row, type Table, type Value } from "@mvcc-lab/core";
import type { Write, WriteWatcher } from "../expressions/compilation.js";
import type { SessionState } from "../session/session-state.js";
import type { Link } from "./links.js";

export interface KeyEvent {
  link: Link;
  /** A child has been given a key, or a parent has lost one. */
  readonly kind: "refer" | "delete" | "update";
  readonly values: Row;
  /** For "update": what the parent's key has become. */
  readonly newValues: Row | undefined;
  /** The number of the statement or query that wrote the row. */
  readonly command: number;
}

export interface EventSink {
  add(link: Link, kind: KeyEvent["kind"], values: Row, newValues?: Row): void;
  /** A child has lost this key. */
  vacate(link: Link, row: Row): void;
}

type Listener = WriteWatcher["written"];

export const pick = (row: Row, positions: readonly number[]): Row => positions.map((position) => row[position]);

/** A row's events as a parent come before those as a child, as PostgreSQL's triggers do by their names. */
export function watchLinks(
  session: SessionState,
  write: Write,
  asParent: readonly Link[],
  asChild: readonly Link[],
  sink: EventSink,
): WriteWatcher | undefined {
  const touches = (positions: readonly number[]) =>
    write.kind !== "update" || positions.some((position) => write.columns.includes(position));
  const checksAgain = session.transaction.replacedOwnVersion !== undefined;
  const parents = asParent.filter((link) => touches(link.parentColumns));
  const children = asChild.filter((link) => checksAgain || touches(link.key.columns));
  const listeners = [
    ...parents.map((link) => parentListener(link, sink)),
    ...children.map((link) => childListener(session, link, sink)),
  ];
  if (listeners.length === 0) return undefined;
  const columns = [...parents.flatMap((link) => link.parentColumns), ...children.flatMap((link) => link.key.columns)];
  return {
    columns: [...new Set(columns)],
    written(before, after) {
      if (session.checksForeignKeys) for (const listener of listeners) listener(before, after);
    },
  };
}

function parentListener(link: Link, sink: EventSink): Listener {
  const { parentColumns: columns } = link;
  const isKept = sameKey(link.parent as Table, columns);
  return (before, after) => {
    if (!before || (after && isKept(before, after))) return;
    const values = pick(before, columns);
    if (!values.includes(null)) sink.add(link, after ? "update" : "delete", values, after && pick(after, columns));
  };
}

function childListener(session: SessionState, link: Link, sink: EventSink): Listener {
  const { columns, matchFull } = link.key;
  const isKept = sameKey(link.child, columns);
  return (before, after) => {
    const keepsKey = before && after && isKept(before, after);
    const { replacedOwnVersion } = session.transaction;
    if (keepsKey && !replacedOwnVersion) return;
    // Only a row that this transaction wrote can have a check waiting.
    if (before && !keepsKey && replacedOwnVersion !== false) sink.vacate(link, before);
    if (!after) return;
    const values = pick(after, columns);
    const needsCheck = matchFull ? values.some((value) => value !== null) : !values.includes(null);
    if (needsCheck) sink.add(link, "refer", values);
  };
}

/** 1.0 and 1.00 are not the same here, since a cascade must pass such a change on. */
function sameKey({ definition }: Table, positions: readonly number[]): (before: Row, after: Row) => boolean {
  const same = (position: number, left: Value, right: Value) =>
    left === right ||
    (left instanceof Object &&
      right instanceof Object &&
      comparatorFor(definition.columns[position].type)(left, right) === 0);
  return (before, after) => positions.every((position) => same(position, before[position], after[position]));
}
