import { type Connection, DatabaseError, type Progress, type Value } from "@mvcc-lab/core";
import type { Server, Session, SessionOptions, Statement, Syntax } from "../api.js";
import { UserVariables } from "../commands/data/variables.js";
import { shapeOf } from "../parse/shape.js";
import { SessionState } from "../session/session-state.js";
import { Prepared } from "./prepared.js";
import { SessionStatement } from "./statement.js";

const REMEMBERED_SHAPES = 200;
const MAY_READ_VARIABLE = /(?<![\w@])@[\w`]/;

/** MySQL's `@name` variables reach a statement as its last parameters. */
class ReadsVariables extends SessionStatement {
  private readonly names: readonly string[];
  private readonly variables: UserVariables;

  constructor(session: SessionState, sql: string, line: number, syntax: Syntax | undefined, prepared: Prepared) {
    super(session, sql, line, syntax, prepared);
    this.names = prepared.parsed.mysql.userVariables ?? [];
    this.variables = session.own(UserVariables);
  }

  override run(parameters: readonly Value[]): Progress {
    return super.run([...parameters, ...this.names.map((name) => this.variables.values.get(name) ?? null)]);
  }
}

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
    const prepared = MAY_READ_VARIABLE.test(sql) ? this.tryToPrepare(sql, syntax) : undefined;
    if (prepared?.parsed.mysql.userVariables) return new ReadsVariables(this.session, sql, line, syntax, prepared);
    if (prepared) return new SessionStatement(this.session, sql, line, syntax, prepared);
    const shape = shapeOf(sql);
    const shared = shape && this.share(shape.sql, syntax);
    return new SessionStatement(this.session, sql, line, syntax, shared, shared && shape.literals);
  }

  waitingFor(): string[] {
    return this.session.waitingFor();
  }

  close(): void {
    this.session.close();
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
