import { InputError } from "@mvcc-lab/lab/toolkit";
import { Address } from "@mvcc-lab/servers/address";
import type { Driver, Purpose, RealServer } from "../contracts/real-server.js";
import { mysqlDriver } from "../mysql/server.js";
import { postgresDriver } from "../postgres/server.js";

export interface ServerOptions {
  /** Such as `postgres://USER@HOST:5432/DATABASE`. There is no default. */
  readonly postgres?: string;
  /** Such as `mysql://USER@HOST:3306`, for MariaDB or MySQL. There is no default. */
  readonly mysql?: string;
  /** Stops the work and drops the scratch tables. The comparisons so far are returned, marked as partial. */
  readonly signal?: AbortSignal;
  /** Called with a line about each stage. */
  readonly onProgress?: (message: string) => void;
}

export interface Target {
  readonly driver: Driver;
  readonly address: Address;
}

/** A server while verify is connected to it. */
export interface Visit extends Target {
  readonly server: RealServer;
  readonly signal: AbortSignal;
  announce(message: string): void;
}

export function chooseTargets({ postgres, mysql }: ServerOptions): Target[] {
  const given = [
    { driver: postgresDriver, url: postgres },
    { driver: mysqlDriver, url: mysql },
  ];
  const targets = given.flatMap(({ driver, url }) =>
    url === undefined ? [] : { driver, address: new Address(driver.kind, url) },
  );
  if (targets.length === 0)
    throw new InputError("name a server with --postgres URL or --mysql URL; there is no default");
  return targets;
}

/**
 * Compares with one server after the other, so that neither slows the other down. All are connected to first,
 * so that a wrong URL is not reported after minutes of work. However it ends, every scratch schema is dropped.
 */
export async function visitEach<Comparison>(
  targets: readonly Target[],
  purpose: Purpose,
  { signal = new AbortController().signal, onProgress }: ServerOptions,
  compare: (visit: Visit) => Promise<Comparison>,
): Promise<{ comparisons: Comparison[]; partial: boolean }> {
  for (const { driver, address } of targets.slice(1)) await (await driver.connect(address, purpose)).close();
  const comparisons: Comparison[] = [];
  for (const { driver, address } of targets) {
    if (signal.aborted) break;
    const server = await driver.connect(address, purpose);
    const announce = (message: string) => onProgress?.(`${server.product} at ${address.label}: ${message}`);
    try {
      comparisons.push(await compare({ driver, address, server, signal, announce }));
    } catch (error) {
      if (!signal.aborted) throw error;
    } finally {
      await server.close();
    }
  }
  return { comparisons, partial: comparisons.length < targets.length };
}

/** Rejects when the signal fires. The work goes on until the server ends its sessions. */
export function untilAborted<Result>(signal: AbortSignal, work: Promise<Result>): Promise<Result> {
  return new Promise((resolve, reject) => {
    const onAbort = () => reject(new Error("stopped"));
    if (signal.aborted) onAbort();
    signal.addEventListener("abort", onAbort);
    work.then(resolve, reject).finally(() => signal.removeEventListener("abort", onAbort));
  });
}
