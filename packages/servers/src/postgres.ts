import { userInfo } from "node:os";
import type { ConnectionOptions } from "node:tls";
import type { InputError } from "@mvcc-lab/lab/toolkit";
import pg from "pg";
import { Address, describeNetworkError, type ServerKind, type TextRow } from "./address.js";
import { connectInTurn, NO_TLS, type Tls } from "./tls.js";

export const POSTGRES: ServerKind = { title: "PostgreSQL", schemes: ["postgres", "postgresql"], defaultPort: 5432 };

const ADVICE = new Map([
  ["28P01", "check the password in the URL or in PGPASSWORD"],
  ["28000", "check the user's name, and that pg_hba.conf admits it from this machine"],
  ["3D000", "name an existing database at the end of the URL"],
  ["42501", "grant the missing privilege, or connect as a role that has it"],
  ["53300", "close other connections, or use fewer"],
  ["25006", "this is a standby, or the role is read-only"],
]);

/** One connection to the server that a URL names. The environment may supply the password, but never the address. */
export class PostgresConnection {
  /** The driver takes one query at a time. */
  private lastQuery: Promise<unknown> = Promise.resolve();

  private constructor(
    readonly address: Address,
    /** For statements whose errors are results, not problems. */
    readonly client: pg.Client,
  ) {}

  /** Throws an InputError that explains why the URL is wrong or the server said no. */
  static async open(url: string | Address): Promise<PostgresConnection> {
    const address = typeof url === "string" ? new Address(POSTGRES, url) : url;
    try {
      const client = await connectInTurn(address.attempts, (tls) => connect(address, tls), isWrongWay);
      return new PostgresConnection(address, client);
    } catch (error) {
      throw explain(address, error);
    }
  }

  /** Any failure is an InputError that names the server and the cause. */
  async query(sql: string, parameters?: readonly unknown[]): Promise<TextRow[]> {
    const results = this.lastQuery.then(() => this.client.query(sql, parameters && [...parameters]));
    this.lastQuery = results.catch(() => {});
    try {
      return [await results].flat().at(-1)?.rows ?? [];
    } catch (error) {
      throw this.explain(error);
    }
  }

  explain(error: unknown): InputError {
    return explain(this.address, error);
  }

  close(): Promise<void> {
    return this.client.end();
  }
}

async function connect(address: Address, tls: Tls | undefined): Promise<pg.Client> {
  const { host, port, password, user = userInfo().username, database = user } = address;
  const client = new pg.Client({
    ...{ host, port, user, password, database },
    ssl: tls ? tlsOptions(tls) : false,
    application_name: "mvcc-lab",
    ...address.startup,
    connectionTimeoutMillis: address.connectTimeoutMs,
    types: { getTypeParser: () => (text: string) => text },
  });
  // A connection that breaks while idle fails its next query, which is where it is reported.
  client.on("error", () => {});
  try {
    await client.connect();
    return client;
  } catch (error) {
    await client.end();
    throw error;
  }
}

function tlsOptions({ context, checksAuthority, checksHost }: Tls): ConnectionOptions {
  const anyHost = { checkServerIdentity: () => undefined };
  return { ...context, rejectUnauthorized: checksAuthority, ...(checksHost ? {} : anyHost) };
}

/** 28000 is pg_hba.conf's no, which may be to this way alone. */
const isWrongWay = ({ code, message }: NodeJS.ErrnoException): boolean =>
  code === "28000" || /SSL|TLS|certificate/.test(message);

function explain(address: Address, error: unknown): InputError {
  if (!(error instanceof pg.DatabaseError)) return address.problem(describeDriverError(error as Error));
  const advice = /^extension .* is not available/.test(error.message)
    ? "install the server's contrib package"
    : ADVICE.get(error.code ?? "");
  return address.problem(advice ? `${error.message}; ${advice}` : error.message);
}

function describeDriverError(error: Error): string {
  if (/password must be/.test(error.message)) return "the server wants a password; give it in the URL or in PGPASSWORD";
  if (/timeout expired/.test(error.message)) return describeNetworkError({ code: "ETIMEDOUT" });
  if (/^Received unexpected|error establishing an SSL/.test(error.message))
    return "what answers there is not PostgreSQL; check the port";
  if (/does not support SSL/.test(error.message)) return NO_TLS;
  return describeNetworkError(error);
}
