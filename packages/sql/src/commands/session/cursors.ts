/** DECLARE, FETCH, MOVE and CLOSE. */
import type { Routine, Row } from "@mvcc-lab/core";
import type { ClosePortalStmt, DeclareCursorStmt, FetchStmt, Node } from "libpg-query";
import { fail, unsupported } from "../../errors.js";
import { NO_ROW } from "../../evaluate/expression.js";
import { parameterKind } from "../../expressions/compilation.js";
import type { ParsedStatement } from "../../parse/parser.js";
import { StatementCompilation } from "../../plan/compilation.js";
import { type Plan, planStatement } from "../../plan/plan.js";
import type { SessionState } from "../../session/session-state.js";
import { type Command, immediate } from "../command.js";
import { SqlCursor } from "./cursor.js";

/** The bits of `DeclareCursorStmt.options`. */
const OPTION = { binary: 0x1, scroll: 0x2, noScroll: 0x4, hold: 0x20 };
const ALL = Number.POSITIVE_INFINITY;

class OpenCursors {
  readonly byName = new Map<string, SqlCursor>();

  constructor(session: SessionState) {
    session.onDisconnect.push(() => this.closeAll());
  }

  require(name: string): SqlCursor {
    return this.byName.get(name) ?? fail("invalid_cursor_name", `cursor "${name}" does not exist`);
  }

  close(name: string, cursor: SqlCursor): void {
    cursor.release();
    if (this.byName.get(name) === cursor) this.byName.delete(name);
  }

  closeAll(): void {
    for (const [name, cursor] of this.byName) this.close(name, cursor);
  }
}

export function declareCursor(statement: DeclareCursorStmt, parsed: ParsedStatement): Command {
  const { portalname: name = "", options = 0, query } = statement;
  const holds = (options & OPTION.hold) !== 0;
  if (options & OPTION.binary) unsupported("a binary cursor");
  return function* (session) {
    const transaction = session.ensureTransaction();
    if (!session.inBlock && !holds) {
      fail("no_active_sql_transaction", "DECLARE CURSOR can only be used in transaction blocks");
    }
    const cursors = session.own(OpenCursors);
    if (cursors.byName.has(name)) fail("duplicate_cursor", `cursor "${name}" already exists`);
    const planNow = () => planCursor(session, query as Node, parsed, options);
    let plan = planNow();
    for (; transaction.startStatement(plan.tablesNow?.() ?? plan.tables) === "wait"; plan = planNow()) yield;
    const cursor = new SqlCursor(session, plan, !(options & OPTION.noScroll) && !plan.writing);
    if (!cursor.isLazy) {
      yield* cursor.readUpTo(ALL);
      transaction.endStatement();
      session.notice("this engine gathers a cursor's rows at once, so the cursor holds no snapshot of its own");
    }
    cursors.byName.set(name, cursor);
    session.effects[holds ? "unlessCommitted" : "untilEnd"](() => cursors.close(name, cursor));
    if (holds) session.beforeCommit.set(cursor, gatherRest(cursors, name, cursor));
  };
}

function* gatherRest({ byName }: OpenCursors, name: string, cursor: SqlCursor): Routine {
  if (byName.get(name) === cursor) yield* cursor.readUpTo(ALL);
}

function planCursor(
  session: SessionState,
  query: Node,
  { mysql, syntax = "postgres" }: ParsedStatement,
  options: number,
): Plan {
  const compilation = new StatementCompilation(session, session.parameters.map(parameterKind));
  compilation.syntax = syntax;
  const plan = planStatement(query, mysql, compilation);
  if (plan.tables.some((use) => use.access === "write")) unsupported("a cursor whose query writes", query);
  if (plan.writing && options & (OPTION.hold | OPTION.scroll)) {
    unsupported("a cursor with a locking clause and WITH HOLD or SCROLL", query);
  }
  if (plan.writing && session.transaction.mode.readOnly) {
    fail("read_only_sql_transaction", `cannot execute ${plan.writing} in a read-only transaction`);
  }
  for (const check of plan.literalChecks) check(NO_ROW);
  return plan;
}

export function fetchRows({ portalname: name = "", direction, howMany, ismove }: FetchStmt): Command {
  return function* (session, output) {
    const cursor = session.own(OpenCursors).require(name);
    const rows = yield* move(cursor, direction, Number(howMany ?? 0));
    if (ismove) return;
    session.machine.work.rowsProcessed += rows.length;
    output.columns = cursor.columns;
    output.rows = rows;
  };
}

function* move(cursor: SqlCursor, direction: FetchStmt["direction"], count: number): Routine<Row[]> {
  const isAbsolute = direction === "FETCH_ABSOLUTE";
  if (isAbsolute && count < 0) {
    cursor.requireScroll();
    yield* cursor.readUpTo(ALL);
  }
  const origin = !isAbsolute ? cursor.position : count < 0 ? cursor.count + 1 : 0;
  const target = direction === "FETCH_BACKWARD" ? origin - count : origin + count;
  if (target === cursor.position) return cursor.current();
  const passed = yield* cursor.moveTo(target);
  if (direction === "FETCH_FORWARD" || direction === "FETCH_BACKWARD") return passed;
  return target >= 1 && target <= cursor.count ? passed.slice(-1) : [];
}

export const closeCursor = ({ portalname: name }: ClosePortalStmt): Command =>
  immediate((session) => {
    const cursors = session.own(OpenCursors);
    if (name === undefined) cursors.closeAll();
    else cursors.close(name, cursors.require(name));
  });
