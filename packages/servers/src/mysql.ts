import { userInfo } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import type { ConnectionOptions } from "node:tls";
import type { InputError } from "@mvcc-lab/lab/toolkit";
import mysql from "mysql2/promise";
import { type Address, CONNECT_TIMEOUT_MS, describeNetworkError, type ServerKind, type TextRow } from "./address.js";

export const MYSQL: ServerKind = { title: "MySQL", schemes: ["mysql", "mariadb"], defaultPort: 3306 };

const GOODBYE_MS = 20;
const GRANT = "grant the missing privilege, or connect as a user who has it";

/** By error number, for the errors that are about the server or the account and not about a statement. */
export const MYSQL_PROBLEMS: ReadonlyMap<number, string> = new Map([
  [1040, "close other connections, or use fewer"],
  [1044, "grant this user all privileges on the scratch databases: grant all on `mvcc\\_lab\\_%`.*"],
  [1045, "check the user's name, and the password in the URL or in MYSQL_PWD"],
  [1130, "create an account that may connect from this machine"],
  [1142, GRANT],
  [1227, GRANT],
  [1290, "the server is read-only"],
  [1698, "use an account that logs in with a password"],
]);

/** One connection to the server that an address names. The environment may supply the password, but nothing else. */
export class MysqlConnection {
  private constructor(
    readonly address: Address,
    /** For statements whose errors are results, not problems. */
    readonly client: mysql.Connection,
  ) {}

  /** The database in the address is never opened. Throws an InputError that explains why the server said no. */
  static async open(address: Address, database?: string): Promise<MysqlConnection> {
    const { host, port, ssl, user = userInfo().username, password = process.env.MYSQL_PWD } = address;
    try {
      const client = await mysql.createConnection({
        ...(host.startsWith("/") ? { socketPath: host } : { host, port }),
        ...{ user, password, database },
        ssl: ssl ? tlsOptions(Object(ssl)) : undefined,
        connectTimeout: CONNECT_TIMEOUT_MS,
        charset: "utf8mb4_bin",
        flags: ["-LOCAL_FILES"],
        supportBigNumbers: true,
        dateStrings: true,
      });
      // A connection that breaks while idle fails its next query, which is where it is reported.
      client.on("error", () => {});
      return new MysqlConnection(address, client);
    } catch (error) {
      throw explain(address, error);
    }
  }

  /** Any failure is an InputError that names the server and the cause. */
  async query(sql: string): Promise<TextRow[]> {
    try {
      const [rows] = await this.client.query({ sql, typeCast: asText });
      return Array.isArray(rows) ? (rows as TextRow[]) : [];
    } catch (error) {
      throw this.explain(error);
    }
  }

  explain(error: unknown): InputError {
    return explain(this.address, error);
  }

  /** Says goodbye, so that the server logs no aborted connection, unless a statement is still under way. */
  async close(): Promise<void> {
    await Promise.race([this.client.end().catch(() => {}), sleep(GOODBYE_MS)]);
    this.client.destroy();
  }
}

/** Unlike Node itself, the driver checks the certificate's host name only when asked to. */
function tlsOptions(options: ConnectionOptions): mysql.SslOptions {
  const verifyIdentity = options.rejectUnauthorized !== false && !options.checkServerIdentity;
  return { ...(options as mysql.SslOptions), verifyIdentity };
}

export const asText: mysql.TypeCast = (field) => field.string("utf8");

function explain(address: Address, error: unknown): InputError {
  const { errno = 0, message } = error as mysql.QueryError;
  const advice = MYSQL_PROBLEMS.get(errno);
  return address.problem(advice ? `${message}; ${advice}` : describeNetworkError(error));
}
