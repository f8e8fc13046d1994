import { Double, type Operand } from "@mvcc-lab/lab/toolkit";
import { asText, MYSQL_PROBLEMS, type MysqlConnection } from "@mvcc-lab/servers";
import mysql from "mysql2/promise";
import type { RealOutcome, RealSession, Translation } from "../real-server.js";

const STATUS_IN_TRANSACTION = 1;
const KILLED = [1053, 1317, 1927];
/** MariaDB gives "record has changed since last read" no SQLSTATE of its own. */
const SNAPSHOT_CONFLICT = 1020;

/** What a session asks of its server. */
export interface Housekeeping {
  /** Quoted. */
  listTables(): Promise<string[]>;
  prepare(what: NonNullable<Translation["after"]>): Promise<void>;
}

export class MysqlSession implements RealSession {
  inTransaction = false;

  constructor(
    private readonly connection: MysqlConnection,
    private readonly housekeeping: Housekeeping,
  ) {}

  get id(): number {
    return this.connection.client.threadId;
  }

  async run(translation: Translation, values?: readonly Operand[]): Promise<RealOutcome> {
    const { statements, parameters = [], after, onEveryTable, answers } = translation;
    if (after) await this.housekeeping.prepare(after);
    const tables = onEveryTable ? await this.housekeeping.listTables() : undefined;
    if (tables?.length === 0) return {};
    let outcome: RealOutcome = {};
    try {
      for (const sql of statements) {
        const bound = answers && values && parameters.map((at) => bind(values[at]));
        outcome = await this.send(tables ? `${sql} ${tables.join(", ")}` : sql, bound);
      }
    } catch (error) {
      const { errno = 0, sqlState, message, fatal } = error as mysql.QueryError;
      if (fatal || !sqlState || MYSQL_PROBLEMS.has(errno) || KILLED.includes(errno))
        throw this.connection.explain(error);
      // An error does not say whether it ended the transaction.
      if (values) await this.send("do 0");
      return { error: { code: String(errno), message, sqlState: errno === SNAPSHOT_CONFLICT ? "40001" : sqlState } };
    }
    return answers ? outcome : {};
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
    return { count: result.affectedRows };
  }
}

/** The driver would send every number as a double. */
function bind(value: Operand) {
  if (typeof value === "number") return mysql.TypedParameter.BIGINT(value);
  return value instanceof Double ? value.value : value;
}
