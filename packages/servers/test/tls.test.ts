import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { Address, MYSQL, MysqlConnection, POSTGRES, PostgresConnection } from "@mvcc-lab/servers";
import { afterEach, describe, expect, it, onTestFinished, vi } from "vitest";
import { describeMysql, describePostgres, MYSQL_URL, POSTGRES_URL } from "../../../test/servers.js";

const CERTIFICATE = process.env.MVCC_LAB_TEST_CERTIFICATE;

afterEach(() => vi.unstubAllEnvs());

async function ask(url, sql) {
  const connection = await (url.startsWith("mysql")
    ? MysqlConnection.open(new Address(MYSQL, url))
    : PostgresConnection.open(url));
  try {
    return (await connection.query(sql))[0];
  } finally {
    await connection.close();
  }
}

async function isEncrypted(url) {
  if (url.startsWith("mysql")) return (await ask(url, "show session status like 'Ssl_cipher'")).Value !== "";
  return (await ask(url, "select ssl from pg_stat_ssl where pid = pg_backend_pid()")).ssl === "t";
}

/** The same server behind a relay that says it has no TLS. */
async function withoutTls(url) {
  const relay = createServer((client) => {
    const server = connect(Number(new URL(url).port), "127.0.0.1");
    for (const socket of [client, server]) socket.on("error", () => {});
    if (url.startsWith("mysql")) {
      server.once("data", (greeting) => {
        const highByteOfCapabilities = greeting.indexOf(0, 5) + 15;
        greeting[highByteOfCapabilities] &= ~0x08;
        client.write(greeting);
        server.pipe(client).pipe(server);
      });
      return;
    }
    client.once("data", (first) => {
      const asksForTls = first.length === 8;
      if (asksForTls) client.write("N");
      else server.write(first);
      server.pipe(client).pipe(server);
    });
  });
  await once(relay.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void relay.close());
  return Object.assign(new URL(url), { port: relay.address().port }).href;
}

describe.each([POSTGRES, MYSQL])("a $title URL is refused", (kind) => {
  it.each([
    ["useSSL=true", 'unknown parameter "useSSL"'],
    ["SSLMODE=require", 'unknown parameter "SSLMODE"'],
    ["constructor=1", 'unknown parameter "constructor"'],
    ["password=s3&cret=1", "unknown parameter after the password"],
    ["sslmode=requir", "takes only disable, allow, prefer"],
    ["ssl", "takes only"],
    ["sslmode=require&sslmode=disable", "gives sslmode twice"],
    ["ssl=true&sslmode=disable", "two TLS modes"],
    ["ssl={oops", "not JSON"],
    ['ssl={"pin":1}', 'unknown field "pin"'],
    ['ssl={"cert":"x","key":"y"}', "cannot be used"],
    ["sslmode=verify-ca", "needs sslrootcert"],
    ["sslrootcert=system&sslmode=require", "needs verify-full"],
    ["sslrootcert=missing.pem", "missing.pem, which cannot be read"],
    [`sslrootcert=${import.meta.dirname}/../package.json`, "no PEM file"],
    ["port=54x", "invalid port"],
    ["connect_timeout=soon", "whole number"],
    ["channel_binding=require", "channel_binding"],
  ])("with ?%s", (query, cause) => {
    expect(() => new Address(kind, `${kind.schemes[0]}://me@db.invalid/shop?${query}`)).toThrow(cause);
  });
});

for (const [product, url] of Object.entries({ PostgreSQL: POSTGRES_URL, MariaDB: MYSQL_URL })) {
  describe.skipIf(!url)(`TLS to ${product}`, () => {
    it.each([
      ["", false],
      ["sslmode=disable", false],
      ["sslmode=allow", false],
      ["ssl=false", false],
      ["sslmode=prefer", true],
      ["sslmode=require", true],
      ["ssl=require", true],
      ["sslaccept=accept_invalid_certs", true],
      ['ssl={"rejectUnauthorized":false}', true],
      ["sslmode=verify-full&sslrootcert=FILE", true],
      ["tls=true&sslrootcert=FILE", true],
    ])("?%s encrypts: %s", async (query, encrypts) => {
      expect(await isEncrypted(`${url}?${query.replace("FILE", CERTIFICATE)}`)).toBe(encrypts);
    });

    it.each(["sslmode=verify-full", "tls=true", "ssl=1", "sslaccept=strict", "ssl={}", "sslrootcert=system"])(
      "?%s does not trust a self-signed certificate",
      (query) => expect(isEncrypted(`${url}?${query}`)).rejects.toThrow("certificate is not trusted"),
    );

    it("takes the system's authorities from where OpenSSL does, and an authority given inline", async () => {
      const inline = encodeURIComponent(JSON.stringify({ ca: readFileSync(CERTIFICATE, "utf8") }));
      expect(await isEncrypted(`${url}?ssl=${inline}`)).toBe(true);
      vi.stubEnv("SSL_CERT_FILE", CERTIFICATE);
      expect(await isEncrypted(`${url}?sslrootcert=system`)).toBe(true);
    });

    it("holds the certificate against the host's name for verify-full alone", async () => {
      const byName = `${url.replace("127.0.0.1", "localhost")}?sslrootcert=${CERTIFICATE}`;
      expect(await isEncrypted(`${byName}&sslmode=verify-ca`)).toBe(true);
      await expect(isEncrypted(`${byName}&sslmode=verify-full`)).rejects.toThrow("is for another host");
    });

    it("falls back on plain text for prefer alone", async () => {
      const plain = await withoutTls(url);
      expect(await isEncrypted(`${plain}?sslmode=prefer`)).toBe(false);
      await expect(isEncrypted(`${plain}?sslmode=require`)).rejects.toThrow("does not offer TLS");
    });
  });
}

describePostgres("PostgreSQL's own parameters", () => {
  it("reach the server", async () => {
    const query = "application_name=audit&options=-cwork_mem%3D7MB&sslmode=require&sslnegotiation=direct";
    const sql = "select current_setting('application_name') as name, current_setting('work_mem') as memory";
    expect(await ask(`${POSTGRES_URL}?${query}`, sql)).toEqual({ name: "audit", memory: "7MB" });
  });

  it("go before PGSSLMODE", async () => {
    vi.stubEnv("PGSSLMODE", "require");
    expect(await isEncrypted(POSTGRES_URL)).toBe(true);
    expect(await isEncrypted(`${POSTGRES_URL}?sslmode=disable`)).toBe(false);
  });
});

describeMysql("an account that requires TLS", () => {
  it("is reached by allow at the second try", async () => {
    await ask(MYSQL_URL, "create user sealed identified by 'wax' require ssl");
    onTestFinished(() => ask(MYSQL_URL, "drop user sealed"));
    const url = Object.assign(new URL(MYSQL_URL), { username: "sealed", password: "wax" }).href;
    expect(await isEncrypted(`${url}?sslmode=allow`)).toBe(true);
    expect(await isEncrypted(`${url}?ssl-mode=REQUIRED`)).toBe(true);
  });
});
