import { InputError } from "@mvcc-lab/lab/toolkit";
import { parse, toClientConfig } from "pg-connection-string";

export interface ServerKind {
  /** Such as "PostgreSQL". */
  readonly title: string;
  /** The first is the one that messages suggest. */
  readonly schemes: readonly string[];
  readonly defaultPort: number;
}

/** Where a server listens and how to log in: only what its URL says. The password stays out of every message. */
export class Address {
  /** A host name, an IP address, or the path of a socket. */
  readonly host: string;
  readonly port: number;
  readonly user?: string;
  readonly database?: string;
  readonly ssl?: boolean | object;
  // Truly private, so that neither JSON.stringify nor a logged error can show it.
  readonly #password?: string;

  constructor(
    readonly kind: ServerKind,
    url: string,
  ) {
    const example = `${kind.schemes[0]}://USER@HOST:${kind.defaultPort}/DATABASE`;
    const refuse = (cause: string) => new InputError(`the ${kind.title} URL ${cause}; write it as ${example}`);
    const [, scheme = "", rest = ""] = /^(\w+):\/\/[^/?#]*(.*)$/s.exec(url) ?? [];
    if (!kind.schemes.includes(scheme)) throw refuse(`does not start with ${kind.schemes[0]}://`);
    // After an unescaped / ? or # in a password, a part of it would be taken for the host.
    if (/[@#]/.test(rest)) throw refuse("needs the characters @ / ? # in a name or password percent-encoded");
    // Passed over, it would leave the connection unencrypted.
    if (/[?&](ssl[-_]mode|sslMode|useSSL)=/.test(rest))
      throw refuse("must ask for TLS with ?sslmode=require or verify-full");
    const config = readUrl(url, refuse);
    if (!config.host) throw refuse("names no host");
    if (config.host.includes(",")) throw refuse("names more than one host");
    this.host = config.host;
    this.port = config.port ?? kind.defaultPort;
    if (!(this.port > 0 && this.port < 2 ** 16)) throw refuse("has an invalid port");
    this.user = config.user || undefined;
    this.database = config.database;
    this.ssl = config.ssl;
    this.#password = (config.password as string) || undefined;
  }

  get password(): string | undefined {
    return this.#password;
  }

  /** Safe to print and to store. */
  get label(): string {
    return this.host.startsWith("/")
      ? this.host
      : `${this.host.includes(":") ? `[${this.host}]` : this.host}:${this.port}`;
  }

  /** An error about this server, for the user. */
  problem(cause: string): InputError {
    return new InputError(`${this.kind.title} at ${this.label}: ${cause}`);
  }
}

function readUrl(url: string, refuse: (cause: string) => InputError) {
  try {
    return toClientConfig(parse(url, { useLibpqCompat: true }));
  } catch (error) {
    const { path } = error as NodeJS.ErrnoException;
    if (path) throw refuse(`names the file ${path}, which cannot be read`);
    throw refuse(/sslmode=verify-ca/.test(url) ? "needs sslrootcert for verify-ca" : "is malformed");
  }
}

export const CONNECT_TIMEOUT_MS = 10_000;

const NETWORK_PROBLEMS = new Map([
  ["ECONNREFUSED", "connection refused; check that the server is running and listens on this address and port"],
  ["ENOENT", "no such socket; check that the server is running"],
  ["ENOTFOUND", "no such host"],
  ["EAI_AGAIN", "the host's name could not be looked up"],
  ["EHOSTUNREACH", "the host cannot be reached"],
  ["ENETUNREACH", "the network cannot be reached"],
  ["ETIMEDOUT", "no answer in time; check the address, the port and any firewall"],
  ["ECONNRESET", "the server closed the connection"],
]);

/** In words, for the errors that both drivers pass on from the socket. */
export function describeNetworkError(error: unknown): string {
  const { code = "", message } = error as NodeJS.ErrnoException;
  return NETWORK_PROBLEMS.get(code) ?? (message || code);
}

/** A row by column name, each value as the server prints it. */
export type TextRow = Readonly<Record<string, string | null>>;
