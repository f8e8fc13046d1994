import { InputError } from "@mvcc-lab/lab/toolkit";
import { parse } from "pg-connection-string";
import { type Product, readParameters, type UrlParameters } from "./parameters.js";
import { describeCertificateError, type Tls, tlsAttempts } from "./tls.js";

export interface ServerKind {
  /** Such as "PostgreSQL". */
  readonly title: string;
  /** The first is the one that messages suggest. */
  readonly schemes: readonly [Product, ...string[]];
  readonly defaultPort: number;
}

const CONNECT_TIMEOUT_SECONDS = 10;

/** Where a server listens and how to log in: only what its URL says. The password stays out of every message. */
export class Address {
  /** A host name, an IP address, or the path of a socket. */
  readonly host: string;
  readonly port: number;
  readonly user?: string;
  readonly database?: string;
  /** Zero for no limit. */
  readonly connectTimeoutMs: number;
  readonly startup: UrlParameters["startup"];
  // Truly private, so that neither JSON.stringify nor a logged error can show them.
  readonly #password?: string;
  readonly #attempts: readonly (Tls | undefined)[];

  constructor(
    readonly kind: ServerKind,
    url: string,
  ) {
    const refuse = (cause: string): never => {
      throw new InputError(`the ${kind.title} URL ${cause}`);
    };
    const misshapen = (cause: string) =>
      refuse(`${cause}; write it as ${kind.schemes[0]}://USER@HOST:${kind.defaultPort}/DATABASE`);
    const [, scheme = "", authority, path = "", query = ""] = /^(\w+):\/\/([^/?#]*)([^?]*)(.*)$/s.exec(url) ?? [];
    if (!kind.schemes.includes(scheme)) misshapen(`does not start with ${kind.schemes[0]}://`);
    // After an unescaped / ? or # in a password, a part of it would be taken for the host.
    if (/[@#]/.test(path + query)) misshapen("needs the characters @ / ? # in a name or password percent-encoded");
    const head = readHead(`${scheme}://${authority}${path}`) ?? misshapen("is malformed");
    const given = readParameters(query, kind.schemes[0], refuse);
    this.host = given.host || head.host || misshapen("names no host");
    if (this.host.includes(",")) misshapen("names more than one host");
    this.port = Number(given.port || head.port || kind.defaultPort);
    if (!(Number.isInteger(this.port) && this.port > 0 && this.port < 2 ** 16)) misshapen("has an invalid port");
    this.user = given.user || head.user || undefined;
    this.database = given.database || head.database || undefined;
    this.connectTimeoutMs = (given.connectTimeoutSeconds ?? CONNECT_TIMEOUT_SECONDS) * 1000;
    this.startup = given.startup;
    this.#password = given.password || head.password || undefined;
    this.#attempts = tlsAttempts(given.tls, refuse);
    if (given.startup.sslnegotiation === "direct" && this.#attempts.includes(undefined)) {
      refuse("has sslnegotiation=direct, which needs sslmode=require or stricter");
    }
  }

  /** With TLS and without, as far as the URL allows and in the order to try. */
  get attempts(): readonly (Tls | undefined)[] {
    return this.#attempts;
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

/** All before the question mark. */
function readHead(url: string) {
  try {
    return parse(url);
  } catch {
    return undefined;
  }
}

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
  return NETWORK_PROBLEMS.get(code) ?? describeCertificateError(error as Error) ?? (message || code);
}

/** A row by column name, each value as the server prints it. */
export type TextRow = Readonly<Record<string, string | null>>;
