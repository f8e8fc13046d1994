import { Double, type Operand, operandText } from "@mvcc-lab/lab/toolkit";
import { asText, MYSQL_PROBLEMS, type MysqlConnection } from "@mvcc-lab/servers";
import mysql from "mysql2/promise";
import type { RealOutcome, RealSession } from "../contracts/real-server.js";
import type { Staging, Translation } from "../contracts/writer.js";
import { quoteBytes, quoteText } from "./quoting.js";
import { fillMarks, type HeldRows, withoutTwins } from "./stages.js";

const STATUS_IN_TRANSACTION = 1;
const STATUS_AUTOCOMMIT = 2;
const KILLED = [1053, 1317, 1927];
/** MariaDB gives "record has changed since last read" no SQLSTATE of its own. */
const SNAPSHOT_CONFLICT = 1020;
/** What the server's own client says of a connection that was closed while it was idle. */
const GONE_AWAY = { code: "2013", message: "lost connection to server", sqlState: "25P03" };
const BINARY_CHARSET = 63;
const SAVEPOINT = "savepoint `before the stages`";

/** What a session asks of its server. */
export interface Housekeeping {
  /** Quoted. */
  listTables(): Promise<string[]>;
  prepare(what: NonNullable<Translation["after"]>): Promise<void>;
}

export class MysqlSession implements RealSession {
  inTransaction = false;
  hasEnded = false;
  private commitsAlone = true;

  /** @param mayIdleOut whether idle_transaction_timeout is set, which closes a connection without a word */
  constructor(
    private readonly connection: MysqlConnection,
    private readonly housekeeping: Housekeeping,
    private mayIdleOut: boolean,
  ) {}

  get id(): number {
    return this.connection.client.threadId;
  }

  async run(translation: Translation, values?: readonly Operand[]): Promise<RealOutcome> {
    const { statements, parameters = [], after, onEveryTable, answers, staging, lastly, count } = translation;
    if (after) await this.housekeeping.prepare(after);
    const tables = onEveryTable ? await this.housekeeping.listTables() : undefined;
    if (tables?.length === 0) return {};
    let outcome: RealOutcome = {};
    try {
      if (staging) outcome = await this.sendStages(statements, staging, values ?? []);
      for (const sql of staging ? [] : statements) {
        const bound = translation.parameters && values && parameters.map((at) => bind(values[at]));
        outcome = await this.send(tables ? `${sql} ${tables.join(", ")}` : sql, bound);
        this.mayIdleOut ||= sql.startsWith("set session idle_transaction_timeout");
      }
    } catch (error) {
      return { error: await this.describe(error) };
    } finally {
      if (lastly && !this.hasEnded) await this.connection.query(lastly);
    }
    return count !== undefined ? { count } : answers ? outcome : {};
  }

  private async describe(error: unknown): Promise<RealOutcome["error"]> {
    const { errno = 0, sqlState, message, fatal } = error as mysql.QueryError;
    if (fatal && this.mayIdleOut) {
      [this.hasEnded, this.inTransaction] = [true, false];
      return GONE_AWAY;
    }
    if (fatal || !sqlState || MYSQL_PROBLEMS.has(errno) || KILLED.includes(errno)) throw this.connection.explain(error);
    // An error does not say whether it ended the transaction.
    await this.send("do 0");
    return { code: String(errno), message, sqlState: errno === SNAPSHOT_CONFLICT ? "40001" : sqlState };
  }

  /** All of them take effect or none, as with the one statement that they stand for. */
  private async sendStages(
    statements: readonly string[],
    { answerAt, keyWidths, writes }: Staging,
    values: readonly Operand[],
  ): Promise<RealOutcome> {
    const [start, end, undo] =
      !this.inTransaction && this.commitsAlone
        ? ["start transaction", "commit and no chain no release", "rollback and no chain no release"]
        : writes > 1
          ? [SAVEPOINT, `release ${SAVEPOINT}`, `rollback to ${SAVEPOINT}`]
          : [];
    const held: HeldRows[] = [];
    let outcome: RealOutcome = {};
    if (start) await this.send(start);
    try {
      for (const [at, template] of statements.entries()) {
        const sql = fillMarks(template, (position) => spell(values[position]), held);
        if (at === answerAt) outcome = await this.send(sql);
        else held[at] = withoutTwins(await this.fetch(sql), keyWidths[at]);
      }
    } catch (error) {
      // A deadlock has rolled back the savepoint too.
      if (undo) await this.send(undo).catch(() => {});
      throw error;
    }
    if (end) await this.send(end);
    return outcome;
  }

  private async fetch(sql: string): Promise<HeldRows> {
    const [result, fields] = await this.connection.client.query({ sql, rowsAsArray: true, typeCast: false });
    if (!Array.isArray(result)) return { columns: [], rows: [] };
    const rows = (result as unknown as (Buffer | null)[][]).map((row) =>
      row.map((value, at) => asLiteral(value, fields[at])),
    );
    return { columns: fields.map(({ name }) => name), rows };
  }

  /** With values, the statement is prepared once and then reused. */
  private async send(sql: string, values?: ReturnType<typeof bind>[]): Promise<RealOutcome> {
    const { client } = this.connection;
    const [result, fields] = values
      ? await client.execute({ sql, rowsAsArray: true }, values)
      : await client.query({ sql, rowsAsArray: true, typeCast: asText });
    if (Array.isArray(result)) {
      const rows = (result as unknown[][]).map((row) => row.map((value) => (value === null ? null : String(value))));
      return { columns: fields.map(({ name }) => name), rows };
    }
    this.inTransaction = (result.serverStatus & STATUS_IN_TRANSACTION) !== 0;
    this.commitsAlone = (result.serverStatus & STATUS_AUTOCOMMIT) !== 0;
    return { count: result.affectedRows };
  }
}

/** The driver would send every number as a double. */
function bind(value: Operand) {
  if (typeof value === "number" || typeof value === "bigint") return mysql.TypedParameter.BIGINT(value);
  return value instanceof Double ? value.value : value;
}

function spell(value: Operand): string {
  if (typeof value === "string") return quoteText(value);
  return value === null || typeof value === "boolean" ? String(value) : ` ${operandText(value)}`;
}

function asLiteral(value: Buffer | null, { columnType = 0, characterSet }: mysql.FieldPacket): string {
  if (value === null) return "null";
  const type = `${Reflect.get(mysql.Types, columnType)}`;
  const text = value.toString();
  if (/^(TINY|SHORT|LONG|LONGLONG|INT24|YEAR|FLOAT|DOUBLE|(NEW)?DECIMAL)$/.test(type)) return text;
  if (/^(DATE|TIME)/.test(type)) return `${type === "DATETIME" ? "TIMESTAMP" : type} ${quoteText(text)}`;
  return characterSet === BINARY_CHARSET && type !== "JSON" ? quoteBytes(value) : quoteText(text);
}
