/** The parameters of a URL. Each one is honoured or refused: one passed over might have been a request for TLS. */
import { readFileSync } from "node:fs";
import type { SecureContextOptions } from "node:tls";
import { TLS_MODES, type TlsMode, type TlsRequest } from "./tls.js";

export type Product = "postgres" | "mysql";
type Refuse = (cause: string) => never;

export interface UrlParameters {
  host?: string;
  port?: string;
  user?: string;
  password?: string;
  database?: string;
  connectTimeoutSeconds?: number;
  readonly tls: TlsRequest;
  /** For PostgreSQL's driver, by its own names. */
  readonly startup: {
    application_name?: string;
    options?: string;
    sslnegotiation?: "postgres" | "direct";
    enableChannelBinding?: boolean;
  };
}

/** Reads one parameter's value. */
class Reading {
  constructor(
    readonly into: UrlParameters,
    readonly name: string,
    readonly value: string,
    readonly refuse: Refuse,
  ) {}

  choose<Choice>(
    choices: Readonly<Record<string, Choice>>,
    suggested: readonly string[] = Object.keys(choices),
  ): Choice {
    const key = this.value.toLowerCase();
    if (Object.hasOwn(choices, key)) return choices[key];
    return this.refuse(`takes only ${suggested.join(", ")} for ${this.name}`);
  }

  askFor(mode: TlsMode): void {
    const { tls } = this.into;
    if (tls.mode && tls.mode !== mode) this.refuse(`asks for two TLS modes, ${tls.mode} and ${mode}; keep one`);
    tls.mode = mode;
  }

  file(): string {
    try {
      return readFileSync(this.value, "utf8");
    } catch {
      return this.refuse(`names the file ${this.value}, which cannot be read`);
    }
  }
}

type Reader = (reading: Reading) => unknown;

const LIBPQ_MODES = Object.fromEntries(TLS_MODES.map((mode) => [mode, mode]));
const MYSQL_MODES = {
  disabled: "disable",
  preferred: "prefer",
  required: "require",
  verify_ca: "verify-ca",
  verify_identity: "verify-full",
} as const;
/** To the drivers that spell it so, `true` means that the certificate is checked too. */
const SWITCHES = { true: "verify-full", 1: "verify-full", false: "disable", 0: "disable" } as const;
const UNCHECKED = { "no-verify": "require", "skip-verify": "require" } as const;
const MODES = { ...LIBPQ_MODES, ...MYSQL_MODES, ...SWITCHES, ...UNCHECKED };
const CONTEXT_FIELDS = ["ca", "cert", "key", "passphrase", "crl", "ciphers", "minVersion", "maxVersion"];
const TLS_VERSIONS = { "tlsv1.2": "TLSv1.2", "tlsv1.3": "TLSv1.3" } as const;

const text =
  (field: "host" | "port" | "user" | "password" | "database"): Reader =>
  ({ into, value }) =>
    Object.assign(into, { [field]: value });
const context =
  (field: keyof SecureContextOptions, read: Reader = (reading) => reading.file()): Reader =>
  (reading) =>
    Object.assign(reading.into.tls.context, { [field]: read(reading) });
const startup =
  (field: keyof UrlParameters["startup"], read: Reader = ({ value }) => value): Reader =>
  (reading) =>
    Object.assign(reading.into.startup, { [field]: read(reading) });
const mode: Reader = (reading) => reading.askFor(reading.choose(MODES, TLS_MODES));

const COMMON: Record<string, Reader> = {
  host: text("host"),
  port: text("port"),
  user: text("user"),
  password: text("password"),
  dbname: text("database"),
  connect_timeout: readTimeout,
  sslmode: mode,
  ssl: (reading) => (reading.value.startsWith("{") ? readDriverObject(reading) : mode(reading)),
  tls: mode,
  sslaccept: (reading) => reading.askFor(reading.choose({ strict: "verify-full", accept_invalid_certs: "require" })),
  sslrootcert: readAuthority,
  sslcert: context("cert"),
  sslkey: context("key"),
  sslcrl: context("crl"),
  sslpassword: context("passphrase", ({ value }) => value),
  ssl_min_protocol_version: context("minVersion", (reading) => reading.choose(TLS_VERSIONS)),
};

const KNOWN: Record<Product, Record<string, Reader>> = {
  postgres: {
    ...COMMON,
    application_name: startup("application_name"),
    options: startup("options"),
    sslnegotiation: startup("sslnegotiation", (reading) => reading.choose({ postgres: "postgres", direct: "direct" })),
    // The driver cannot insist on it.
    channel_binding: startup("enableChannelBinding", (reading) => reading.choose({ disable: false, prefer: true })),
    // The next three ask for what is done anyway.
    gssencmode: (reading) => reading.choose({ disable: true }),
    client_encoding: (reading) => reading.choose({ utf8: true, "utf-8": true }),
    target_session_attrs: (reading) => reading.choose({ any: true }),
  },
  mysql: {
    ...COMMON,
    socket: text("host"),
    socketPath: text("host"),
    "ssl-mode": mode,
    "ssl-ca": readAuthority,
    "ssl-cert": context("cert"),
    "ssl-key": context("key"),
    charset: (reading) => reading.choose({ utf8mb4: true }),
  },
};

export function readParameters(query: string, product: Product, refuse: Refuse): UrlParameters {
  const known = KNOWN[product];
  const into: UrlParameters = { tls: { context: {} }, startup: {} };
  const seen = new Set<string>();
  for (const [name, value] of new URLSearchParams(query)) {
    if (!Object.hasOwn(known, name)) {
      // What follows a password's unescaped & is still a part of it.
      const unknown = seen.has("password") || seen.has("sslpassword") ? "after the password" : JSON.stringify(name);
      refuse(`has an unknown parameter ${unknown}; the known ones are ${Object.keys(known).join(", ")}`);
    }
    if (seen.has(name)) refuse(`gives ${name} twice`);
    seen.add(name);
    known[name](new Reading(into, name, value, refuse));
  }
  const { PGSSLMODE } = process.env;
  if (product === "postgres" && PGSSLMODE && !into.tls.mode && !into.tls.trustsSystem) {
    mode(new Reading(into, "PGSSLMODE", PGSSLMODE, refuse));
  }
  return into;
}

function readTimeout({ into, value, refuse }: Reading): void {
  if (!/^\d{1,6}$/.test(value)) refuse("needs a whole number of seconds for connect_timeout");
  into.connectTimeoutSeconds = Number(value);
}

function readAuthority(reading: Reading): void {
  const { tls } = reading.into;
  if (reading.value === "system") tls.trustsSystem = true;
  else tls.context.ca = reading.file();
  if (tls.context.ca?.includes("-----BEGIN") === false) reading.refuse(`names ${reading.value}, which is no PEM file`);
}

/** mysql2's own `ssl={"rejectUnauthorized":true}`. */
function readDriverObject(reading: Reading): void {
  let given: Record<string, unknown>;
  try {
    given = JSON.parse(reading.value);
  } catch {
    throw reading.refuse("has an ssl={...} that is not JSON");
  }
  const { rejectUnauthorized, verifyIdentity, ...fields } = given;
  const unknown = Object.keys(fields).find((field) => !CONTEXT_FIELDS.includes(field));
  if (unknown !== undefined) reading.refuse(`has an unknown field ${JSON.stringify(unknown)} in ssl={...}`);
  Object.assign(reading.into.tls.context, fields);
  reading.askFor(rejectUnauthorized === false ? "require" : verifyIdentity === false ? "verify-ca" : "verify-full");
}
