/** MySQL's rules for a counting column: NULL or 0 asks for the next value, and any other moves the counter past it. */
import type { StorageEngine, Table } from "@mvcc-lab/core";
import type { Evaluate } from "../evaluate/expression.js";
import type { SessionState } from "../session/session-state.js";

/** By table. A counter hears of it only when it is next asked, so that inserts which bring their own ids log nothing more. */
const highestGiven = new WeakMap<StorageEngine, Map<string, number>>();

/** Undefined unless this layer has to move the table's counter: it is MySQL's table, on an engine of another kind. */
function givenValues({ engine, dialect }: SessionState, { definition }: Table): Map<string, number> | undefined {
  if (dialect.nullMeansNextSerial || definition.syntax !== "mysql") return undefined;
  if (!highestGiven.has(engine)) highestGiven.set(engine, new Map());
  return highestGiven.get(engine);
}

export function pastGivenValues(draw: Evaluate, table: Table, position: number, session: SessionState): Evaluate {
  const given = givenValues(session, table);
  if (!given) return draw;
  const { name } = table.definition;
  return (row) => {
    const { sequences } = session.transaction;
    const highest = given.get(name) ?? 0;
    if (given.delete(name) && sequences && highest >= sequences.peekSerial(table, position)) {
      sequences.restartSerial(table, position, highest + 1);
    }
    return draw(row);
  };
}

/** @param draw asked for only if the column follows MySQL's rules */
export function givenOrDrawn(value: Evaluate, draw: () => Evaluate, table: Table, session: SessionState): Evaluate {
  const given = givenValues(session, table);
  if (!given && !session.dialect.nullMeansNextSerial) return value;
  const { name } = table.definition;
  const next = draw();
  return (row) => {
    const stated = value(row);
    if (stated === null || (stated === 0 && !session.keepsZeroInSerial)) return next(row);
    if (given && Number(stated) > (given.get(name) ?? 0)) given.set(name, Number(stated));
    return stated;
  };
}
