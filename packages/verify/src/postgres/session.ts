import { type Operand, operandText } from "@mvcc-lab/lab/toolkit";
import type { PostgresConnection } from "@mvcc-lab/servers";
import pg from "pg";
import type { RealOutcome, RealSession } from "../contracts/real-server.js";
import type { Translation } from "../contracts/writer.js";

/** Not the statement's fault: a missing privilege, a lost connection, a full disk, a shutdown. */
const SERVER_PROBLEM = /^(42501|08|53|57P|58)/;
/** A transaction has run, or been idle, for too long. */
const ENDED_BY_TIMEOUT = /^25P0[34]$/;
const EMPTY_PORTAL = { text: "", queryMode: "extended" };

export class PostgresSession implements RealSession {
  private readonly preparedNames = new WeakMap<Translation, string>();
  private prepared = 0;
  /** The server's last words, which come unasked to a connection that is idle. */
  private farewell: pg.DatabaseError | undefined;
  hasEnded = false;

  /** @param listTables gives the scratch tables, quoted */
  constructor(
    readonly id: number,
    private readonly connection: PostgresConnection,
    private readonly listTables: () => Promise<string[]>,
    private readonly flushesStatistics: boolean,
  ) {
    connection.client.on("error", (error) => {
      if (error instanceof pg.DatabaseError) this.farewell ??= error;
    });
  }

  get inTransaction(): boolean {
    return !this.hasEnded && this.connection.client.getTransactionStatus() !== "I";
  }

  async run(translation: Translation, values?: readonly Operand[]): Promise<RealOutcome> {
    const outcome = await this.send(translation, values);
    if (!values && outcome.rows) await this.dropPortal();
    // The server reports a connection's counters up to ten seconds late, and the model at once.
    if (!values && this.flushesStatistics && !this.inTransaction && !this.hasEnded) {
      await this.connection.query("select pg_stat_force_next_flush()");
    }
    return outcome;
  }

  async beforePause(): Promise<void> {
    // A connection that has been ended shows at its next statement.
    await this.dropPortal().catch(() => {});
  }

  /** In this protocol a query keeps its snapshot until the next one replaces its portal. In psql it does not. */
  private async dropPortal(): Promise<void> {
    if (this.inTransaction) await this.connection.client.query(EMPTY_PORTAL);
  }

  private async send(translation: Translation, values?: readonly Operand[]): Promise<RealOutcome> {
    const { client } = this.connection;
    const tables = translation.onEveryTable ? await this.listTables() : undefined;
    if (tables?.length === 0) return {};
    let result: pg.QueryArrayResult | undefined;
    try {
      for (const [at, sql] of translation.statements.entries()) {
        const query = {
          text: tables ? `${sql} ${tables.join(", ")}` : sql,
          name: values && !tables && translation.statements.length === 1 ? this.nameFor(translation) : undefined,
          values: (at === translation.statements.length - 1 && translation.parameters ? values : undefined)?.map(
            (value) => (value === null ? null : operandText(value)),
          ),
          rowMode: "array" as const,
          // This protocol takes one statement at a time, whatever the text holds.
          queryMode: "extended",
        };
        result = await client.query(query);
      }
    } catch (thrown) {
      const error = this.farewell ?? thrown;
      if (!(error instanceof pg.DatabaseError) || SERVER_PROBLEM.test(error.code ?? "")) {
        throw this.connection.explain(error);
      }
      const { code = "", message } = error;
      this.hasEnded = ENDED_BY_TIMEOUT.test(code);
      // The error arrives before the transaction's new status does.
      if (!this.hasEnded) await this.connection.query("");
      return { error: { code, message, sqlState: code } };
    }
    if (translation.count !== undefined) return { count: translation.count };
    if (!result || !translation.answers) return {};
    const count = translation.answers === "count" ? { count: result.rowCount ?? 0 } : {};
    if (result.fields.length === 0) return count;
    return { columns: result.fields.map(({ name }) => name), rows: result.rows, ...count };
  }

  private nameFor(translation: Translation): string {
    const name = this.preparedNames.get(translation) ?? `s${++this.prepared}`;
    this.preparedNames.set(translation, name);
    return name;
  }
}
