import { type Connection, DatabaseError } from "@mvcc-lab/core";
import type { Server, Session, SessionOptions, Statement, Syntax } from "../api.js";
import { shapeOf } from "../parse/shape.js";
import { SessionState } from "../session/session-state.js";
import { Prepared } from "./prepared.js";
import { SessionStatement } from "./statement.js";

const REMEMBERED_SHAPES = 200;

class SqlSession implements Session {
  /** A shape is shared from its second use, so that a statement that runs alone keeps its constants. */
  private readonly shapes = new Map<string, Prepared | "seen" | "unshareable">();

  constructor(private readonly session: SessionState) {}

  get state(): Session["state"] {
    const { current, inBlock } = this.session;
    return !inBlock ? "idle" : current?.state === "failed" ? "failed" : "open";
  }

  get connection(): Connection {
    return this.session.connection;
  }

  prepare(sql: string, line: number, syntax?: Syntax): Statement {
    const shape = shapeOf(sql);
    const shared = shape && this.share(shape.sql, syntax);
    return new SessionStatement(this.session, sql, line, syntax, shared, shared && shape.literals);
  }

  waitingFor(): string[] {
    return this.session.connection.waitingFor();
  }

  close(): void {
    this.session.connection.close();
  }

  private share(sql: string, syntax: Syntax | undefined): Prepared | undefined {
    const { shapes } = this;
    let known = shapes.get(sql);
    if (known === undefined) {
      if (shapes.size >= REMEMBERED_SHAPES) shapes.clear();
      shapes.set(sql, "seen");
    } else if (known === "seen") {
      known = this.tryToPrepare(sql, syntax) ?? "unshareable";
      shapes.set(sql, known);
    }
    return known instanceof Prepared ? known : undefined;
  }

  /** The grammar does not take a parameter everywhere that it takes a literal. */
  private tryToPrepare(sql: string, syntax: Syntax | undefined): Prepared | undefined {
    try {
      return new Prepared(this.session, sql, syntax);
    } catch (error) {
      if (error instanceof DatabaseError) return undefined;
      throw error;
    }
  }
}

/** Connects to a server. `loadParser` must have finished. */
export const openSession = (server: Server, options: SessionOptions): Session =>
  new SqlSession(new SessionState(server, options));
