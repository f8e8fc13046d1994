import { createConnection, isIP } from "node:net";
import { userInfo } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import type { InputError } from "@mvcc-lab/lab/toolkit";
import mysql from "mysql2/promise";
import { type Address, describeNetworkError, type ServerKind, type TextRow } from "./address.js";
import { connectInTurn, NO_TLS, type Tls } from "./tls.js";

export const MYSQL: ServerKind = { title: "MySQL", schemes: ["mysql", "mariadb"], defaultPort: 3306 };

const GOODBYE_MS = 20;
/** An account that requires TLS is denied access without it, as for a wrong password. */
const WRONG_WAY = /^(HANDSHAKE_(NO_SSL_SUPPORT|SSL_ERROR)|ER_ACCESS_DENIED_ERROR|ER_SECURE_TRANSPORT_REQUIRED)$/;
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
  [3159, "ask for TLS with ?sslmode=require or verify-full"],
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
    const { host, port, user = userInfo().username, password = process.env.MYSQL_PWD } = address;
    const connect = (tls: Tls | undefined) =>
      mysql.createConnection({
        ...(host.startsWith("/") ? { socketPath: host } : { host, port }),
        ...{ user, password, database },
        ...(tls && tlsOptions(tls, address)),
        connectTimeout: address.connectTimeoutMs,
        charset: "utf8mb4_bin",
        flags: ["-LOCAL_FILES"],
        supportBigNumbers: true,
        dateStrings: true,
      });
    try {
      const client = await connectInTurn(address.attempts, connect, ({ code = "" }) => WRONG_WAY.test(code));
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

function tlsOptions({ context, checksAuthority, checksHost }: Tls, { host, port }: Address): mysql.ConnectionOptions {
  const ssl = { ...(context as mysql.SslOptions), rejectUnauthorized: checksAuthority, verifyIdentity: checksHost };
  if (!checksHost || !isIP(host)) return { ssl };
  // The driver hands TLS no IP address, so the certificate would be held against "localhost". Node looks here next.
  return { ssl, stream: () => Object.assign(createConnection({ host, port, noDelay: true }), { _host: host }) };
}

export const asText: mysql.TypeCast = (field) => field.string("utf8");

function explain(address: Address, error: unknown): InputError {
  const { errno = 0, code, message } = error as mysql.QueryError;
  if (code === "HANDSHAKE_NO_SSL_SUPPORT") return address.problem(NO_TLS);
  const advice = MYSQL_PROBLEMS.get(errno);
  return address.problem(advice ? `${message}; ${advice}` : describeNetworkError(error));
}
