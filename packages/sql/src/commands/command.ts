/** A command is any statement but a query or a write of rows. One that can wait is a generator. */

import type { OutputColumn, Routine, Row, SchemaChange } from "@mvcc-lab/core";
import { fail } from "../errors.js";
import type { Fields, NodeKind } from "../parse/ast.js";
import type { ParsedStatement } from "../parse/parser.js";
import type { Plan } from "../plan/plan.js";
import type { SessionState } from "../session/session-state.js";

/** Where a command leaves a result set, if it has one. */
interface Output {
  columns: readonly OutputColumn[] | undefined;
  rows: Row[];
  count: number | undefined;
}

export type Command = (session: SessionState, output: Output) => Routine | undefined;

/** Makes the command for each kind of statement, or gives undefined for one that is another table's. */
export type Commands = {
  readonly [Kind in NodeKind]?: (fields: Fields<Kind>, parsed: ParsedStatement) => Command | undefined;
};

/** A command that never waits. */
export const immediate =
  (act: (session: SessionState, output: Output) => void): Command =>
  (session, output) =>
    void act(session, output);

export const ignored = (why: string): Command => immediate((session) => session.notice(why));

/** A command that changes the schema: in the open transaction, or in one of its own where the dialect commits first. */
export function schemaCommand(name: string, change: (session: SessionState) => Routine): Command {
  return function* (session) {
    if (session.current?.mode.readOnly ?? session.defaults.readOnly) {
      fail("read_only_sql_transaction", `cannot execute ${name} in a read-only transaction`);
    }
    if (session.dialect.commitsImplicitly) {
      yield* session.endAnyTransaction();
      session.begin(false);
    }
    session.ensureTransaction();
    yield* change(session);
  };
}

export function refuseInBlock(session: SessionState, name: string): void {
  if (session.inBlock) fail("active_sql_transaction", `${name} cannot run inside a transaction block`);
}

export function* changeSchema({ transaction }: SessionState, change: SchemaChange): Routine {
  while (transaction.startStatement([]) === "wait") yield;
  yield* transaction.changeSchema(change);
  transaction.endStatement();
}

/** Runs a plan as one of a command's steps, and says how many rows it gave. */
export function* runPlan({ transaction }: SessionState, { tables, source }: Plan): Routine<number> {
  while (transaction.startStatement(tables) === "wait") yield;
  let rows = 0;
  source.open();
  for (let step = source.next(); step !== "end"; step = source.next()) {
    if (step === "wait") yield;
    else rows++;
  }
  source.close();
  transaction.endStatement();
  return rows;
}
