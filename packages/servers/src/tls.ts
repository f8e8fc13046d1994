/** What a URL asks of TLS, with the meaning that libpq gives its six modes. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { createSecureContext, type SecureContextOptions } from "node:tls";

/** Weakest first. */
export const TLS_MODES = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"] as const;
export type TlsMode = (typeof TLS_MODES)[number];

export interface Tls {
  readonly context: SecureContextOptions;
  /** Whether a trusted authority must have signed the server's certificate. */
  readonly checksAuthority: boolean;
  /** Whether the certificate must name the host. */
  readonly checksHost: boolean;
}

export interface TlsRequest {
  mode?: TlsMode;
  /** `sslrootcert=system`. */
  trustsSystem?: boolean;
  readonly context: SecureContextOptions;
}

/** Where the common systems keep OpenSSL's default authorities. */
const SYSTEM_BUNDLES = ["/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/cert.pem"];
const HASHED_NAME = /^[\da-f]{8}\.\d+$/;

/** The ways to connect, in the order in which to try them. Undefined stands for plain text. */
export function tlsAttempts(request: TlsRequest, refuse: (cause: string) => never): (Tls | undefined)[] {
  const { trustsSystem, context } = request;
  const { mode = trustsSystem || Object.keys(context).length > 0 ? "verify-full" : "disable" } = request;
  // Anyone can get a certificate from a public authority, so only the name in it proves anything.
  if (trustsSystem && mode !== "verify-full") refuse(`has sslrootcert=system, which needs verify-full and not ${mode}`);
  if (mode === "disable") return [undefined];
  if (mode === "verify-ca" && !context.ca) refuse("needs sslrootcert for verify-ca");
  if (!context.cert !== !context.key) refuse("needs both sslcert and sslkey, or neither");
  try {
    createSecureContext(context);
  } catch (error) {
    refuse(`has a certificate, key or TLS option that cannot be used (${(error as Error).message})`);
  }
  const tls = {
    context: trustsSystem ? { ...context, ca: systemAuthorities() } : context,
    checksAuthority: mode === "verify-full" || context.ca !== undefined,
    checksHost: mode === "verify-full",
  };
  return mode === "allow" ? [undefined, tls] : mode === "prefer" ? [tls, undefined] : [tls];
}

/** Undefined, which leaves Node's own list, on a system that keeps none in files. */
function systemAuthorities(): string[] | undefined {
  const { SSL_CERT_FILE: bundle = SYSTEM_BUNDLES.find(existsSync), SSL_CERT_DIR: folders = "" } = process.env;
  const listed = folders
    .split(delimiter)
    .filter(existsSync)
    .flatMap((folder) => readdirSync(folder).flatMap((name) => (HASHED_NAME.test(name) ? join(folder, name) : [])));
  if (bundle === undefined && listed.length === 0) return undefined;
  return [bundle ?? "", ...listed].filter(existsSync).map((file) => readFileSync(file, "utf8"));
}

/**
 * Connects in the first way that the server takes.
 * @param isWrongWay whether an error could be down to using TLS, or to not using it
 */
export async function connectInTurn<Connection>(
  attempts: readonly (Tls | undefined)[],
  connect: (tls: Tls | undefined) => Promise<Connection>,
  isWrongWay: (error: NodeJS.ErrnoException) => boolean,
): Promise<Connection> {
  const [first, ...others] = attempts;
  try {
    return await connect(first);
  } catch (error) {
    if (others.length === 0 || !isWrongWay(error as Error)) throw error;
    return connectInTurn(others, connect, isWrongWay);
  }
}

export const NO_TLS = "the server does not offer TLS, which the URL asks for";

/** Undefined for an error that is not about the server's certificate. */
export function describeCertificateError({ message }: Error): string | undefined {
  if (/does not match certificate/.test(message)) return `the server's certificate is for another host (${message})`;
  if (!/self.signed certificate|unable to (verify|get)\b.* certificate/.test(message)) return undefined;
  return `the server's certificate is not trusted (${message}); name its authority's file with ?sslrootcert=`;
}
