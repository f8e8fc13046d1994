/** The functions on sequences, and those that tell of the catalog. */
import { DrawnValues, InsertIds, toInteger } from "../catalog/counters.js";
import { bareName, schemaOf, splitName } from "../catalog/names.js";
import { findRegclass, NamedRelations } from "../catalog/regclass.js";
import { columnPosition, requireTable } from "../catalog/relations.js";
import { currentSchema } from "../catalog/schemas.js";
import { sequenceOfColumn } from "../catalog/sequence-changes.js";
import { fail } from "../errors.js";
import { VARIES } from "../evaluate/expression.js";
import type { SessionState } from "../session/session-state.js";
import type { Integer } from "../types/integers.js";
import { volatile } from "./session.js";
import type { Overloads } from "./signature.js";

const stable: typeof volatile = (...parts) => ({ ...volatile(...parts), varies: VARIES.perStatement });

function requireWritable({ transaction }: SessionState, name: string): void {
  if (transaction.mode.readOnly)
    fail("read_only_sql_transaction", `cannot execute ${name}() in a read-only transaction`);
}

function nextval(session: SessionState) {
  const named = session.own(NamedRelations);
  return (name: string) => {
    requireWritable(session, "nextval");
    return named.sequence(name).counter.next();
  };
}

const setval =
  (session: SessionState) =>
  (name: string, value: Integer, isCalled = true) => {
    requireWritable(session, "setval");
    const { definition, counter } = session.own(NamedRelations).sequence(name);
    const { min, max } = definition;
    if (value < toInteger(min) || value > toInteger(max)) {
      fail(
        "numeric_value_out_of_range",
        `setval: value ${value} is out of bounds for sequence "${name}" (${min}..${max})`,
      );
    }
    counter.set({ value, isCalled });
    if (isCalled) counter.drawn.value = value;
    return value;
  };

const lastDrawn = (session: SessionState, name: string) =>
  session.own(NamedRelations).sequence(name).counter.drawn.value;

const notYet = (what: string): never =>
  fail("object_not_in_prerequisite_state", `${what} is not yet defined in this session`);

const quotedIfNeeded = (name: string) => (/^[a-z_][a-z\d_]*$/.test(name) ? name : `"${name.replaceAll('"', '""')}"`);

const serialSequence = (session: SessionState) => (tableName: string, column: string) => {
  const names = splitName(tableName);
  const table = requireTable(
    session,
    names.length > 1 ? { schemaname: names.at(-2), relname: names.at(-1) } : { relname: names[0] },
  );
  columnPosition(table.definition, column);
  const name = sequenceOfColumn(session, table, column)?.name;
  return name === undefined ? null : [schemaOf(name), bareName(name)].map(quotedIfNeeded).join(".");
};

const schema = [stable([], "text", (session) => () => currentSchema(session))];

export const SEQUENCE_FUNCTIONS: Overloads = {
  nextval: [volatile(["regclass"], "bigint", nextval)],
  setval: [
    volatile(["regclass", "bigint"], "bigint", setval),
    volatile(["regclass", "bigint", "boolean"], "bigint", setval),
  ],
  currval: [
    volatile(
      ["regclass"],
      "bigint",
      (session) => (name: string) => lastDrawn(session, name) ?? notYet(`currval of sequence "${name}"`),
    ),
  ],
  lastval: [
    volatile([], "bigint", (session) => () => session.own(DrawnValues).latest?.value ?? notYet("lastval")),
    // MariaDB's.
    volatile(["regclass"], "bigint", (session) => (name: string) => lastDrawn(session, name) ?? null),
  ],
  last_insert_id: [
    volatile([], "bigint", (session) => () => session.own(InsertIds).last),
    volatile(["bigint"], "bigint", (session) => (value: Integer) => {
      session.own(InsertIds).last = value;
      return value;
    }),
  ],
  pg_get_serial_sequence: [stable(["text", "text"], "text", serialSequence)],
  to_regclass: [stable(["text"], "regclass", (session) => (name: string) => findRegclass(session, name) ?? null)],
  current_schema: schema,
  database: schema,
};
